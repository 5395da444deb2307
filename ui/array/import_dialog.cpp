#include "ui/array/import_dialog.h"

#include <QAbstractItemView>
#include <QHeaderView>
#include <QString>
#include <QStringList>
#include <QTableWidgetItem>
#include <QWidget>
#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/screening.h"
#include "core/acoustics/transfer_functions.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/dsp/spectrum.h"
#include "core/io/atf.h"
#include "core/listening_tests/significance.h"
#include "core/project/body_change.h"
#include "core/project/inputs.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "ui/plots/plot_data.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// Where each channel is loudest at 4 kHz shows a mirrored or turned file at a glance. Sets come at
/// any gain, so the levels are against the loudest.
PlotData directivities(const TransferFunctionsPtr& responses, const QStringList& names) {
    PlotData plot{{"Azimuth (°)", -180, 180}, {{"Level at 4 kHz (dB)", -30, 0, false, 10}}};
    plot.polar = true;
    plot.key.push_back({"At 4 kHz:", theme::kGuide, Qt::NoPen});
    double loudestDb = -INFINITY;
    for (int m = 0; m < std::min(count(names), 8); ++m) {
        plot.series.push_back({names[m], m, Frequencies{0, 2, 180}.list(),
                               directivityDb({.responses = responses}, m, {4000}).front()});
        plot.key.push_back({names[m], m});
        loudestDb = std::max(loudestDb, std::ranges::max(plot.series.back().y));
    }
    for (PlotData::Series& series : plot.series) {
        for (double& levelDb : series.y) levelDb -= loudestDb;
    }
    return plot;
}

}  // namespace

std::optional<ArraySpec> ImportDialog::run(QWidget* parent, ArraySpec spec) {
    ImportDialog dialog(parent, {.array = std::move(spec)}, SetUse::Array);
    return dialog.exec() == Accepted ? std::optional(dialog.setup_.array) : std::nullopt;
}

std::optional<HrtfSpec> ImportDialog::run(QWidget* parent, HrtfSpec spec) {
    ImportDialog dialog(parent, {.hrtf = std::move(spec)}, SetUse::Hrtf);
    return dialog.exec() == Accepted ? std::optional(dialog.setup_.hrtf) : std::nullopt;
}

ImportDialog::ImportDialog(QWidget* parent, Setup setup, SetUse use)
    : QDialog(parent),
      setup_(std::move(setup)),
      use_(use),
      offeredFit_(setup_.array.body == Body::Rigid),
      form_(new Form),
      table_(new QTableWidget(0, 4)),
      map_(new DirectionMap),
      plot_(new PlotView),
      verdict_(new Notice("verdict")),
      accept_(button("use", use == SetUse::Hrtf ? tr("Use this HRTF") : tr("Use this array"), {},
                     [this] { accept(); })) {
    const Path file = use == SetUse::Hrtf ? setup_.hrtf.source : setup_.array.source;
    setWindowTitle(
        tr("Import %1").arg(file.empty() ? tr("the default HRTF") : qs(file.filename())));
    offerOptions();
    table_->setObjectName("preview");
    table_->setHorizontalHeaderLabels({tr("Name"), tr("Front, mm"), tr("Left, mm"), tr("Up, mm")});
    table_->horizontalHeader()->setSectionResizeMode(QHeaderView::Stretch);
    table_->setEditTriggers(QAbstractItemView::NoEditTriggers);
    table_->setTabKeyNavigation(false);
    setLayout(column(
        {{row({{column({form_, {table_, 100}, nullptr}), 2}, {column({{map_, 1}, {plot_, 1}}), 3}}),
          1},
         verdict_,
         row({nullptr, accept_, button("cancel", tr("Cancel"), {}, [this] { reject(); })})}));
    layout()->setContentsMargins(10, 10, 10, 10);
    table_->hide();
    map_->hide();
    resize(940, 640);

    connect(&loading_, &Job::changed, this, [this] {
        accept_->setEnabled(!loading_.running() && loading_.problem().isEmpty());
        if (!loading_.problem().isEmpty()) verdict_->say(loading_.problem(), true);
    });
    connect(map_, &DirectionMap::leftOutChanged, this, [this](const std::vector<int>& places) {
        (use_ == SetUse::Hrtf ? setup_.hrtf.options.leaveOut : setup_.array.import.leaveOut) =
            formatRanges(places);
        form_->refresh();
        preview();
    });
    preview();
}

