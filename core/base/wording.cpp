#include "core/base/wording.h"

#include <cstddef>
#include <string>
#include <string_view>

namespace earmatch {

std::string worded(std::string_view sentence, const Wording& wording) {
    constexpr std::string_view kOpen = "⟦";
    constexpr std::string_view kClose = "⟧";
    std::string words;
    for (std::size_t close = sentence.find(kClose); close != std::string_view::npos;
         close = sentence.find(kClose)) {
        const std::size_t end = close + kClose.size();
        const std::size_t open = sentence.rfind(kOpen, close);
        if (open == std::string_view::npos) {
            words += sentence.substr(0, end);
        } else {
            const std::string inside(
                sentence.substr(open + kOpen.size(), close - open - kOpen.size()));
            const std::size_t space = inside.find(' ');
            const SettingReference reference{
                .key = inside.substr(0, space),
                .value = space == std::string::npos ? "" : inside.substr(space + 1)};
            words += sentence.substr(0, open);
            words += wording ? wording(reference) : inside;
        }
        sentence.remove_prefix(end);
    }
    return words += sentence;
}

}  // namespace earmatch
