#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/error.h"

namespace earmatch {

/// The names that webMUSHRA reserves for the hidden reference and the standard's two anchors.
inline constexpr const char* kHiddenReference = "reference";
inline constexpr const char* kLowAnchor = "anchor35";
inline constexpr const char* kMidAnchor = "anchor70";

/// The anchors of Fernandez et al. (2024).
inline constexpr const char* kMonoAnchor = "anchor-mono";
inline constexpr const char* kDullAnchor = "anchor-500";
inline constexpr const char* kDullMonoAnchor = "anchor-mono-500";

/// The id of the training page in an export for webMUSHRA, which stores its ratings with the rest.
inline constexpr const char* kTrainingTrial = "earmatch-training";

/// Whether a condition is the hidden reference or an anchor: "anchor" with nothing after it but
/// digits, or a suffix such as "-mono". The significance tests leave these out.
bool isReferenceOrAnchor(const std::string& condition);

struct Rating {
    std::string test, listener, trial, condition;
    double score = 0;
    std::optional<double> timeMs;
    std::string comment;
    /// From columns of those names, if there are any. Without a scene, the trial stands for it.
    std::string scene, attribute;
    /// Every other column, in the file's order.
    std::vector<std::pair<std::string, std::string>> extras;
    /// The file names no listeners, so they were told apart and numbered.
    bool listenerInferred = false;

    const std::string& sceneOrTrial() const { return scene.empty() ? trial : scene; }
    bool operator==(const Rating&) const = default;
};

/// webMUSHRA's CSV, as it writes it or as a spreadsheet has saved it again. Columns are found by
/// name.
std::vector<Rating> parseRatings(std::string_view text);
std::vector<Rating> readRatings(const Path& file);

/// webMUSHRA's CSV. The scene, the attribute and the extras stand where its questionnaire columns
/// do.
std::string formatRatings(const std::vector<Rating>& ratings);

}  // namespace earmatch