void ImportDialog::offerOptions() {
    const auto offer = [this](std::initializer_list<const char*> keys) {
        for (const char* key : keys)
            form_->add(bindLoose(
                *findParameter(setupParameters(), key), [this] { return &setup_; },
                [this] { preview(); }));
    };
    if (use_ == SetUse::Hrtf)
        return offer({"hrtf-swap-ears", "hrtf-mirror", "hrtf-retime", "hrtf-leave-out"});
    offer({"channels", "axes", "mirror", "coordinates"});
    try {
        holdsResponses(setup_.array.source)
            ? offer({"leave-out", "band-low", "band-high", "retime", "conjugate"})
            : offer({"units", "body", "fit-head", "radius"});
    } catch (const InputError&) {
        // The preview says what is wrong with the file.
    }
}

void ImportDialog::preview() {
    verdict_->say(tr("Reading…"));
    table_->setRowCount(0);
    plot_->setData({});
    loading_.start(
        [this, setup = setup_, use = use_](const std::stop_token&, const Progress&) -> Job::Finish {
            if (use == SetUse::Hrtf) {
                const Hrtf hrtf = loadHrtf(setup.ears());
                return [this, hrtf,
                        plot = directivities(hrtf.responses, {tr("Left ear"), tr("Right ear")})] {
                    plot_->setData(plot);
                    describe(hrtf.description, hrtf.warnings, hrtf.survey);
                };
            }
            const Array array = loadArray(unsolved(setup.array));
            QStringList numbers;
            for (const int channel : array.chosenChannels) numbers << QString::number(channel + 1);
            return [this, array, plot = directivities(array.responses, numbers)] {
                if (offerToFitHead(array)) return;
                plot_->setData(plot);
                showArray(array);
            };
        });
}

bool ImportDialog::offerToFitHead(const Array& array) {
    ArraySpec& spec = setup_.array;
    const auto isOnBody = [&](const Microphone& microphone) {
        return array.layout.onSurface(microphone);
    };
    const bool standsOff = spec.body == Body::Rigid && spec.radiusM == 0 &&
                           !std::ranges::all_of(array.layout.microphones, isOnBody);
    if (!standsOff || std::exchange(offeredFit_, true) || spec.placement.fitsHead) return false;
    spec.placement.fitsHead = true;
    form_->refresh();
    preview();
    return true;
}

void ImportDialog::showArray(const Array& array) {
    const std::vector<Microphone>& all = array.layout.microphones;
    table_->setHidden(all.empty());
    table_->setRowCount(count(all));
    for (int m = 0; m < count(all); ++m) {
        table_->setVerticalHeaderItem(
            m, new QTableWidgetItem(QString::number(array.chosenChannels[m] + 1)));
        table_->setItem(m, 0, new QTableWidgetItem(qs(all[m].name)));
        for (int axis = 0; axis < 3; ++axis)
            table_->setItem(m, axis + 1,
                            new QTableWidgetItem(fixed(1000 * all[m].positionM[axis], 1)));
    }
    const std::string recorded =
        array.recordedOn.empty() ? ""
                                 : ", recorded on channels " + formatIndexList(array.recordedOn);
    describe(array.description() + recorded, array.warnings, array.survey);
}

void ImportDialog::describe(const std::string& understood, const std::vector<std::string>& warnings,
                            const std::shared_ptr<const DirectionSurvey>& survey) {
    map_->setVisible(survey != nullptr);
    if (survey) map_->setSurvey(*survey);
    QString text = tr("Understood as %1.").arg(qs(understood));
    for (const std::string& warning : warnings) text += "\n" + qs(warning);
    verdict_->say(text);
}

}  // namespace earmatch
