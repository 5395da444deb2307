#include "ui/listening_tests/results_view.h"

#include <QAbstractItemView>
#include <QHeaderView>
#include <QPushButton>
#include <QString>
#include <QStringList>
#include <QTableWidget>
#include <QTableWidgetItem>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <stop_token>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/io/files.h"
#include "core/io/text_file.h"
#include "core/listening_tests/methods_paragraph.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/significance.h"
#include "core/listening_tests/sitting.h"
#include "core/listening_tests/test_file.h"
#include "ui/plots/plot_data.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// Brackets that do not overlap share a height.
void addBrackets(PlotData& plot, std::vector<Comparison> pairs, double top) {
    std::erase_if(pairs, [](const Comparison& pair) { return significanceMark(pair.p).empty(); });
    std::ranges::sort(pairs, {}, [](const Comparison& pair) {
        return std::pair(pair.second - pair.first, pair.first);
    });
    std::vector<std::vector<Comparison>> levels;
    for (const Comparison& pair : pairs) {
        const auto clear = [&](const auto& level) {
            return std::ranges::all_of(level, [&](auto& other) {
                return pair.first > other.second || pair.second < other.first;
            });
        };
        const auto level = std::ranges::find_if(levels, clear) - levels.begin();
        if (level == count(levels)) levels.emplace_back();
        levels[level].push_back(pair);
        plot.brackets.push_back({1.0 * pair.first, 1.0 * pair.second,
                                 top * (1.07 + 0.045 * static_cast<double>(level)),
                                 qs(significanceMark(pair.p))});
    }
    plot.panels[0].most = top * (1.06 + 0.045 * count(levels));
}

PlotData boxPlot(const Results& results, const Slice& slice,
                 const std::vector<Comparison>& marked) {
    double top = 0;
    for (const Description& scores : slice.conditions)
        top = std::max(top, scores.values.empty() ? 0 : scores.values.back());
    top = top <= 10 ? std::max(1.0, std::ceil(top)) : 100;
    PlotData plot{{"Condition", -0.6, count(results.conditions) - 0.3},
                  {{"Score", -0.03 * top, top, false, top > 10 ? 20.0 : 1.0}}};
    plot.panels[0].lastTick = top;
    for (int c = 0; c < count(results.conditions); ++c) {
        const QString name = qs(results.conditions[c]);
        plot.x.names.push_back(name.size() > 22 ? name.left(21) + "…" : name);
        const Description& scores = slice.conditions[c];
        if (scores.n == 0) continue;
        const int colour = isReferenceOrAnchor(results.conditions[c]) ? theme::kGuide : 0;
        plot.boxes.push_back({1.0 * c, colour, scores});
        PlotData::Series meanPoint{name + " mean", 1, {c + 0.34}, {scores.mean},
                                   Qt::NoPen,      0, true},
            points{name, colour, {}, scores.values, Qt::NoPen, 0, true};
        if (scores.meanInterval)
            std::tie(meanPoint.low, meanPoint.high) =
                std::pair(Curve{scores.meanInterval->first}, Curve{scores.meanInterval->second});
        for (int i = 0; i < scores.n; ++i)
            points.x.push_back(c + 0.36 * (std::fmod(0.5 + i * 0.618, 1) - 0.5));
        plot.series.insert(plot.series.end(), {meanPoint, points});
    }
    plot.key = {{"Listeners and median", 0},
                {"Mean, 95% interval", 1},
                {"* p < .05  ** p < .01  *** p < .001", theme::kGuide, Qt::NoPen}};
    addBrackets(plot, marked, top);
    return plot;
}

QTableWidget* tableWidget(const ResultsTable& table) {
    const int rows = std::min(count(table.rows), 3000);
    auto* widget = new QTableWidget(rows, count(table.header));
    widget->setObjectName(qs(table.name) + "Table");
    widget->setEditTriggers(QAbstractItemView::NoEditTriggers);
    widget->setTabKeyNavigation(false);
    widget->verticalHeader()->hide();
    widget->verticalHeader()->setDefaultSectionSize(widget->fontMetrics().height() + 6);
    for (int c = 0; c < count(table.header); ++c) {
        widget->setHorizontalHeaderItem(
            c, new QTableWidgetItem(qs(table.header[c]).replace('_', ' ')));
        for (int r = 0; r < rows; ++r) {
            const double* number = std::get_if<double>(&table.rows[r][c]);
            widget->setItem(
                r, c,
                new QTableWidgetItem(number == nullptr ? qs(std::get<std::string>(table.rows[r][c]))
                                     : std::isnan(*number) ? "–"
                                                           : QString::number(*number, 'g', 4)));
        }
    }
    widget->horizontalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
    // Two rows of one condition must not look alike, so the scene and the attribute show wherever
    // they differ.
    for (int c = 0; c < count(table.header); ++c) {
        if (table.header[c] != "scene" && table.header[c] != "attribute") continue;
        const auto isAll = [&](const auto& row) { return std::get<std::string>(row[c]) == "all"; };
        widget->setColumnHidden(c, std::ranges::all_of(table.rows, isAll));
        widget->setColumnWidth(
            c, std::min(widget->columnWidth(c), 8 * widget->fontMetrics().height()));
    }
    return widget;
}

}  // namespace

