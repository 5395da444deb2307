#pragma once

#include <functional>
#include <string>
#include <string_view>

/// The core does not know how its user sets anything. So its sentences refer to a setting by its
/// key in double brackets, as in "Give ⟦radius⟧, or ⟦body open⟧", and whoever shows a sentence
/// words those.
namespace earmatch {

/// A setting that a sentence refers to, perhaps with a value to give it.
struct SettingReference {
    std::string key, value;
};

/// How a front end names a setting: as a flag, or by the label of its control.
using Wording = std::function<std::string(const SettingReference&)>;

/// The sentence with each reference in the front end's words. With no `wording`, a setting is
/// called by its key.
std::string worded(std::string_view sentence, const Wording& wording);

}  // namespace earmatch
