#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/geometry.h"
#include "core/io/geometry_columns.h"
#include "core/io/import_options.h"
#include "core/io/table.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using namespace geometry_columns;

int numbersIn(const TableRow& row) {
    return static_cast<int>(
        std::ranges::count_if(row.cells, [](auto& cell) { return quantityIn(cell).has_value(); }));
}

bool standsForNothing(const std::string& cell) {
    const std::string word = joined(wordsOf(cell), "");
    return word == "nan" || word == "na" || word == "inf" || word == "null" || word == "tbd" ||
           cell == "?";
}

/// A cell such as "(120)" or "120-", which was meant as a number and cannot be read as one.
bool isSpoiltNumber(const std::string& cell) {
    return !quantityIn(cell) && cell.find_first_of("0123456789") != std::string::npos &&
           cell.find_first_not_of("0123456789+-−.,'() ") == std::string::npos;
}

/// Tries each separator, and keeps the one that yields the most numbers in rows of two or more.
std::vector<TableRow> splitByBestSeparator(std::string text) {
    for (const char* space : {"\u00A0", "\u202F"}) text = replaced(text, space, " ");
    if (std::ranges::count(text, '\n') > 20'000)
        fail(
            "It has far more lines than an array has microphones. Check that it is the right "
            "file.");
    std::vector<TableRow> best;
    int bestScore = -1;
    for (const char separator : {';', '\t', ',', '|', ' '}) {
        std::vector<TableRow> rows = splitTable(text, separator);
        int score = 0;
        for (TableRow& row : rows) {
            // A comment may follow the numbers.
            if (!isComment(row)) {
                for (std::size_t i = 1; i < row.cells.size(); ++i) {
                    const std::size_t mark = row.cells[i].find('#');
                    if (mark == 0 && separator == ' ') row.cells.resize(i);
                    if (mark > 0 && mark != std::string::npos &&
                        parseCellNumber(row.cells[i].substr(0, mark)))
                        row.cells[i].resize(mark);
                }
            }
            // Splitting decimal commas leaves halves of two numbers in one cell, which counts
            // against it.
            const auto torn = [](const std::string& c) {
                return !quantityIn(c) &&
                       c.find_first_not_of("0123456789-+eE.,; \t|−") == std::string::npos &&
                       !c.empty();
            };
            if (!isComment(row) && numbersIn(row) >= 2)
                score +=
                    2 * numbersIn(row) - static_cast<int>(std::ranges::count_if(row.cells, torn));
        }
        if (score > bestScore) {
            best = std::move(rows);
            bestScore = score;
        }
    }
    return best;
}

class RowReader {
public:
    RowReader(Columns columns, double forcedScale, double radiusM)
        : columns_(std::move(columns)), forcedScale_(forcedScale), radiusM_(radiusM) {
        for (const Role role : {Role::X, Role::Y, Role::Z, Role::Radius}) {
            if (has(role) && columns_[role].scale > 0) sharedScale_ = columns_[role].scale;
        }
    }

    /// Whether any length so far had to be taken as metres for want of a unit.
    bool assumedMetres() const { return assumedMetres_; }

    Microphone read(const TableRow& row) {
        using enum Role;
        Microphone microphone;
        if (has(X) && has(Y)) {
            microphone.positionM = {metres(row, X, "x"), metres(row, Y, "y"),
                                    has(Z) ? metres(row, Z, "z") : 0};
        } else {
            if (!has(Azimuth))
                fail("Its header has no azimuth. Name the columns azimuth, elevation and radius.");
            if (!has(Radius) && radiusM_ == 0)
                fail("It has angles but no radius. Add a radius column, or give ⟦radius⟧.");
            const double elevation = has(Elevation) ? angle(row, Elevation, "the elevation")
                                     : has(Colatitude)
                                         ? 90 - angle(row, Colatitude, "the colatitude")
                                         : 0;
            if (std::abs(elevation) > 90.01) {
                fail(
                    "Line {} has an elevation of {:.4g}°. If the angle is measured from the top, "
                    "name its column "
                    "colatitude.",
                    row.line, elevation);
            }
            const double radiusM = has(Radius) ? metres(row, Radius, "the radius") : radiusM_;
            if (radiusM < 0) fail("Line {} has a negative radius. Make it positive.", row.line);
            microphone.positionM =
                direction(angle(row, Azimuth, "the azimuth"), elevation) * radiusM;
        }
        if (has(Name) && !parseCellNumber(row.cell(columns_[Name].index)))
            microphone.name = unguarded(row.cell(columns_[Name].index));
        if (has(Gradient))
            microphone.gradient =
                std::clamp(quantity(row, Gradient, "the gradient").first, 0.0, 1.0);
        if (has(AimAzimuth) && has(AimElevation))
            microphone.aim =
                direction(angle(row, AimAzimuth, "the aim"), angle(row, AimElevation, "the aim"));
        if (has(Muted))
            microphone.muted = parseCellNumber(row.cell(columns_[Muted].index)).value_or(0) != 0;
        return microphone;
    }

private:
    bool has(Role role) const { return columns_.contains(role); }

    std::pair<double, double> quantity(const TableRow& row, Role role, const char* what) {
        const std::string_view cell = row.cell(columns_[role].index);
        if (cell.empty())
            fail("Line {} has no value for {}. Fill it in, or remove the row.", row.line, what);
        const auto value = quantityIn(cell);
        if (!value)
            fail("Line {} has \"{}\" for {}, which is not a finite number. Mend that cell.",
                 row.line, excerpt(cell), what);
        return *value;
    }

    double angle(const TableRow& row, Role role, const char* what) {
        return quantity(row, role, what).first *
               (columns_[role].scale > 0 ? columns_[role].scale : 1);
    }

    double metres(const TableRow& row, Role role, const char* what) {
        const auto [value, ownScale] = quantity(row, role, what);
        for (const double scale : {forcedScale_, ownScale, columns_[role].scale, sharedScale_}) {
            if (scale > 0) return value * scale;
        }
        assumedMetres_ = assumedMetres_ || value != 0;
        return value;
    }

    Columns columns_;
    double forcedScale_, radiusM_, sharedScale_ = 0;
    bool assumedMetres_ = false;
};

void checkUnitIsPlausible(const Geometry& geometry, const std::vector<TableRow>& preamble) {
    double farthest = 0;
    for (const Microphone& microphone : geometry.microphones)
        farthest = std::max(farthest, length(microphone.positionM));
    if (farthest > limits::kMicrophoneDistanceM) {
        fail(
            "Its columns name no unit, and {:.4g} is too far for metres. Give ⟦units mm⟧ or ⟦units "
            "cm⟧, or ⟦coordinates elevation⟧ if the numbers are azimuth, elevation and radius.",
            farthest);
    }
    for (const TableRow& row : preamble) {
        for (const std::string& word : wordsOf(joined(row.cells, " "))) {
            if (word == "in" || lengthUnit(word) == 0 || lengthUnit(word) == 1 || farthest < 0.3)
                continue;
            fail(
                "Its columns name no unit, but line {} speaks of {}. Say which it is with ⟦units⟧.",
                row.line, word);
        }
    }
}

}  // namespace

