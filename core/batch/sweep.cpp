#include "core/batch/sweep.h"

#include <fmt/format.h>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>
#include <variant>
#include <vector>

#include "core/analysis/report.h"
#include "core/analysis/scene_errors.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/design/design.h"
#include "core/io/file_lock.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/table.h"
#include "core/io/text_file.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

using Cells = std::vector<CsvWriter::Cell>;

std::string lineOf(const Cells& cells) {
    CsvWriter csv;
    csv.row(cells);
    return csv.text();
}

/// The parameters that get a column: always the array, the HRTF and the method, then the others
/// that vary.
std::vector<std::string> columnsOf(const Sweep& sweep) {
    std::vector<std::string> keys = {"array", "hrtf", "method"};
    for (const Sweep::Axis& axis : sweep.axes) {
        if (std::ranges::count(keys, axis.key) == 0) keys.push_back(axis.key);
    }
    return keys;
}

/// Columns are only ever added at the end, so that programs which count them keep working. A file
/// that the first release began is finished in its own columns.
enum class ColumnSet { FirstRelease, Present };

/// Those after the setup's id.
std::vector<std::string> laterColumnsOf(const Sweep& sweep, ColumnSet columns) {
    if (columns == ColumnSet::FirstRelease) return {};
    std::vector<std::string> names = {"ild_error_sphere_db"};
    if (!sweep.scene) return names;
    for (const auto& [key, figure] : kSceneFigureKeys) names.push_back(std::string("scene_") + key);
    return names;
}

std::string headerOf(const Sweep& sweep, ColumnSet columns) {
    Cells cells = {"index"};
    for (const std::string& key : columnsOf(sweep)) cells.emplace_back(replaced(key, "-", "_"));
    cells.insert(cells.end(),
                 {"ild_error_db", "magnitude_error_db", "low_band_error_db", "itd_error_us",
                  "worst_band_level_db", "nmse_db", "error", "setup_id"});
    for (const std::string& name : laterColumnsOf(sweep, columns)) cells.emplace_back(name);
    return lineOf(cells);
}

CsvWriter::Cell figureCell(double figure) {
    return std::isfinite(figure) ? CsvWriter::Cell(std::round(figure * 1e4) / 1e4)
                                 : CsvWriter::Cell("");
}

/// Starts with a letter, or a spreadsheet would take it for a number.
std::string idOf(const Setup& setup, const std::optional<Scene>& scene) {
    return fmt::format(
        "s{:016x}", hashOf(formatJson(toJson(setup)) + (scene ? formatJson(toJson(*scene)) : "")));
}

/// The row, and whether it holds figures.
std::pair<std::string, bool> rowFor(const Sweep& sweep, ColumnSet columns, int index,
                                    const std::stop_token& stop) {
    const Setup setup = sweep.at(index);
    Cells cells = {1.0 * index};
    for (const std::string& key : columnsOf(sweep)) {
        const Parameter<Setup>& parameter = *findParameter(setupParameters(), key);
        const Value value = parameter.get(setup);
        const double* number = std::get_if<double>(&value);
        cells.push_back(number != nullptr && std::isfinite(*number) ? CsvWriter::Cell(*number)
                                                                    : parameter.format(value));
    }
    bool made = true;
    Cells later;
    try {
        const DesignPtr design = designOf(setup, {stop});
        const Summary s = measureErrors(*design).summary;
        const SceneFigures inScene =
            sweep.scene ? errorsInScene(*sweep.scene, design, stop).figures : SceneFigures();
        for (const double figure : {s.ildErrorDb, s.magnitudeErrorDb, s.lowBandErrorDb,
                                    s.itdErrorUs, s.worstBandLevelDb, s.nmseDb}) {
            cells.push_back(figureCell(figure));
        }
        later.push_back(figureCell(s.ildErrorSphereDb));
        for (const auto& [key, figure] : kSceneFigureKeys)
            later.push_back(figureCell(inScene.*figure));
        cells.emplace_back("");
    } catch (const InputError& error) {
        cells.insert(cells.end(), 6, "");
        cells.emplace_back(replaced(worded(error.what(), sweep.wording), "\n", " "));
        made = false;
    }
    cells.emplace_back(idOf(setup, sweep.scene));
    later.resize(laterColumnsOf(sweep, columns).size(), "");
    cells.insert(cells.end(), later.begin(), later.end());
    return {lineOf(cells), made};
}

