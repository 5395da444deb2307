#include "ui/array/microphone_panel.h"

#include <QAbstractItemView>
#include <QComboBox>
#include <QHeaderView>
#include <QPushButton>
#include <QString>
#include <QStringList>
#include <QTableWidgetItem>
#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/table.h"
#include "core/project/parameter.h"
#include "core/sphere/direction.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

constexpr int kNameColumn = 0;
constexpr int kMuteColumn = 4;

/// As the table shows a position: azimuth, elevation and millimetres, or x, y and z in millimetres.
Vec3 shownAs(const Vec3& positionM, bool angles) {
    return angles ? Vec3{azimuthDeg(positionM), elevationDeg(positionM), 1000 * length(positionM)}
                  : positionM * 1000;
}

Vec3 positionOf(const Vec3& shown, bool angles) {
    return (angles ? direction(shown.x, shown.y) * shown.z : shown) * 0.001;
}

}  // namespace

MicrophonePanel::MicrophonePanel(LayoutEditor& editor)
    : editor_(editor),
      capsule_(new Form),
      table_(new QTableWidget(0, 5)),
      coordinates_(new QComboBox),
      notice_(new Notice("layoutNotice")) {
    addBindings();
    coordinates_->addItems({tr("Angles"), tr("x, y, z")});
    coordinates_->setAccessibleName(tr("Coordinates"));
    table_->setObjectName("microphones");
    table_->setSelectionMode(QAbstractItemView::SingleSelection);
    table_->setTabKeyNavigation(false);
    table_->setWordWrap(false);
    table_->horizontalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
    table_->horizontalHeader()->setSectionResizeMode(kNameColumn, QHeaderView::Stretch);
    table_->verticalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
    const auto action = [this](const char* name, const QString& text, const QString& help,
                               void (LayoutEditor::*work)()) {
        QPushButton* made =
            button(name, text, help, [this, work] { guarded(std::bind_front(work, &editor_)); });
        made->setMinimumWidth(40);
        return made;
    };
    buttons_ =
        panel(row({action("addMicrophone", tr("Add"), {}, &LayoutEditor::add),
                   action("deleteMicrophone", tr("Delete"), {}, &LayoutEditor::removeSelected),
                   action("mirrorMicrophone", tr("Mirror"),
                          tr("Add the selected microphone's image on the other side."),
                          &LayoutEditor::mirrorSelected)}),
              0);
    setLayout(column({{table_, 1}, row({{buttons_, 1}, coordinates_}), capsule_, notice_}));
    layout()->setContentsMargins(6, 6, 6, 6);

    connect(&editor, &LayoutEditor::changed, this, &MicrophonePanel::refresh);
    connect(coordinates_, &QComboBox::activated, this, &MicrophonePanel::refresh);
    connect(table_, &QTableWidget::itemChanged, this, [this](const QTableWidgetItem* item) {
        if (!refreshing_) guarded([&] { take(*item); });
    });
    connect(table_, &QTableWidget::currentCellChanged, this, [this](int line) {
        if (!refreshing_ && line >= 0) editor_.select(line);
    });
    refresh();
}

void MicrophonePanel::addBindings() {
    const auto onDrag = [this](bool on) { editor_.setDragging(on); };
    const auto chosen = [this]() -> const Microphone& {
        return editor_.layout().microphones[editor_.selected()];
    };
    const auto addCapsule = [&](const ParameterInfo& info,
                                const std::function<double(const Microphone&)>& get,
                                const std::function<void(Microphone&, double)>& set) {
        const auto write = [this, set](const Value& value) {
            editor_.edit(tr("Capsule"), [&](Layout& layout) {
                set(layout.microphones[editor_.selected()], std::get<double>(value));
            });
        };
        const auto applies = [=, this, always = info.key == "gradient"] {
            return editor_.editable() && !editor_.layout().rigid &&
                   (always || chosen().gradient > 0);
        };
        capsule_->add({info, [=] { return get(chosen()); }, write, applies, onDrag});
    };
    addCapsule(
        {.key = "gradient",
         .label = "Capsule",
         .help = "The selected capsule's pattern: 0.5 is a cardioid, and 1 a figure of eight.",
         .range = {0, 1},
         .slider = {0, 1},
         .step = 0.05,
         .zeroMeans = "omni"},
        &Microphone::gradient, [](Microphone& m, double value) { m.gradient = value; });
    addCapsule(
        {.key = "aim-azimuth",
         .label = "Aim azimuth",
         .unit = "°",
         .help = "Where the capsule points.",
         .range = {-360, 360},
         .slider = {-180, 180}},
        [](const Microphone& m) { return azimuthDeg(m.axis()); },
        [](Microphone& m, double value) { m.aim = direction(value, elevationDeg(m.axis())); });
    addCapsule(
        {.key = "aim-elevation",
         .label = "Aim elevation",
         .unit = "°",
         .help = "Where the capsule points.",
         .range = {-90, 90},
         .slider = {-90, 90}},
        [](const Microphone& m) { return elevationDeg(m.axis()); },
        [](Microphone& m, double value) { m.aim = direction(azimuthDeg(m.axis()), value); });
}

