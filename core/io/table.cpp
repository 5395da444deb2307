#include "core/io/table.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"

namespace earmatch {
namespace {

bool looksLikeFormula(std::string_view text) {
    const std::size_t first = text.find_first_not_of("' \t\r\n");
    return first != std::string_view::npos &&
           std::string_view("=+-@").find(text[first]) != std::string_view::npos;
}

/// Reads a quoted cell that starts at `at`, and moves past it. Fails, and moves nothing, if the
/// quote is only text.
std::optional<std::string> quotedCell(std::string_view text, std::size_t& at,
                                      std::string_view ends) {
    std::string cell;
    for (std::size_t i = at + 1; i < text.size(); ++i) {
        if (text[i] == '"' && (++i == text.size() || text[i] != '"')) {
            while (i < text.size() && text[i] == ' ' && ends.find(' ') == std::string_view::npos)
                ++i;
            if (i < text.size() && ends.find(text[i]) == std::string_view::npos)
                return std::nullopt;
            at = i;
            return cell;
        }
        cell += text[i];
    }
    return std::nullopt;
}

}  // namespace

std::vector<TableRow> splitTable(std::string_view text, char separator) {
    const std::string ends = separator == ' ' ? std::string(" \t\n") : std::string{separator, '\n'};
    const std::string_view padding = separator == '\t' ? " " : " \t";
    std::vector<TableRow> rows;
    int line = 1;
    for (std::size_t at = 0; at < text.size(); ++line) {
        TableRow row{line, {}};
        for (bool more = true; more; ++at) {
            at = std::min(text.find_first_not_of(padding, at), text.size());
            std::optional<std::string> cell =
                at < text.size() && text[at] == '"' ? quotedCell(text, at, ends) : std::nullopt;
            if (cell) {
                line += static_cast<int>(std::ranges::count(*cell, '\n'));
            } else {
                const std::size_t end = std::min(text.find_first_of(ends, at), text.size());
                cell = trimmed(text.substr(at, end - at));
                at = end;
            }
            if (count(row.cells) == 1000)
                fail("Line {} has more than 1000 cells. Check that this is the right file.",
                     row.line);
            row.cells.push_back(std::move(*cell));
            more = at < text.size() && text[at] != '\n';
        }
        row.width = count(row.cells);
        while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
        if (!row.cells.empty()) rows.push_back(std::move(row));
    }
    return rows;
}

std::optional<double> parseCellNumber(std::string_view cell) {
    if (cell.size() > 64) return std::nullopt;
    std::string text(cell);
    for (const char* minus : {"−", "–", "‐", "‑"}) text = replaced(text, minus, "-");
    for (const char* space : {"\u00A0", "\u202F"}) text = replaced(text, space, " ");
    std::ranges::replace(text, ',', '.');
    const std::optional<double> value =
        parseNumber(trimmed(text.starts_with('\'') ? text.substr(1) : text));
    return value && std::isfinite(*value) ? value : std::nullopt;
}

void CsvWriter::row(const std::vector<Cell>& cells) {
    for (const Cell& cell : cells) {
        if (&cell != cells.data()) text_ += ',';
        if (const double* number = std::get_if<double>(&cell)) {
            if (std::isfinite(*number)) text_ += fmt::format("{:.9g}", *number + 0.0);
            continue;
        }
        const auto& plain = std::get<std::string>(cell);
        const std::string safe = looksLikeFormula(plain) ? "'" + plain : plain;
        const bool quote =
            safe.find_first_of(",;\t\"\n\r") != std::string::npos || trimmed(safe) != safe;
        text_ += quote ? '"' + replaced(safe, "\"", "\"\"") + '"' : safe;
    }
    text_ += '\n';
}

std::string unguarded(std::string_view cell) {
    return std::string(cell.starts_with('\'') && looksLikeFormula(cell) ? cell.substr(1) : cell);
}

}  // namespace earmatch
