#include "core/project/parameter.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <optional>

#include "core/base/error.h"
#include "core/base/text.h"

namespace earmatch {

Value ParameterInfo::parse(const std::string& text) const {
    Value value = kind == Kind::Choice ? lowered(text) : text;
    if (kind == Kind::Toggle) {
        const std::string word = lowered(text);
        const bool on = word == "true" || word == "on" || word == "yes" || word == "1";
        if (!on && word != "false" && word != "off" && word != "no" && word != "0")
            fail("⟦{}⟧ is \"{}\". Give on or off.", key, excerpt(text));
        value = on;
    } else if (kind == Kind::Number || kind == Kind::Integer) {
        const std::optional<double> number =
            parseNumber(replaced(std::string(trimmed(text)), "−", "-"));
        if (!number)
            fail(
                "⟦{}⟧ is \"{}\", which is not a number. Give one from {} to {}, with a decimal "
                "point.",
                key, excerpt(text), range.least, range.most);
        value = *number;
    }
    check(value);
    return value;
}

void ParameterInfo::check(const Value& value) const {
    const bool numeric = kind == Kind::Number || kind == Kind::Integer;
    if (value.index() != (numeric ? 0 : kind == Kind::Toggle ? 1 : 2)) {
        fail("⟦{}⟧ is {}. Give {}.", key, excerpt(format(value)),
             numeric                ? "a number"
             : kind == Kind::Toggle ? "true or false"
                                    : "text");
    }
    if (numeric) {
        const double number = std::get<double>(value);
        if (!(number >= range.least && number <= range.most) &&
            !(number == 0 && !zeroMeans.empty())) {
            fail("⟦{}⟧ is {}, which is out of range. Give a value from {} to {}{}.", key, number,
                 range.least, range.most, unit.empty() || shownTimes != 1 ? "" : " " + unit);
        }
        if (kind == Kind::Integer && number != std::floor(number))
            fail("⟦{}⟧ is {}. Give a whole number.", key, number);
    } else if (kind == Kind::Choice &&
               std::ranges::count(choices, std::get<std::string>(value), &Choice::key) == 0) {
        std::vector<std::string> keys(choices.size());
        std::ranges::transform(choices, keys.begin(), &Choice::key);
        fail("⟦{}⟧ is \"{}\", which is not known. Use one of {}.", key, excerpt(format(value)),
             joined(keys, ", "));
    } else if (checkText) {
        checkText(std::get<std::string>(value));
    }
}

std::string ParameterInfo::format(const Value& value) const {
    if (const double* number = std::get_if<double>(&value)) return fmt::format("{:.10g}", *number);
    if (const bool* on = std::get_if<bool>(&value)) return *on ? "on" : "off";
    return std::get<std::string>(value);
}

std::string ParameterInfo::shown(const Value& value) const {
    if (const double* number = std::get_if<double>(&value)) {
        if (*number == 0 && !zeroMeans.empty()) return zeroMeans;
        if (std::isinf(*number)) return "∞";
        const std::string digits =
            replaced(fmt::format("{:.6g}", *number * shownTimes + 0.0), "-", "−");
        return digits + (unit.empty() || unit == "°" ? "" : " ") + unit;
    }
    const auto choice = std::ranges::find(choices, format(value), &Choice::key);
    return choice != choices.end() ? choice->label : format(value);
}

std::string ParameterInfo::jsonKey() const {
    return replaced(key, "-", "_");
}

}  // namespace earmatch
