#pragma once

#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace earmatch {

struct TableRow {
    int line = 0;                    // where the row starts, from 1
    std::vector<std::string> cells;  // without the empty ones at its end
    int width = 0;                   // with them

    /// Empty past the last cell.
    std::string_view cell(int column) const {
        return column >= 0 && column < std::ssize(cells) ? std::string_view(cells[column])
                                                         : std::string_view();
    }
};

/// The rows of delimited text, without the empty ones. Cells are trimmed unless quoted, and a
/// quoted cell may hold separators and line breaks. A space as `separator` stands for any run of
/// spaces and tabs.
std::vector<TableRow> splitTable(std::string_view text, char separator);

/// A finite number as people type it: with a decimal point or comma, and perhaps a typographic
/// minus.
std::optional<double> parseCellNumber(std::string_view cell);

/// Builds CSV that is safe to open in a spreadsheet: text that would be taken for a formula gets an
/// apostrophe first.
class CsvWriter {
public:
    using Cell = std::variant<std::string, double>;

    /// A number that is not finite leaves its cell empty.
    void row(const std::vector<Cell>& cells);
    const std::string& text() const { return text_; }

private:
    std::string text_;
};

/// Takes away the apostrophe that CsvWriter may have put first.
std::string unguarded(std::string_view cell);

}  // namespace earmatch