ResultsView::ResultsView()
    : screening_(new QCheckBox(tr("Screen listeners"))),
      slices_(new QComboBox),
      marks_(new QComboBox),
      plot_(new PlotFrame),
      tables_(new QTabWidget),
      notes_(new Notice("notes")),
      export_(button("exportTables", tr("Export tables…"),
                     tr("The ratings as webMUSHRA's CSV, and every table, into a folder."),
                     [this] { exportTables(); })) {
    screening_->setObjectName("screening");
    screening_->setChecked(true);
    screening_->setToolTip(asTooltip(tr("Exclude listeners by the rules of BS.1534-3.")));
    slices_->setObjectName("slices");
    slices_->setAccessibleName(tr("Scene and attribute"));
    slices_->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    slices_->setMinimumContentsLength(16);
    marks_->setAccessibleName(tr("Significance marks"));
    marks_->addItems({tr("Marks: Friedman, Tukey"), tr("Marks: Bonferroni"), tr("No marks")});
    plot_->bar().insertWidget(0, slices_);
    plot_->bar().insertWidget(1, marks_);
    QPushButton* load = button("openRatings", tr("Open ratings…"), {}, [this] {
        const Path file = askToOpen(
            this, tr("Open ratings"),
            "Ratings (*.csv *.tsv *.txt *.earmatch-test *.earmatch-ratings);;All files (*)");
        if (!file.empty()) open(file);
    });
    setLayout(column({row({load, screening_, nullptr, export_}),
                      new JobBar(&loading_),
                      notes_,
                      {row({{plot_, 3}, {tables_, 2}}), 1}}));
    layout()->setContentsMargins(6, 6, 6, 6);
    connect(screening_, &QCheckBox::toggled, this, &ResultsView::analyse);
    for (const QComboBox* list : {slices_, marks_})
        connect(list, &QComboBox::activated, this, &ResultsView::showPlot);
    showResults();
}

void ResultsView::open(const Path& source) {
    // If these cannot be read, the last ones must not stand, or be exported, under their name.
    source_ = source;
    ratings_.clear();
    results_ = {};
    showResults();
    analyse();
}

void ResultsView::analyse() {
    if (source_.empty()) return;
    loading_.start([this, source = source_, screening = screening_->isChecked()](
                       const std::stop_token&, const Progress&) {
        const std::vector<Rating> ratings = gatherRatings(source);
        Results results = reading(source, [&] { return analyseRatings(ratings, screening); });
        if (const std::string guess = codePageWarning(source); !guess.empty())
            results.notes.push_back(guess);
        return [this, ratings, results] {
            ratings_ = ratings;
            results_ = results;
            showResults();
        };
    });
}

void ResultsView::showResults() {
    slices_->clear();
    for (const Slice& slice : results_.slices) {
        const QString name = qs(slice.scene) +
                             (slice.scene.empty() || slice.attribute.empty() ? "" : " / ") +
                             qs(slice.attribute);
        slices_->addItem(name.isEmpty() ? tr("All trials") : name);
    }
    const int page = tables_->currentIndex();
    while (tables_->count() > 0) delete tables_->widget(0);
    for (const ResultsTable& table : resultsTables(results_)) {
        tables_->addTab(tableWidget(table),
                        table.name == "anova"
                            ? "ANOVA"
                            : qs(table.name).left(1).toUpper() + qs(table.name).mid(1));
    }
    tables_->setCurrentIndex(page);
    QStringList lines;
    if (!ratings_.empty())
        lines << tr(results_.listeners == 1 ? "%1: %2 listener kept, %3 excluded."
                                            : "%1: %2 listeners kept, %3 excluded.")
                     .arg(qs(source_.filename()))
                     .arg(results_.listeners)
                     .arg(results_.excluded.size());
    for (const Exclusion& exclusion : results_.excluded) {
        if (count(results_.excluded) <= 4)
            lines << tr("Listener %1: %2").arg(qs(exclusion.listener), qs(exclusion.reason));
    }
    for (const std::string& note : results_.notes) lines << qs(note);
    notes_->say(lines.join(" "));
    export_->setEnabled(!ratings_.empty());
    showPlot();
}

void ResultsView::showPlot() {
    if (results_.slices.empty()) {
        PlotData empty{{"Condition", 0, 1, false, 0, {""}}, {{"Score", 0, 100, false, 20}}};
        empty.note =
            ratings_.empty() ? tr("Take a test, or open its ratings.") : tr("No listener is left.");
        return plot_->view().setData(empty);
    }
    const Slice& slice = results_.slices[slices_->currentIndex()];
    const int marks = marks_->currentIndex();
    plot_->view().setData(boxPlot(results_, slice,
                                  marks == 0 && slice.friedman ? slice.friedman->pairs
                                  : marks == 1                 ? slice.bonferroni
                                                               : std::vector<Comparison>()));
}

void ResultsView::exportTables() {
    const Path folder = askForFolder(this, tr("A folder for the tables"));
    if (folder.empty()) return;
    std::vector<std::pair<Path, std::string>> files = {
        {folder / "all-ratings.csv", formatRatings(ratings_)}};
    for (const ResultsTable& table : resultsTables(results_))
        files.emplace_back(folder / (table.name + ".csv"), table.csv());
    const auto addMethods = [&] {
        files.emplace_back(folder / "methods.txt", methodsParagraph(loadTest(source_)));
    };
    if (source_.extension() == ".earmatch-test") attempt(this, addMethods);
    const bool taken =
        std::ranges::any_of(files, [](auto& file) { return std::filesystem::exists(file.first); });
    if (taken && ask(this, tr("This folder has tables of the same names."),
                     {tr("Replace them"), tr("Cancel")}) != 0)
        return;
    attempt(this, [&] {
        for (const auto& [file, text] : files) {
            checkNotAnInput(file, {source_});
            writeFile(file, text);
        }
    });
}

}  // namespace earmatch
