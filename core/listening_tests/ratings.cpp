#include "core/listening_tests/ratings.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/table.h"
#include "core/io/text_file.h"

namespace earmatch {
namespace {

const std::vector<std::string> kRequiredColumns = {"trial_id", "rating_stimulus", "rating_score"};
constexpr const char* kListenerColumn = "session_uuid";

std::string columnName(std::string_view cell) {
    return joined(wordsOf(cell), "_");
}

bool isHeader(const TableRow& row) {
    return std::ranges::any_of(row.cells, [](auto& cell) {
        return cell.size() < 40 && columnName(cell) == "rating_score";
    });
}

/// The separator is the one that splits the header, which may follow a title.
std::vector<TableRow> rowsFromHeader(std::string_view text) {
    std::size_t end = 0;
    for (int line = 0; line < 100 && end != std::string_view::npos; ++line)
        end = text.find('\n', end + 1);
    for (const char separator : {',', ';', '\t', '|'}) {
        if (std::ranges::none_of(splitTable(text.substr(0, end), separator), isHeader)) continue;
        std::vector<TableRow> rows = splitTable(text, separator);
        rows.erase(rows.begin(), std::ranges::find_if(rows, isHeader));
        if (!rows.empty()) return rows;
    }
    fail("It has no header with a rating_score column. Choose a CSV with webMUSHRA's columns: {}.",
         joined(kRequiredColumns, ", "));
}

std::string plainText(std::string_view cell) {
    return std::string(trimmed(replaced(unguarded(cell), "\u00A0", " ")));
}

/// A column such as a volume of -6 dB must stay a number, where other text that starts so gets an
/// apostrophe.
CsvWriter::Cell numberOrText(const std::string& text) {
    const std::optional<double> number = parseNumber(text);
    if (number && std::isfinite(*number) && fmt::format("{:.9g}", *number + 0.0) == text)
        return *number;
    return text;
}

Rating ratingOf(const TableRow& row, const TableRow& header,
                const std::vector<std::string>& names) {
    static const std::map<std::string, std::string Rating::*> texts = {
        {"session_test_id", &Rating::test}, {"session_uuid", &Rating::listener},
        {"trial_id", &Rating::trial},       {"rating_stimulus", &Rating::condition},
        {"scene", &Rating::scene},          {"attribute", &Rating::attribute}};
    if (row.cells.size() > names.size()) {
        fail(
            "Line {} has more cells than the header. Put quotes around text or numbers that hold "
            "the separator.",
            row.line);
    }
    Rating rating;
    for (int column = 0; column < count(names); ++column) {
        const std::string& name = names[column];
        const std::string_view cell = row.cell(column);
        if (plainText(cell).empty() &&
            (std::ranges::count(kRequiredColumns, name) > 0 || name == kListenerColumn))
            fail("Line {} has no {}. Fill it in, or remove the row.", row.line, name);
        if (name == "rating_score") {
            const std::optional<double> score = parseCellNumber(cell);
            if (!score || *score < 0 || *score > 100)
                fail("Line {} has the score \"{}\". Give a number from 0 to 100.", row.line,
                     excerpt(cell));
            rating.score = *score;
        } else if (name == "rating_time") {
            rating.timeMs = parseCellNumber(cell);
        } else if (name == "rating_comment") {
            rating.comment = unguarded(cell);
        } else if (texts.contains(name)) {
            rating.*texts.at(name) = plainText(cell);
        } else if (!header.cells[column].empty()) {
            rating.extras.emplace_back(unguarded(header.cells[column]), unguarded(cell));
        }
    }
    for (const char* reserved : {kHiddenReference, kLowAnchor, kMidAnchor}) {
        if (lowered(rating.condition) == reserved) rating.condition = reserved;
    }
    return rating;
}

/// webMUSHRA's tagged releases write no id. There a listener's rows share their answers to the
/// questionnaire, which stand before the trial. Among rows with the same answers, a new listener
/// begins where a trial starts over.
void tellListenersApart(std::vector<Rating>& ratings,
                        const std::vector<std::string>& questionnaires) {
    struct Group {
        std::vector<int> rows;
        std::map<std::pair<std::string, std::string>, int> timesRated;  // by trial and condition
    };
    std::map<std::string, Group> groups;
    std::vector<int> turns(
        ratings.size());  // how often each row's item was rated before, in its group
    for (int row = 0; row < count(ratings); ++row) {
        Group& group = groups[questionnaires[row]];
        group.rows.push_back(row);
        turns[row] = group.timesRated[{ratings[row].trial, ratings[row].condition}]++;
    }
    for (const auto& [answers, group] : groups) {
        // If all rated everything, the nth rating of an item is the nth listener's, even in a table
        // that was sorted.
        const int often = group.timesRated.begin()->second;
        if (std::ranges::all_of(group.timesRated,
                                [&](const auto& item) { return item.second == often; }))
            continue;
        std::set<std::pair<std::string, std::string>> rated;
        std::set<std::string> finished;
        int turn = 0;
        int last = -1;
        for (const int row : group.rows) {
            const Rating& rating = ratings[row];
            if (last >= 0 && ratings[last].trial != rating.trial)
                finished.insert(ratings[last].trial);
            if (finished.contains(rating.trial) ||
                rated.contains({rating.trial, rating.condition})) {
                ++turn;
                rated.clear();
                finished.clear();
            }
            rated.insert({rating.trial, rating.condition});
            turns[row] = turn;
            last = row;
        }
    }
    std::map<std::pair<std::string, int>, int> numbers;
    for (int row = 0; row < count(ratings); ++row) {
        ratings[row].listener = std::to_string(
            numbers.try_emplace({questionnaires[row], turns[row]}, count(numbers) + 1)
                .first->second);
        ratings[row].listenerInferred = true;
    }
}

/// The cells before the trial, in one string. A column that only numbers the rows is no answer.
std::string questionnaireOf(const TableRow& row, const std::vector<std::string>& names) {
    std::string answers;
    for (int column = 0; names[column] != "trial_id" && !names[column].starts_with("rating_");
         ++column) {
        const bool isAnswer = !names[column].empty() && !names[column].starts_with("unnamed") &&
                              names[column] != "scene" && names[column] != "attribute";
        if (isAnswer) answers += plainText(row.cell(column)) + '\n';
    }
    return answers;
}

}  // namespace

bool isReferenceOrAnchor(const std::string& condition) {
    if (!condition.starts_with("anchor")) return condition == kHiddenReference;
    return condition.find_first_not_of("0123456789", 6) == std::string::npos || condition[6] == '-';
}

std::vector<Rating> parseRatings(std::string_view text) {
    const std::vector<TableRow> rows = rowsFromHeader(text);
    std::vector<std::string> names(rows.front().cells.size());
    std::ranges::transform(rows.front().cells, names.begin(), columnName);
    for (const std::string& name : kRequiredColumns) {
        const auto columns = std::ranges::count(names, name);
        if (columns != 1)
            fail("Its header has {} columns named {}. Give it exactly one.", columns, name);
    }
    const auto listenerColumns = std::ranges::count(names, kListenerColumn);
    if (listenerColumns > 1)
        fail("Its header has {} columns named {}. Give it one at most.", listenerColumns,
             kListenerColumn);
    std::vector<Rating> ratings;
    std::vector<std::string> questionnaires;
    for (const TableRow& row : rows) {
        // Files that were joined end to end repeat their header.
        const bool note =
            row.cell(0).starts_with('#') && row.cells.size() <= kRequiredColumns.size();
        if (row.cells == rows.front().cells || note) continue;
        ratings.push_back(ratingOf(row, rows.front(), names));
        if (listenerColumns == 0) questionnaires.push_back(questionnaireOf(row, names));
    }
    if (ratings.empty())
        fail("It has a header but no ratings. Choose a file from a test that someone has taken.");
    if (listenerColumns == 0) tellListenersApart(ratings, questionnaires);
    return ratings;
}

std::vector<Rating> readRatings(const Path& file) {
    return reading(file, [&] { return parseRatings(readText(file)); });
}

std::string formatRatings(const std::vector<Rating>& ratings) {
    std::vector<std::string> extras;
    for (const Rating& rating : ratings) {
        for (const auto& [name, value] : rating.extras) {
            if (std::ranges::count(extras, name) == 0) extras.push_back(name);
        }
    }
    CsvWriter csv;
    std::vector<CsvWriter::Cell> cells = {"session_test_id", "scene", "attribute"};
    cells.insert(cells.end(), extras.begin(), extras.end());
    cells.insert(cells.end(), {"session_uuid", "trial_id", "rating_stimulus", "rating_score",
                               "rating_time", "rating_comment"});
    csv.row(cells);
    for (const Rating& rating : ratings) {
        cells = {rating.test, rating.scene, rating.attribute};
        for (const std::string& name : extras) {
            const auto found =
                std::ranges::find(rating.extras, name, &std::pair<std::string, std::string>::first);
            cells.push_back(numberOrText(found == rating.extras.end() ? "" : found->second));
        }
        cells.insert(cells.end(), {rating.listener, rating.trial, rating.condition, rating.score,
                                   rating.timeMs.value_or(NAN), rating.comment});
        csv.row(cells);
    }
    return csv.text();
}

}  // namespace earmatch