Geometry parseGeometryTable(std::string_view text, const ImportOptions& options, double radiusM) {
    const std::vector<TableRow> rows = splitByBestSeparator(std::string(text));
    auto header = std::ranges::find_if(rows, [](auto& row) {
        return !isComment(row) && numbersIn(row) == 0 && !columnsOfHeader(row).empty();
    });
    const auto isData = [](const TableRow& row) {
        return !isComment(row) && numbersIn(row) > 0 &&
               3 * numbersIn(row) >= std::min(count(row.cells), 6);
    };
    auto firstData =
        std::find_if(header == rows.end() ? rows.begin() : header, rows.end(), [&](auto& row) {
            if (header == rows.end()) return isData(row) && numbersIn(row) >= 2;
            // A full row under the header is a microphone even if its cells are spoilt, so that it
            // is not lost unseen.
            const auto figure = [](const std::string& cell) {
                return cell.find_first_of("0123456789") != std::string::npos ||
                       standsForNothing(cell);
            };
            return isData(row) ||
                   (&row != &*header && !isComment(row) &&
                    row.cells.size() == header->cells.size() &&
                    std::ranges::count_if(row.cells, figure) >= 2 && columnsOfHeader(row).empty());
        });
    if (firstData == rows.end())
        fail("It has no rows of coordinates. Give one row of x, y and z for each microphone.");

    // The header is the last one above the numbers; NumPy writes it as a comment. A row of units
    // may follow it.
    Columns columns;
    for (auto row = rows.begin(); row != firstData; ++row) {
        TableRow bare = *row;
        if (bare.cells.front() == "#" && count(bare.cells) > count(firstData->cells))
            bare.cells.erase(bare.cells.begin());
        if (Columns named = columnsOfHeader(bare);
            !named.empty() && (!isComment(*row) || header > row)) {
            columns = std::move(named);
        } else if (!isComment(*row)) {
            for (auto& [role, column] : columns)
                column.scale =
                    column.scale > 0 ? column.scale : unitIn(wordsOf(row->cell(column.index)));
        }
    }
    // Words after the last numbers are a footer, unless they stand for missing values, name a
    // microphone or are spoilt numbers.
    const bool namesFirst = columns.contains(Role::Name) && columns[Role::Name].index == 0;
    const auto last = std::find_if(rows.rbegin(), rows.rend(), [&](const TableRow& row) {
        const bool nameAlone = namesFirst && count(row.cells) == 1 && row.width > 2 &&
                               wordsOf(row.cells[0]).size() < 4;
        const bool spoilt =
            !options.firstEdition && std::ranges::count_if(row.cells, isSpoiltNumber) >= 2;
        return !isComment(row) && (numbersIn(row) > 0 || nameAlone || spoilt ||
                                   std::ranges::any_of(row.cells, standsForNothing));
    });
    std::vector<TableRow> data;
    std::copy_if(firstData, last.base(), std::back_inserter(data), [](auto& row) {
        return !isComment(row) && (numbersIn(row) > 0 || columnsOfHeader(row).empty());
    });
    if (columns.empty()) {
        if (firstData != rows.begin() && options.coordinates == Coordinates::Auto) {
            const TableRow& above = firstData[-1];
            if (!isComment(above) && above.cells.size() == firstData->cells.size() &&
                std::ranges::none_of(above.cells, [](auto& c) { return c.size() > 16; })) {
                fail(
                    "The header on line {} is not understood. Name the columns x, y, z or azimuth, "
                    "elevation, radius, or give ⟦coordinates⟧.",
                    above.line);
            }
        }
        columns = columnsByPosition(data, options.coordinates);
    } else if (header < firstData) {
        for (const TableRow& row : data) {
            if (numbersIn(row) <= count(header->cells)) continue;
            fail(
                "Line {} has more numbers than the header has columns. If they have decimal "
                "commas, separate the columns with semicolons.",
                row.line);
        }
    }
    resolveThetaAndPhi(columns, options.coordinates);

    Geometry geometry;
    if (!options.firstEdition) {
        const char* idle = followCoordinates(columns, options.coordinates);
        if (idle != nullptr) geometry.warnings.emplace_back(idle);
    }
    RowReader reader(columns, metresPer(options.unit), radiusM);
    for (const TableRow& row : data) geometry.microphones.push_back(reader.read(row));
    if (columns.contains(Role::OfPath)) {
        for (const TableRow& row : data)
            geometry.paths.emplace_back(row.cell(columns[Role::OfPath].index));
    }
    const std::string lastName = lowered(geometry.microphones.back().name);
    if (lastName == "total" || lastName == "sum" || lastName == "mean" || lastName == "average")
        fail(
            "Line {} looks like a spreadsheet's {}, not a microphone. Remove it, or give it "
            "another name.",
            data.back().line, lastName);
    if (reader.assumedMetres()) checkUnitIsPlausible(geometry, {rows.begin(), firstData});
    return geometry;
}

}  // namespace earmatch
