#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

using Value = std::variant<double, bool, std::string>;

struct Choice {
    std::string key, label;
};

/// A setting, declared once. The command line's flag, the project's JSON key and the window's
/// control all come from it.
struct ParameterInfo {
    enum class Kind { Number, Integer, Toggle, Choice, Text, File };
    struct Range {
        double least = 0, most = 0;
    };

    std::string key;  // the flag without its dashes
    std::string label, unit;
    std::string help;  // what it does to the sound
    Range range;
    /// For the window: the useful part of the range, if it is to have a slider, and the finest
    /// step.
    Range slider;
    double step = 1;
    bool logarithmic = false;
    std::string zeroMeans;  // shown in place of 0, such as "auto"
    double shownTimes = 1;  // the window's unit, such as millimetres, over the stored one
    /// For a Choice all its values; for other kinds, the usual ones.
    std::vector<Choice> choices;
    std::function<void(const std::string&)> checkText;
    Kind kind = Kind::Number;
    /// Left out of stored files while it has its default. Sweeps, tests and studies know a setup by
    /// a hash of its JSON, so every setting that is added to a setup after the first release needs
    /// this.
    bool storedOnlyIfSet = false;

    /// Refuses text that is not such a value, or is out of range.
    Value parse(const std::string& text) const;
    void check(const Value& value) const;
    std::string format(const Value& value) const;
    /// For people: with its unit, or by its choice's label.
    std::string shown(const Value& value) const;
    std::string jsonKey() const;
};

template <class Owner>
struct Parameter : ParameterInfo {
    std::function<Value(const Owner&)> get;
    std::function<void(Owner&, const Value&)> set;
    std::function<bool(const Owner&)> applies;

    bool appliesTo(const Owner& owner) const { return !applies || applies(owner); }
};

template <class Owner>
using Parameters = std::vector<Parameter<Owner>>;

/// Ties `info` to the field that `field` finds in an owner. The field's type gives the kind; an
/// enum's values are the choices, in order.
template <class Owner, class Field>
Parameter<Owner> parameter(Field& (*field)(Owner&), ParameterInfo info,
                           std::type_identity_t<std::function<bool(const Owner&)>> applies = {}) {
    using Kind = ParameterInfo::Kind;
    Parameter<Owner> made{std::move(info), {}, {}, std::move(applies)};
    const auto read = [field](const Owner& owner) -> const Field& {
        return field(const_cast<Owner&>(owner));
    };
    if constexpr (std::is_enum_v<Field>) {
        made.kind = Kind::Choice;
        made.get = [read, choices = made.choices](const Owner& owner) {
            return choices[static_cast<int>(read(owner))].key;
        };
        made.set = [field, choices = made.choices](Owner& owner, const Value& value) {
            field(owner) = static_cast<Field>(
                std::ranges::find(choices, std::get<std::string>(value), &Choice::key) -
                choices.begin());
        };
    } else {
        using Stored = std::conditional_t<std::is_same_v<Field, int>, double, Field>;
        if (std::is_same_v<Field, int>) made.kind = Kind::Integer;
        if (std::is_same_v<Field, bool>) made.kind = Kind::Toggle;
        if (std::is_same_v<Field, std::string> && made.kind == Kind::Number) made.kind = Kind::Text;
        made.get = [read](const Owner& owner) { return static_cast<Stored>(read(owner)); };
        made.set = [field](Owner& owner, const Value& value) {
            field(owner) = static_cast<Field>(std::get<Stored>(value));
        };
    }
    return made;
}

/// Null for an unknown key.
template <class Owner>
const Parameter<Owner>* findParameter(const Parameters<Owner>& all, const std::string& key) {
    const auto found = std::ranges::find(all, key, &ParameterInfo::key);
    return found == all.end() ? nullptr : &*found;
}

}  // namespace earmatch

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and a member.
/// The `field` argument of parameter().
#define EARMATCH_FIELD(Owner, path) \
    +[](Owner & owner) -> auto& {   \
        return owner.path;          \
    }
// NOLINTEND(bugprone-macro-parentheses)
