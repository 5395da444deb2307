#pragma once

#include <fmt/format.h>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace earmatch {

using Path = std::filesystem::path;

/// The part of a setup that a sentence is about, so that the window can show it beside its cause.
enum class Topic { General, Array, Hrtf };

/// Something that the user can mend. The text is a sentence that names the file, the cause and the
/// remedy. It may refer to settings; see wording.h.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    Topic topic = Topic::General;
};

/// Something that the user should know about a result that is still valid.
struct Warning {
    Topic topic = Topic::General;
    std::string text;
};

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> sentence, Args&&... args) {
    throw InputError(fmt::format(sentence, std::forward<Args>(args)...));
}

/// Throws "FILE: sentence".
template <class... Args>
[[noreturn]] void failIn(const Path& file, fmt::format_string<Args...> sentence, Args&&... args) {
    throw InputError(file.string() + ": " + fmt::format(sentence, std::forward<Args>(args)...));
}

/// Runs `work` and marks any InputError from it as being about `topic`.
template <class Work>
auto about(Topic topic, Work&& work) {
    try {
        return work();
    } catch (InputError& error) {
        error.topic = topic;
        throw;
    }
}

}  // namespace earmatch
