#include "core/io/json_file.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "core/base/limits.h"

namespace earmatch {

Json parseJson(std::string_view text) {
    const auto limitDepth = [](int depth, Json::parse_event_t, const Json& parsed) {
        if (depth > limits::kJsonDepth)
            fail("It is nested more than {} deep. Check that it is the right file.",
                 limits::kJsonDepth);
        if (parsed.is_object() && parsed.size() > 1000)
            fail("It has an object of more than 1000 keys. Check that it is the right file.");
        return true;
    };
    if (std::ranges::count(text, ':') > 50'000)
        fail("It has far more entries than Earmatch ever stores. Check that it is the right file.");
    try {
        return Json::parse(text, limitDepth, true, true);
    } catch (const nlohmann::json::parse_error& error) {
        const std::string_view before = text.substr(0, error.byte);
        fail(
            "It is not valid JSON at line {}; it may be cut short or another kind of file. Mend "
            "it, or go back to a saved copy.",
            1 + std::ranges::count(before, '\n'));
    } catch (const nlohmann::json::out_of_range&) {
        fail("It holds a number that is too large. Mend it, or go back to a saved copy.");
    }
}

std::string formatJson(const Json& value) {
    return value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json newDocument(const std::string& format, int version) {
    return {{"format", format}, {"version", version}};
}

void checkDocument(const Json& document, const std::string& format, int newest) {
    if (!document.is_object() || document.value("format", Json()) != format) {
        fail("It is not marked as \"format\": \"{}\". Check that it is the right file.", format);
    }
    const Json version = document.value("version", Json());
    if (!version.is_number() || version < 1)
        fail("It has no version number. Mend it, or go back to a saved copy.");
    if (version > newest) {
        fail(
            "It was saved by a newer Earmatch (format version {}; this one reads up to {}), and is "
            "left untouched. Update Earmatch to open it.",
            version.dump(), newest);
    }
}

}  // namespace earmatch
