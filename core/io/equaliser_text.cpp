#include "core/io/equaliser_text.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <numbers>
#include <optional>
#include <set>
#include <string>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/io/table.h"

namespace earmatch {
namespace {

constexpr int kMostFilters = 500;
constexpr int kMostPoints = 20'000;
constexpr double kMostGainDb = 60;

enum class Shape { Peak, LowShelf, HighShelf, LowPass, HighPass, Notch };

struct Filter {
    Shape shape = Shape::Peak;
    double hz = 0, gainDb = 0, q = 0;
};

/// By Bristow-Johnson's Audio EQ Cookbook, which these programs follow.
EqualiserCurve::Biquad biquadOf(const Filter& filter) {
    const double angle = 2 * kPi * filter.hz / EqualiserCurve::kRateHz;
    const double cosine = std::cos(angle);
    const double alpha = std::sin(angle) / (2 * filter.q);
    const double a = std::pow(10.0, filter.gainDb / 40);
    const std::array poles = {1 + alpha, -2 * cosine, 1 - alpha};
    if (filter.shape == Shape::Peak)
        return {{1 + alpha * a, -2 * cosine, 1 - alpha * a},
                {1 + alpha / a, -2 * cosine, 1 - alpha / a}};
    if (filter.shape == Shape::LowPass)
        return {{(1 - cosine) / 2, 1 - cosine, (1 - cosine) / 2}, poles};
    if (filter.shape == Shape::HighPass)
        return {{(1 + cosine) / 2, -1 - cosine, (1 + cosine) / 2}, poles};
    if (filter.shape == Shape::Notch) return {{1, -2 * cosine, 1}, poles};
    // A high shelf is a low one with z turned to -z.
    const double sign = filter.shape == Shape::LowShelf ? 1 : -1;
    const double c = sign * cosine;
    const double slope = 2 * std::sqrt(a) * alpha;
    return {{a * (a + 1 - (a - 1) * c + slope), sign * 2 * a * (a - 1 - (a + 1) * c),
             a * (a + 1 - (a - 1) * c - slope)},
            {a + 1 + (a - 1) * c + slope, sign * -2 * (a - 1 + (a + 1) * c),
             a + 1 + (a - 1) * c - slope}};
}

/// One line: a command, and after its colon the words, in lower case.
class Line {
public:
    Line(int number, std::string_view text) : number_(number) {
        const std::string line = folded(text.substr(0, text.find('#')));
        const std::size_t colon = line.find(':');
        const std::vector<std::string> before = wordsOf(line.substr(0, colon));
        if (colon == std::string::npos || before.empty()) return;
        command_ = before.front().substr(0, before.front().find_first_of("0123456789"));
        rest_ = line.substr(colon + 1);
        words_ = split(trimmed(rest_), ' ');
    }

    const std::string& command() const { return command_; }
    const std::string& rest() const { return rest_; }
    const std::vector<std::string>& words() const { return words_; }