/// The good rows of an earlier run, by index. A row that was cut off, or that failed, is made
/// again.
/// `columns` becomes the file's.
std::map<int, std::string> finishedRows(const Sweep& sweep, const Path& file, ColumnSet& columns) {
    std::map<int, std::string> rows;
    if (std::filesystem::file_size(file) == 0) return rows;
    const std::vector<std::string> lines = split(decodeText(readStart(file, SIZE_MAX)), '\n');
    const auto cellsOf = [](const std::string& line) {
        const std::vector<TableRow> parsed = splitTable(line, ',');
        return parsed.empty() ? std::vector<std::string>() : parsed.front().cells;
    };
    if (!sweep.scene && cellsOf(lines.front()) == cellsOf(headerOf(sweep, ColumnSet::FirstRelease)))
        columns = ColumnSet::FirstRelease;
    const std::vector<std::string> header = cellsOf(headerOf(sweep, columns));
    const int idColumn = count(header) - count(laterColumnsOf(sweep, columns)) - 1;
    const auto refuse = [&] {
        failIn(file,
               "It holds the rows of another sweep, and is left untouched. Give the same flags as "
               "before, or another output.");
    };
    if (cellsOf(lines.front()) != header) refuse();
    // What follows the last line break was cut off.
    for (int i = 1; i + 1 < count(lines); ++i) {
        const std::vector<std::string> cells = cellsOf(lines[i]);
        if (cells.size() != header.size() || cells[idColumn].size() < idOf({}, {}).size()) continue;
        const double index = parseNumber(cells.front()).value_or(-1);
        if (index < 0 || index >= sweep.size() ||
            cells[idColumn] != idOf(sweep.at(nearestInt(index)), sweep.scene))
            refuse();
        if (cells[idColumn - 1].empty()) rows[nearestInt(index)] = lines[i] + "\n";
    }
    return rows;
}

}  // namespace

int Sweep::size() const {
    double combinations = 1;
    for (const Axis& axis : axes) combinations *= count(axis.values);
    if (combinations > 1e6)
        fail("The sweep has {:.0f} combinations, and the limit is a million. Vary less.",
             combinations);
    return nearestInt(combinations);
}

Setup Sweep::at(int index) const {
    Setup setup = base;
    int stride = size();
    for (const Axis& axis : axes) {
        stride /= count(axis.values);
        findParameter(setupParameters(), axis.key)
            ->set(setup, axis.values[index / stride % count(axis.values)]);
        if (axis.key == "array") setup.array.edited.clear();
    }
    return setup;
}

SweepTally runSweep(const Sweep& sweep, const Path& output, bool resume,
                    const std::function<void(const std::string&)>& onRow,
                    const std::stop_token& stop, const Progress& progress) {
    std::map<int, std::string> rows;
    ColumnSet columns = ColumnSet::Present;
    const auto saveSorted = [&] {
        std::string text = headerOf(sweep, columns);
        for (const auto& [index, row] : rows) text += row;
        if (!output.empty()) writeFile(output, text);
    };
    if (!output.empty() && std::filesystem::exists(output)) {
        if (!resume)
            failIn(output, "The file exists. Add ⟦resume⟧ to finish it, or choose another name.");
        if (!tryLock(output))
            failIn(output, "Another sweep is writing it. Give each shard a file of its own.");
        rows = finishedRows(sweep, output, columns);
    }
    std::vector<int> todo;
    for (int index = sweep.shard; index < sweep.size(); index += sweep.shards) {
        if (!rows.contains(index)) todo.push_back(index);
    }
    SweepTally tally{.skipped = count(rows)};
    saveSorted();
    const std::shared_ptr<void> claim = output.empty() ? nullptr : tryLock(output);
    std::ofstream file(output, std::ios::app | std::ios::binary);
    if (onRow) onRow(headerOf(sweep, columns));

    // Each core takes the next combination, so that neighbours share the HRTF that was read last.
    std::mutex mutex;
    std::atomic<int> next = 0;
    parallelFor(
        std::min(count(todo), static_cast<int>(std::thread::hardware_concurrency())), [&](int) {
            for (int i = next++; i < count(todo); i = next++) {
                throwIfStopped(stop);
                const auto [row, made] = rowFor(sweep, columns, todo[i], stop);
                const std::scoped_lock lock(mutex);
                rows[todo[i]] = row;
                ++(made ? tally.done : tally.failed);
                if (!output.empty() && !(file << row << std::flush))
                    failIn(output,
                           "A row could not be written. Free some space, then add ⟦resume⟧.");
                if (onRow) onRow(row);
                if (progress) progress(1.0 * (tally.done + tally.failed) / count(todo));
            }
        });
    file.close();
    saveSorted();
    return tally;
}

}  // namespace earmatch
