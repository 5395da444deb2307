#include "core/base/text.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <locale>
#include <stdexcept>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"

namespace earmatch {
namespace {

bool isLetterOrDigit(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
}

bool continuesCharacter(char byte) {
    return (byte & 0xC0) == 0x80;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view kBlank = " \t\r\n";
    const std::size_t first = text.find_first_not_of(kBlank);
    return first == std::string_view::npos
               ? ""
               : text.substr(first, text.find_last_not_of(kBlank) - first + 1);
}

std::string lowered(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 'a' - 'A') : c;
    return lower;
}

std::string folded(std::string_view text) {
    // Case beyond ASCII needs a locale's tables. Without this one, only A to Z change.
    static const std::locale unicode = [] {
        try {
            return std::locale("C.UTF-8");
        } catch (const std::runtime_error&) {
            return std::locale::classic();
        }
    }();
    if (!isUtf8(text)) return lowered(trimmed(text));
    const auto isBlank = [](char32_t c) {
        const bool typographic =
            c == 0xA0 || (c >= 0x2000 && c <= 0x200B) || c == 0x202F || c == 0x3000 || c == 0xFEFF;
        return c <= ' ' || typographic;
    };
    std::u32string plain;
    for (const char32_t c :
         std::filesystem::path(std::u8string(text.begin(), text.end())).u32string()) {
        if (!isBlank(c)) {
            plain += c <= 0xFFFF
                         ? static_cast<char32_t>(std::tolower(static_cast<wchar_t>(c), unicode))
                         : c;
        } else if (!plain.empty() && plain.back() != ' ') {
            plain += ' ';
        }
    }
    const std::u8string bytes = std::filesystem::path(plain).u8string();
    return std::string(trimmed(std::string(bytes.begin(), bytes.end())));
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
    if (text.find(from) == std::string::npos) return text;
    std::string out;
    std::size_t start = 0;
    for (std::size_t at = 0; (at = text.find(from, start)) != std::string::npos;
         start = at + from.size()) {
        out.append(text, start, at - start).append(to);
    }
    return out.append(text, start);
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts(1);
    for (const char c : text) {
        if (c == separator) {
            parts.emplace_back();
        } else {
            parts.back() += c;
        }
    }
    return parts;
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
    std::string text;
    for (const std::string& part : parts)
        text.append(&part == parts.data() ? "" : separator).append(part);
    return text;
}

std::vector<std::string> wordsOf(std::string_view text) {
    std::string spaced = lowered(text);
    std::ranges::replace_if(
        spaced, [](char c) { return !isLetterOrDigit(c); }, ' ');
    std::vector<std::string> words = split(spaced, ' ');
    std::erase(words, "");
    return words;
}

std::string excerpt(std::string_view text) {
    std::size_t size = std::min<std::size_t>(text.size(), 40);
    while (size < text.size() && size < 44 && continuesCharacter(text[size])) ++size;
    return std::string(text.substr(0, size)) + (size < text.size() ? "…" : "");
}

std::string safeFileName(std::string_view text) {
    const std::string name = joined(wordsOf(text), "-").substr(0, 48);
    return name.empty() ? "unnamed" : name;
}

bool isUtf8(std::string_view text) {
    for (std::size_t i = 0; i < text.size();) {
        const auto lead = static_cast<unsigned char>(text[i++]);
        if (lead < 0x80) continue;
        if (lead < 0xC2 || lead > 0xF4) return false;
        const int following = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
        unsigned code = lead & (0x3FU >> following);
        for (int n = 0; n < following; ++n, ++i) {
            if (i == text.size() || !continuesCharacter(text[i])) return false;
            code = code << 6 | (text[i] & 0x3FU);
        }
        const unsigned least = following == 3 ? 0x10000 : following == 2 ? 0x800 : 0x80;
        if (code < least || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return false;
    }
    return true;
}

std::uint64_t hashOf(std::string_view bytes, std::uint64_t hash) {
    for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    return hash;
}

namespace {

/// The first and the last index of each part of a list, from 0.
std::vector<std::pair<int, int>> rangesIn(std::string_view text, int available, const char* things,
                                          std::string_view setting) {
    std::vector<std::pair<int, int>> ranges;
    for (const std::string& part : split(replaced(std::string(text), "–", "-"), ',')) {
        const std::vector<std::string> ends = split(part, '-');
        const double first = parseNumber(trimmed(ends.front())).value_or(0);
        const double last = parseNumber(trimmed(ends.back())).value_or(0);
        const bool whole = first == std::floor(first) && last == std::floor(last);
        if (count(ends) > 2 || first < 1 || last < first || last > available || !whole) {
            fail(
                "The list \"{}\" does not fit the {} {} that there are. Count from 1, as in {} "
                "1-3,6.",
                excerpt(text), available, things, setting);
        }
        ranges.emplace_back(nearestInt(first) - 1, nearestInt(last) - 1);
    }
    return ranges;
}

}  // namespace

std::vector<int> parseIndexList(std::string_view text, int available, std::string_view setting) {
    std::vector<int> indices;
    for (const auto& [first, last] : rangesIn(text, available, "channels", setting)) {
        for (int index = first; index <= last; ++index) {
            if (std::ranges::count(indices, index) > 0)
                fail("Channel {} is listed twice. Name it once in {}.", index + 1, setting);
            indices.push_back(index);
        }
    }
    return indices;
}

std::vector<bool> parseRanges(std::string_view text, int available, std::string_view setting) {
    std::vector<bool> named(available);
    if (trimmed(text).empty()) return named;
    for (const auto& [first, last] : rangesIn(text, available, "directions", setting))
        std::fill(named.begin() + first, named.begin() + last + 1, true);
    return named;
}

std::string formatRanges(const std::vector<int>& indices) {
    std::vector<std::string> parts;
    for (int first = 0, last = 0; first < count(indices); first = ++last) {
        while (last + 1 < count(indices) && indices[last + 1] == indices[last] + 1) ++last;
        parts.push_back(std::to_string(indices[first] + 1) +
                        (last == first ? "" : fmt::format("-{}", indices[last] + 1)));
    }
    return joined(parts, ",");
}

std::string formatIndexList(const std::vector<int>& indices) {
    std::vector<std::string> parts(indices.size());
    std::ranges::transform(indices, parts.begin(),
                           [](int index) { return std::to_string(index + 1); });
    return joined(parts, ",");
}

}  // namespace earmatch
