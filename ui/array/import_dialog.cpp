#include "ui/array/import_dialog.h"

#include <QHeaderView>
#include <utility>

#include "core/io/atf.h"
#include "core/project/pipeline.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// Where each microphone is loudest at 4 kHz shows a mirrored or turned file at a glance.
PlotData directivities(const Array& array) {
    PlotData plot{{"Azimuth (°)", -180, 180}, {{"Level at 4 kHz (dB)", -20, 10, false, 10}}};
    plot.polar = true;
    plot.key.push_back({"At 4 kHz:", theme::kGuide, Qt::NoPen});
    for (int m = 0; m < std::min(array.microphones(), 8); ++m) {
        plot.series.push_back({QString::number(array.chosenChannels[m] + 1), m, Frequencies{0, 2, 180}.list(),
                               directivityDb(array, m, {4000}).front()});
        plot.key.push_back({plot.series.back().name, m});
    }
    return plot;
}

}  // namespace

std::optional<ArraySpec> ImportDialog::run(QWidget* parent, ArraySpec spec) {
    ImportDialog dialog(parent, std::move(spec));
    return dialog.exec() == Accepted ? std::optional(dialog.setup_.array) : std::nullopt;
}

ImportDialog::ImportDialog(QWidget* parent, ArraySpec spec)
    : QDialog(parent),
      setup_{std::move(spec)},
      offeredFit_(setup_.array.body == Body::Rigid),
      form_(new Form),
      table_(new QTableWidget(0, 4)),
      plot_(new PlotView),
      verdict_(new Notice("verdict")),
      use_(button("use", tr("Use this array"), {}, [this] { accept(); })) {
    setWindowTitle(tr("Import %1").arg(qs(Path(setup_.array.source).filename())));
    try {
        measured_ = holdsResponses(setup_.array.source);
    } catch (const InputError&) {
        // The preview says what is wrong with the file.
    }
    const auto offer = [this](std::initializer_list<const char*> keys) {
        for (const char* key : keys)
            form_->add(bindLoose(
                *findParameter(setupParameters(), key), [this] { return &setup_; }, [this] { preview(); }));
    };
    offer({"channels", "axes", "mirror"});
    if (measured_ == false) offer({"units", "coordinates", "body", "fit-head", "radius"});
    if (measured_ == true) offer({"band-low", "band-high", "retime", "conjugate"});

    table_->setObjectName("preview");
    table_->setHorizontalHeaderLabels({tr("Name"), tr("Front, mm"), tr("Left, mm"), tr("Up, mm")});
    table_->horizontalHeader()->setSectionResizeMode(QHeaderView::Stretch);
    table_->setEditTriggers(QAbstractItemView::NoEditTriggers);
    table_->setTabKeyNavigation(false);
    setLayout(column({{row({{column({form_, nullptr}), 2}, {column({{table_, 1}, {plot_, 1}}), 3}}), 1},
                      verdict_,
                      row({nullptr, use_, button("cancel", tr("Cancel"), {}, [this] { reject(); })})}));
    layout()->setContentsMargins(10, 10, 10, 10);
    resize(820, 580);
    connect(&loading_, &Job::changed, this, [this] {
        use_->setEnabled(!loading_.running() && loading_.problem().isEmpty());
        if (!loading_.problem().isEmpty()) verdict_->say(loading_.problem(), true);
    });
    preview();
}

void ImportDialog::preview() {
    verdict_->say(tr("Reading…"));
    table_->setRowCount(0);
    plot_->setData({});
    loading_.start([this, spec = setup_.array](const std::stop_token&, const Progress&) {
        const Array array = loadArray(spec);
        return [this, array, plot = directivities(array)] {
            if (offerToFitHead(array)) return;
            plot_->setData(plot);
            describe(array);
        };
    });
}

bool ImportDialog::offerToFitHead(const Array& array) {
    ArraySpec& spec = setup_.array;
    const auto isOnBody = [&](const Microphone& microphone) { return array.layout.onSurface(microphone); };
    const bool standsOff =
        spec.body == Body::Rigid && spec.radiusM == 0 && !std::ranges::all_of(array.layout.microphones, isOnBody);
    if (!standsOff || std::exchange(offeredFit_, true) || spec.placement.fitsHead) return false;
    spec.placement.fitsHead = true;
    form_->refresh();
    preview();
    return true;
}

void ImportDialog::describe(const Array& array) {
    const std::vector<Microphone>& all = array.layout.microphones;
    table_->setHidden(all.empty());
    table_->setRowCount(count(all));
    for (int m = 0; m < count(all); ++m) {
        table_->setVerticalHeaderItem(m, new QTableWidgetItem(QString::number(array.chosenChannels[m] + 1)));
        table_->setItem(m, 0, new QTableWidgetItem(qs(all[m].name)));
        for (int axis = 0; axis < 3; ++axis)
            table_->setItem(m, axis + 1, new QTableWidgetItem(fixed(1000 * all[m].positionM[axis], 1)));
    }
    QString text = tr("Understood as %1.").arg(qs(array.description()));
    for (const std::string& warning : array.warnings) text += "\n" + qs(warning);
    verdict_->say(text);
}

}  // namespace earmatch
