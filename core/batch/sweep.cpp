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
#include <stop_token>
#include <string>
#include <thread>
#include <utility>
#include <variant>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/io/file_lock.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/table.h"
#include "core/io/text_file.h"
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

std::string headerOf(const Sweep& sweep) {
    Cells cells = {"index"};
    for (const std::string& key : columnsOf(sweep)) cells.emplace_back(replaced(key, "-", "_"));
    cells.insert(cells.end(),
                 {"ild_error_db", "magnitude_error_db", "low_band_error_db", "itd_error_us",
                  "worst_band_level_db", "nmse_db", "error", "setup_id"});
    return lineOf(cells);
}

/// Starts with a letter, or a spreadsheet would take it for a number.
std::string idOf(const Setup& setup) {
    return fmt::format("s{:016x}", hashOf(formatJson(toJson(setup))));
}

/// The row, and whether it holds figures.
std::pair<std::string, bool> rowFor(const Sweep& sweep, int index, const std::stop_token& stop) {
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
    try {
        const Summary s = measureErrors(*designOf(setup, {stop})).summary;
        for (const double figure : {s.ildErrorDb, s.magnitudeErrorDb, s.lowBandErrorDb,
                                    s.itdErrorUs, s.worstBandLevelDb, s.nmseDb}) {
            cells.emplace_back(std::round(figure * 1e4) / 1e4);
        }
        cells.emplace_back("");
    } catch (const InputError& error) {
        cells.insert(cells.end(), 6, "");
        cells.emplace_back(replaced(worded(error.what(), sweep.wording), "\n", " "));
        made = false;
    }
    cells.emplace_back(idOf(setup));
    return {lineOf(cells), made};
}

/// The good rows of an earlier run, by index. A row that was cut off, or that failed, is made
/// again.
std::map<int, std::string> finishedRows(const Sweep& sweep, const Path& file) {
    std::map<int, std::string> rows;
    if (std::filesystem::file_size(file) == 0) return rows;
    const std::vector<std::string> lines = split(decodeText(readStart(file, SIZE_MAX)), '\n');
    const auto cellsOf = [](const std::string& line) {
        const std::vector<TableRow> parsed = splitTable(line, ',');
        return parsed.empty() ? std::vector<std::string>() : parsed.front().cells;
    };
    const std::vector<std::string> header = cellsOf(headerOf(sweep));
    const auto refuse = [&] {
        failIn(file,
               "It holds the rows of another sweep, and is left untouched. Give the same flags as "
               "before, or another output.");
    };
    if (cellsOf(lines.front()) != header) refuse();
    for (int i = 1; i < count(lines); ++i) {
        const std::vector<std::string> cells = cellsOf(lines[i]);
        if (cells.size() != header.size() || cells.back().size() < idOf(sweep.base).size())
            continue;
        const double index = parseNumber(cells.front()).value_or(-1);
        if (index < 0 || index >= sweep.size() || cells.back() != idOf(sweep.at(nearestInt(index))))
            refuse();
        if (cells[cells.size() - 2].empty()) rows[nearestInt(index)] = lines[i] + "\n";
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
    const auto saveSorted = [&] {
        std::string text = headerOf(sweep);
        for (const auto& [index, row] : rows) text += row;
        if (!output.empty()) writeFile(output, text);
    };
    if (!output.empty() && std::filesystem::exists(output)) {
        if (!resume)
            failIn(output, "The file exists. Add ⟦resume⟧ to finish it, or choose another name.");
        if (!tryLock(output))
            failIn(output, "Another sweep is writing it. Give each shard a file of its own.");
        rows = finishedRows(sweep, output);
    }
    std::vector<int> todo;
    for (int index = sweep.shard; index < sweep.size(); index += sweep.shards) {
        if (!rows.contains(index)) todo.push_back(index);
    }
    SweepTally tally{.skipped = count(rows)};
    saveSorted();
    const std::shared_ptr<void> claim = output.empty() ? nullptr : tryLock(output);
    std::ofstream file(output, std::ios::app | std::ios::binary);
    if (onRow) onRow(headerOf(sweep));

    // Each core takes the next combination, so that neighbours share the HRTF that was read last.
    std::mutex mutex;
    std::atomic<int> next = 0;
    parallelFor(
        std::min(count(todo), static_cast<int>(std::thread::hardware_concurrency())), [&](int) {
            for (int i = next++; i < count(todo); i = next++) {
                throwIfStopped(stop);
                const auto [row, made] = rowFor(sweep, todo[i], stop);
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