void MicrophonePanel::guarded(const std::function<void()>& work) {
    try {
        work();
        refresh();
    } catch (const InputError& error) {
        refresh();
        notice_->say(error.what(), true);
    }
}

void MicrophonePanel::take(const QTableWidgetItem& item) {
    const bool angles = coordinates_->currentIndex() == 0;
    if (item.column() == kNameColumn) return editor_.rename(item.row(), item.text().toStdString());
    if (item.column() == kMuteColumn)
        return editor_.mute(item.row(), item.checkState() == Qt::Checked);
    editor_.edit(tr("Edit a microphone"), [&](Layout& layout) {
        Microphone& microphone = layout.microphones[item.row()];
        const std::optional<double> value = parseCellNumber(item.text().toStdString());
        if (!value)
            fail("\"{}\" is not a number. Type one, in degrees or millimetres.",
                 excerpt(item.text().toStdString()));
        Vec3 shown = shownAs(microphone.positionM, angles);
        shown[item.column() - 1] = *value;
        microphone.positionM = positionOf(shown, angles);
    });
}

void MicrophonePanel::refresh() {
    refreshing_ = true;
    const std::vector<Microphone>& all = editor_.microphones();
    const bool placed = !editor_.layout().microphones.empty();
    const bool angles = coordinates_->currentIndex() == 0;
    table_->setHorizontalHeaderLabels(
        angles ? QStringList{tr("Name"), tr("Az. °"), tr("El. °"), "r mm", tr("Mute")}
               : QStringList{tr("Name"), "x mm", "y mm", "z mm", tr("Mute")});
    table_->setRowCount(count(all));
    QStringList numbers;
    for (const int channel : editor_.channels()) numbers << QString::number(channel + 1);
    table_->setVerticalHeaderLabels(numbers);
    for (int c = kNameColumn + 1; c < kMuteColumn; ++c) table_->setColumnHidden(c, !placed);
    coordinates_->setVisible(placed);
    for (int m = 0; m < count(all); ++m) {
        for (int c = 0; c <= kMuteColumn; ++c) {
            if (table_->item(m, c) == nullptr) table_->setItem(m, c, new QTableWidgetItem);
            QTableWidgetItem& cell = *table_->item(m, c);
            const bool typed = c == kNameColumn || editor_.editable();
            const Qt::ItemFlags changeable = c == kMuteColumn ? Qt::ItemIsUserCheckable
                                             : typed          ? Qt::ItemIsEditable
                                                              : Qt::NoItemFlags;
            if (const Qt::ItemFlags flags = Qt::ItemIsEnabled | Qt::ItemIsSelectable | changeable;
                cell.flags() != flags)
                cell.setFlags(flags);
            if (c == kMuteColumn) {
                cell.setCheckState(all[m].muted ? Qt::Checked : Qt::Unchecked);
            } else if (c == kNameColumn) {
                cell.setText(qs(all[m].name));
            } else {
                cell.setText(fixed(shownAs(all[m].positionM, angles)[c - 1], 1));
                cell.setTextAlignment(Qt::AlignRight | Qt::AlignVCenter);
            }
        }
    }
    if (table_->currentRow() != editor_.selected())
        table_->setCurrentCell(editor_.selected(), std::max(0, table_->currentColumn()));
    buttons_->setVisible(editor_.editable());
    QStringList buried;
    for (int m = 0; m < count(all); ++m) {
        if (editor_.layout().buries(all[m])) buried << numbers[m];
    }
    notice_->say(editor_.editable() ? ""
                                    : tr("A measured array's microphones can be named and muted, "
                                         "but not moved. Search finds its best channels."));
    if (!buried.isEmpty())
        notice_->say(
            tr("Buried, and not used: %1. Drag it to bring it out.").arg(buried.join(", ")), true);
    capsule_->refresh();
    refreshing_ = false;
}

}  // namespace earmatch
