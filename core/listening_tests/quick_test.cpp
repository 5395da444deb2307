#include "core/listening_tests/quick_test.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <system_error>

#include "core/base/random.h"
#include "core/io/files.h"
#include "core/io/table.h"
#include "core/io/text_file.h"
#include "core/listening_tests/distributions.h"
#include "core/project/parameter.h"

namespace earmatch {

QuickTest::QuickTest(Kind kind, int trials, std::uint64_t seed) : kind_(kind), secrets_(trials) {
    Random random(seed);
    for (int& secret : secrets_) secret = random.below(2);
}

int QuickTest::behind(Button button) const {
    const int secret = secrets_.at(answered_);
    return button == kX ? secret : kind_ == Kind::Abx ? button : button ^ secret;
}

void QuickTest::answer(Button choice) {
    const bool hit = behind(choice) == (kind_ == Kind::Abx ? behind(kX) : 0);
    if (hit) ++hits_;
    outcomes_ += hit ? 'y' : 'n';
    ++answered_;
}

double QuickTest::p() const {
    if (kind_ == Kind::Abx) return coinTail(hits_, answered_);
    return std::min(1.0, 2 * coinTail(std::max(hits_, answered_ - hits_), answered_));
}

std::string QuickTest::verdict(const std::string& first, const std::string& second) const {
    const bool significant = p() < 0.05;
    if (kind_ == Kind::Abx) {
        return fmt::format("{} of {} right, p = {:.3g} (one-sided). {}", hits_, answered_, p(),
                           significant ? fmt::format("You can tell {} from {}.", first, second)
                                       : "Guessing could well give that.");
    }
    return fmt::format("{} was preferred {} times and {} {} times, p = {:.3g} (two-sided). {}",
                       first, hits_, second, answered_ - hits_, p(),
                       significant ? "That is a real preference." : "Chance could well give that.");
}

void logQuickTest(const Path& file, const QuickTest& test, const QuickTestContext& context) {
    std::vector<CsvWriter::Cell> header = {"test",     "first", "second", "scene",    "trials",
                                           "answered", "hits",  "p",      "outcomes", "volume_db"};
    std::vector<CsvWriter::Cell> row = {test.kind() == QuickTest::Kind::Abx ? "abx" : "preference",
                                        context.first,
                                        context.second,
                                        context.scene,
                                        1.0 * test.trials(),
                                        1.0 * test.answered(),
                                        1.0 * test.hits(),
                                        test.finished() ? test.p() : NAN,
                                        test.outcomes(),
                                        context.volumeDb};
    for (const Parameter<TrialRecord>& field : trialRecordFields()) {
        const Value value = field.get(context.record);
        header.emplace_back(field.jsonKey());
        row.push_back(std::holds_alternative<double>(value)
                          ? CsvWriter::Cell(std::get<double>(value))
                          : field.format(value));
    }
    prepareFolder(file.parent_path());
    std::error_code missing;
    const bool begun = std::filesystem::file_size(file, missing) > 0 && !missing;
    std::string earlier = begun ? readText(file) : "";
    if (begun && !earlier.ends_with('\n')) earlier += '\n';
    CsvWriter csv;
    if (!begun) csv.row(header);
    csv.row(row);
    writeFile(file, earlier + csv.text());
}

}  // namespace earmatch
