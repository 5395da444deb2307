#include "ui/analyse/figures_table.h"

#include <QBoxLayout>
#include <QBrush>
#include <QChar>
#include <QEvent>
#include <QHeaderView>
#include <QLabel>
#include <QMenu>
#include <QObject>
#include <QPushButton>
#include <QSignalBlocker>
#include <QString>
#include <QStringList>
#include <QTableWidgetItem>
#include <QToolButton>
#include <QWidget>
#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/listening_tests/plan.h"
#include "core/project/mesh_spec.h"
#include "core/project/project.h"
#include "ui/analyse/headline_figures.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

QToolButton* smallButton(const QString& name, const QString& text, const QString& help,
                         const std::function<void()>& onClick) {
    auto* made = new QToolButton;
    made->setObjectName(name);
    made->setText(text);
    made->setToolTip(asTooltip(help));
    // The click may remove the button's own row.
    QObject::connect(made, &QToolButton::clicked, made, onClick, Qt::QueuedConnection);
    return made;
}

/// A pin keeps its method and settings. It keeps its name too, unless that was only a description
/// of the old design.
void redoPins(Document& document, bool withArray) {
    document.edit(QObject::tr("Redo the pins"), [withArray](Project& project) {
        for (Pinned& pinned : project.pinned) {
            const std::string described = suggestedName(pinned.setup);
            pinned.setup.hrtf = project.setup.hrtf;
            pinned.setup.design.distanceM = project.setup.design.distanceM;
            if (withArray) {
                const SphereModelUse use = pinned.setup.array.sphereModel;
                pinned.setup.array = project.setup.array;
                if (pinned.setup.array.onMesh()) pinned.setup.array.sphereModel = use;
            }
            if (pinned.name == described && suggestedName(pinned.setup) != described)
                pinned.name = unusedName(suggestedName(pinned.setup), project.pinned);
        }
    });
}

QPushButton* redoButton(Document& document) {
    auto* redo = new QPushButton(QObject::tr("Redo the pins"));
    redo->setObjectName("redoPins");
    redo->setMenu(new QMenu(redo));
    redo->menu()->addAction(QObject::tr("With the present HRTF and distance"), redo,
                            [&document] { redoPins(document, false); });
    redo->menu()->addAction(QObject::tr("With the present array too"), redo,
                            [&document] { redoPins(document, true); });
    return redo;
}

/// Each name in its colour, in lines that break only between names.
class DesignKey : public QLabel {
public:
    explicit DesignKey(const Designs& designs) : designs_(designs) {
        setObjectName("designKey");
        setTextFormat(Qt::RichText);
        setWordWrap(true);
        setContentsMargins(6, 0, 6, 0);
        connect(&designs, &Designs::updated, this, &DesignKey::refresh);
        hide();
    }

protected:
    void changeEvent(QEvent* event) override {
        QLabel::changeEvent(event);
        if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange)
            refresh();
    }

private:
    void refresh() {
        constexpr int kLongestNameInLines = 12;
        const std::vector<Shown> all = designs_.all();
        QStringList entries;
        for (const Shown& shown : all) {
            const QString name = fontMetrics().elidedText(
                shown.name, Qt::ElideMiddle, kLongestNameInLines * fontMetrics().height());
            QString words = " " + name + (shown.unlike.any() ? " †" : "") + "  ";
            words.replace(' ', QChar::Nbsp);
            entries << QString("<b style='color:%1'>▬</b>%2")
                           .arg(theme::colour(shown.colour).name(), words.toHtmlEscaped());
        }
        setText(entries.join(" "));
        setVisible(count(all) > PlotInput::kMostNamesInKey);
    }

    const Designs& designs_;
};

}  // namespace

QWidget* makeFiguresPanel(Session& session) {
    auto* unlike = new Notice("unlike");
    QWidget* offer = panel(row({{unlike, 1}, redoButton(session.document)}), 0);
    offer->hide();
    QObject::connect(&session.designs, &Designs::updated, offer, [&session, unlike, offer] {
        unlike->say(explainUnlikeness(session.designs.all()));
        offer->setHidden(unlike->text().isEmpty());
    });
    QBoxLayout* all = column({new DesignKey(session.designs), new FiguresTable(session), offer});
    all->setSpacing(2);
    return panel(all, 0);
}

void pinLiveDesign(Document& document) {
    document.edit(QObject::tr("Pin"), [](Project& project) {
        if (count(project.pinned) < limits::kPinnedDesigns)
            project.pinned.push_back({unusedName(suggestedName(project.setup), project.pinned),
                                      project.setup, unusedColour(project)});
    });
}

FiguresTable::FiguresTable(Session& session)
    : QTableWidget(0, count(headlineFigures()) + 3), session_(session) {
    setObjectName("figures");
    setHorizontalHeaderItem(0, new QTableWidgetItem(tr("Design")));
    for (int c = 1; const HeadlineFigure& figure : headlineFigures()) {
        setHorizontalHeaderItem(c, new QTableWidgetItem(figure.name));
        horizontalHeaderItem(c++)->setToolTip(asTooltip(figure.help));
    }
    setHorizontalHeaderItem(columnCount() - 2, new QTableWidgetItem(tr("Scored over")));
    horizontalHeaderItem(columnCount() - 2)
        ->setToolTip(asTooltip(
            tr("The directions or elevations, and the top frequency, that the figures cover.")));
    setHorizontalHeaderItem(columnCount() - 1, new QTableWidgetItem);
    horizontalHeader()->setSectionResizeMode(QHeaderView::Fixed);
    horizontalHeader()->setSectionResizeMode(0, QHeaderView::Stretch);
    verticalHeader()->hide();
    setSelectionMode(NoSelection);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setTabKeyNavigation(false);
    setWordWrap(false);
    connect(&session.designs, &Designs::updated, this, &FiguresTable::refresh);
    connect(this, &QTableWidget::itemChanged, this, [this](const QTableWidgetItem* item) {
        if (item->row() == 0 || item->column() != 0 || item->text().trimmed().isEmpty())
            return refresh();
        session_.document.edit(tr("Rename"), [&](Project& project) {
            project.pinned[item->row() - 1].name = item->text().toStdString();
        });
    });
    refresh();
}