    /// The unit may follow with no space.
    double number(std::string_view word, double least, double most, const char* what) const {
        const std::optional<double> value =
            parseCellNumber(word.substr(0, word.find_last_not_of("dbhkz") + 1));
        if (!value || *value < least || *value > most)
            fail("Line {} has \"{}\" for {}. Give a number from {} to {}.", number_, excerpt(word),
                 what, least, most);
        return *value;
    }
    /// The word `offset` after `key`; empty if there is none.
    std::string after(const std::string& key, int offset = 1) const {
        const auto at = std::ranges::find(words_, key) - words_.begin() + offset;
        return at < count(words_) ? words_[at] : "";
    }
    [[noreturn]] void refuse(std::string_view cause) const { fail("Line {} {}", number_, cause); }

private:
    int number_;
    std::string command_, rest_;
    std::vector<std::string> words_;
};

double frequencyOf(const Line& line) {
    const std::string word = line.after("fc");
    const bool kilo = word.ends_with("khz") || line.after("fc", 2) == "khz";
    // Room EQ Wizard groups thousands, with a mark that is another country's decimal one.
    const bool grouped = !kilo && word.size() >= 5 && word.find_first_of(".,") == word.size() - 4 &&
                         word.size() <= 6;
    if (grouped && word[word.size() - 4] == ',')
        line.refuse(fmt::format(
            "has the frequency \"{}\", whose comma may group thousands. Write it without one.",
            word));
    const double nyquistHz = EqualiserCurve::kRateHz / 2.0;
    return kilo ? 1000 * line.number(word, 0.001, nyquistHz / 1000, "the frequency")
                : line.number(word, 1, nyquistHz, "the frequency");
}

/// None for a filter that is off.
std::optional<Filter> filterOf(const Line& line) {
    using enum Shape;
    static const std::map<std::string, Shape> shapes = {
        {"pk", Peak},       {"peq", Peak},     {"lsc", LowShelf}, {"ls", LowShelf},
        {"hsc", HighShelf}, {"hs", HighShelf}, {"lp", LowPass},   {"lpq", LowPass},
        {"hp", HighPass},   {"hpq", HighPass}, {"no", Notch}};
    const std::string type = line.after("on");
    if (line.words().front() == "off" || type == "none") return std::nullopt;
    if (!shapes.contains(type))
        line.refuse(
            "is no filter of a kind that is known. Write ON and then PK, LSC, HSC, LP, HP or NO.");
    if (line.after("on", 2) != "fc")
        line.refuse("has something between its type and Fc. Give a shelf's slope as Q.");
    Filter filter{.shape = shapes.at(type), .hz = frequencyOf(line)};
    if (filter.shape == Peak || filter.shape == LowShelf || filter.shape == HighShelf)
        filter.gainDb = line.number(line.after("gain"), -kMostGainDb, kMostGainDb, "the gain");
    if (line.after("bw") == "oct") {
        const double ratio = std::exp2(line.number(line.after("bw", 2), 0.01, 10, "the bandwidth"));
        filter.q = std::sqrt(ratio) / (ratio - 1);
    } else if (std::ranges::count(line.words(), "q") > 0 || type == "pk" || type == "peq" ||
               type == "no" || type.ends_with('c')) {
        filter.q = line.number(line.after("q"), 0.01, 1000, "Q");
    } else {
        filter.q = 1 / std::numbers::sqrt2;  // Butterworth's
    }
    return filter;
}

EqualiserCurve::Graphic graphicOf(const Line& line) {
    std::map<double, double> gains;
    for (const std::string& pair : split(line.rest(), ';')) {
        if (trimmed(pair).empty()) continue;
        const std::vector<std::string> numbers = split(trimmed(pair), ' ');
        if (count(numbers) != 2)
            line.refuse(
                "needs pairs of a frequency and a gain, with a semicolon after each. Mend it.");
        gains[line.number(numbers[0], 0.1, 1e5, "a frequency")] =
            line.number(numbers[1], -kMostGainDb, kMostGainDb, "a gain");
    }
    if (gains.empty() || count(gains) > kMostPoints)
        line.refuse(fmt::format("needs from 1 to {} points. Mend it.", kMostPoints));
    EqualiserCurve::Graphic graphic;
    for (const auto& [hz, gainDb] : gains) {
        graphic.logHz.push_back(std::log(hz));
        graphic.gainsDb.push_back(gainDb);
    }
    return graphic;
}

std::vector<int> earsOf(const Line& line) {
    const auto names = [&](const char* word) { return std::ranges::count(line.words(), word) > 0; };
    std::vector<int> ears;
    if (names("all") || names("l") || names("1")) ears.push_back(0);
    if (names("all") || names("r") || names("2")) ears.push_back(1);
    return ears;
}

}  // namespace

double EqualiserCurve::gainDb(double hz) const {
    const ComplexD z = std::polar(1.0, -2 * kPi * hz / kRateHz);
    const auto power = [&](const std::array<double, 3>& c) {
        return std::norm(c[0] + z * (c[1] + z * c[2]));
    };
    double sumDb = preampDb;
    for (const Biquad& biquad : biquads)
        sumDb += decibels(power(biquad.numerator)) - decibels(power(biquad.denominator));
    for (const Graphic& graphic : graphics)
        sumDb += interpolate(graphic.logHz, graphic.gainsDb, std::log(std::max(hz, 0.1)));
    return sumDb;
}

bool looksLikeEqualiser(std::string_view text) {
    return std::ranges::any_of(split(text, '\n'), [](const std::string& one) {
        const Line line(0, one);
        return line.command() == "graphiceq" ||
               (line.command() == "filter" && !line.after("fc").empty());
    });
}

std::array<EqualiserCurve, kEars> parseEqualiser(std::string_view text) {
    static const std::set<std::string> unsupported = {
        "include", "convolution", "delay", "copy", "if", "eval", "vstplugin", "loudnesscorrection"};
    std::array<EqualiserCurve, kEars> curves;
    std::vector<int> ears = {0, 1};
    int filters = 0;
    int number = 0;
    for (const std::string& one : split(text, '\n')) {
        const Line line(++number, one);
        if (unsupported.contains(line.command()))
            line.refuse(
                "has a command that Earmatch cannot follow. Keep only Preamp, Filter, GraphicEQ "
                "and Channel.");
        if (line.command().empty() && folded(one).find(" fc ") != std::string::npos &&
            !trimmed(one).starts_with('#'))
            line.refuse("looks like a filter, but does not begin with \"Filter:\". Add that.");
        if (line.command() == "channel") ears = earsOf(line);
        if (line.command() == "preamp") {
            const double gainDb =
                line.number(line.words().front(), -kMostGainDb, kMostGainDb, "the preamp");
            for (const int ear : ears) curves[ear].preampDb += gainDb;
        } else if (line.command() == "graphiceq") {
            for (const int ear : ears) curves[ear].graphics.push_back(graphicOf(line));
            ++filters;
        } else if (const auto filter = line.command() == "filter" ? filterOf(line) : std::nullopt) {
            for (const int ear : ears) curves[ear].biquads.push_back(biquadOf(*filter));
            ++filters;
        }
        if (filters > kMostFilters) fail("It has more than {} filters. Use fewer.", kMostFilters);
    }
    if (filters == 0)
        fail(
            "It has no line such as \"Filter 1: ON PK Fc 121 Hz Gain -3.1 dB Q 0.5\". Choose an "
            "equaliser's settings, a filter or SOFA responses.");
    return curves;
}

}  // namespace earmatch
