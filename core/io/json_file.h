#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

#include "core/base/error.h"

namespace earmatch {

using Json = nlohmann::ordered_json;

/// Refuses broken JSON, naming its line, and nesting past limits::kJsonDepth.
Json parseJson(std::string_view text);

/// Indented, with a final line break. Text that is not UTF-8 is mended, not refused.
std::string formatJson(const Json& value);

/// The start of a stored document: its kind and the version of its format.
Json newDocument(const std::string& format, int version);

/// Refuses a document of another kind, or of a version later than `newest`.
void checkDocument(const Json& document, const std::string& format, int newest);

/// Runs `read`, and turns a missing key or a wrong type into a sentence.
template <class Read>
auto fromJson(Read&& read) {
    try {
        return read();
    } catch (const nlohmann::json::exception& error) {
        const std::string_view cause = error.what();
        fail(
            "Part of it is missing or of the wrong type ({}). Mend it, or go back to a saved copy.",
            cause.substr(cause.find(' ') + 1));
    }
}

}  // namespace earmatch