QWidget* FiguresTable::buttonsFor(int pinned) {
    Document& document = session_.document;
    if (pinned < 0)
        return smallButton(
            "pin", tr("Pin"),
            tr("Keep this design, to compare and hear it beside the live one (Ctrl+D)."),
            [&document] { pinLiveDesign(document); });
    const auto change = [&document, pinned](const QString& label,
                                            const std::function<void(Project&)>& how) {
        if (pinned < count(document.project().pinned)) document.edit(label, how);
    };
    const auto recall = [=] {
        change(tr("Recall"),
               [=](Project& project) { project.setup = project.pinned[pinned].setup; });
    };
    const auto unpin = [=] {
        change(tr("Unpin"),
               [=](Project& project) { project.pinned.erase(project.pinned.begin() + pinned); });
    };
    return panel(earmatch::row(
                     {smallButton("recall", tr("Recall"), tr("Make this the live design."), recall),
                      smallButton("unpin", tr("Unpin"), {}, unpin)}),
                 0);
}

void FiguresTable::refresh() {
    const QSignalBlocker quiet(model());
    const std::vector<Shown> designs = session_.designs.all();
    if (rowCount() != count(designs)) {
        model()->blockSignals(false);
        setRowCount(count(designs));
        model()->blockSignals(true);
    }
    for (int r = 0; r < count(designs); ++r) {
        if (item(r, 0) == nullptr) {
            for (int c = 0; c < columnCount(); ++c) {
                setItem(r, c, new QTableWidgetItem);
                item(r, c)->setFlags(r > 0 && c == 0 ? Qt::ItemIsEnabled | Qt::ItemIsEditable
                                                     : Qt::ItemFlags(Qt::ItemIsEnabled));
                if (c > 0) item(r, c)->setTextAlignment(Qt::AlignCenter);
            }
            setCellWidget(r, columnCount() - 1, buttonsFor(r - 1));
        }
        showRow(r, designs[r]);
    }
    cellWidget(0, columnCount() - 1)->setEnabled(count(designs) <= limits::kPinnedDesigns);
    fitToFont();
    viewport()->update();
}

void FiguresTable::showRow(int row, const Shown& shown) {
    const bool stale = row == 0 && shown.outcome && !session_.designs.problem().text.empty();
    const bool solving = shown.outcome && !shown.outcome->design->settled;
    item(row, 0)->setText(shown.name + (stale     ? tr(" (the last good design)")
                                        : solving ? tr(" (solving…)")
                                                  : ""));
    item(row, 0)->setIcon(swatch(theme::colour(shown.colour)));
    item(row, 0)->setToolTip(asTooltip(shown.problem.isEmpty() ? shown.name : shown.problem));
    const QString lacking = shown.problem.isEmpty() ? "…" : tr("failed");
    for (int c = 1; const HeadlineFigure& figure : headlineFigures()) {
        QTableWidgetItem& cell = *item(row, c++);
        const bool unlike = figure.isUnlike(shown);
        cell.setText(shown.outcome ? figure.text(shown) : lacking);
        cell.setForeground(unlike ? QBrush(theme::colour(theme::kGuide)) : palette().text());
        cell.setToolTip(asTooltip(unlike ? explainUnlikeness({shown}) : shown.problem));
    }
    QTableWidgetItem& basis = *item(row, columnCount() - 2);
    basis.setText(shown.outcome ? scoredOver(shown.outcome->report) : "");
    basis.setToolTip(shown.outcome
                         ? asTooltip(tr("Against %1.").arg(qs(shown.outcome->design->hrtf.name)))
                         : "");
}

void FiguresTable::fitToFont() {
    const int line = fontMetrics().height() + (theme::presenting() ? 5 : 8);
    verticalHeader()->setMinimumSectionSize(line);
    verticalHeader()->setDefaultSectionSize(line);
    horizontalHeader()->setFixedHeight(line);
    const int mostVisibleRows = theme::presenting() ? 3 : 4;
    setFixedHeight(line * (1 + std::min(rowCount(), mostVisibleRows)) + 2 * frameWidth());

    const auto fitColumn = [this](int column, const QString& widest, int margin) {
        setColumnWidth(column, fontMetrics().horizontalAdvance(widest) + margin);
    };
    for (int c = 1; const HeadlineFigure& figure : headlineFigures()) {
        const QString widest =
            figure.value == &Summary::worstBandLevelDb ? "00.0 dB high †" : "−00.0 dB †";
        fitColumn(c, widest, 10);
        setColumnWidth(c,
                       std::max(columnWidth(c), fontMetrics().horizontalAdvance(figure.name) + 10));
        // Large type leaves no room for these two.
        setColumnHidden(c++, theme::presenting() && figure.value == &Summary::latencyMs);
    }
    fitColumn(columnCount() - 2, "−40° to 90°, 20 kHz", 12);
    setColumnHidden(columnCount() - 2, theme::presenting());
    fitColumn(columnCount() - 1, "Recall Unpin", 40);
}

void FiguresTable::changeEvent(QEvent* event) {
    QTableWidget::changeEvent(event);
    if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange) refresh();
}

}  // namespace earmatch
