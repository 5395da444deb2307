#include "core/io/text_file.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <filesystem>
#include <string>

#include "core/base/limits.h"
#include "core/base/text.h"
#include "core/io/files.h"

namespace earmatch {
namespace {

void appendUtf8(std::string& out, char32_t code) {
    if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = 0xFFFD;
    const int following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    out +=
        static_cast<char>(following == 0 ? code : (0xFF80U >> following) | code >> (6 * following));
    for (int n = following - 1; n >= 0; --n)
        out += static_cast<char>(0x80 | (code >> (6 * n) & 0x3F));
}

std::string fromWide(std::string_view bytes, std::size_t unitBytes, bool bigEndian) {
    const auto unitAt = [&](std::size_t at) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < unitBytes; ++i) {
            unit = unit << 8 |
                   static_cast<unsigned char>(bytes[at + (bigEndian ? i : unitBytes - 1 - i)]);
        }
        return unit;
    };
    std::string out;
    for (std::size_t at = 0; at + unitBytes <= bytes.size(); at += unitBytes) {
        char32_t code = unitAt(at);
        if (unitBytes == 2 && (code & 0xFC00) == 0xD800 && at + 4 <= bytes.size()) {
            at += 2;
            code = 0x10000 + ((code & 0x3FF) << 10) + (unitAt(at) & 0x3FF);
        }
        appendUtf8(out, code);
    }
    return out;
}

/// What is valid UTF-8 stays, so that one stray byte does not spoil the rest.
std::string fromWindows1252(std::string_view bytes) {
    constexpr std::u32string_view kFrom0x80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    std::string out;
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        const auto byte = static_cast<unsigned char>(bytes[at]);
        if (const std::string_view sequence = bytes.substr(at, std::max(1, std::countl_one(byte)));
            isUtf8(sequence)) {
            out += sequence;
            at += sequence.size() - 1;
            continue;
        }
        appendUtf8(out, byte >= 0x80 && byte < 0xA0 ? kFrom0x80[byte - 0x80] : byte);
    }
    return out;
}

std::string toUtf8(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return fromWide(bytes, 4, false);
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return fromWide(bytes, 4, true);
    const bool even = bytes.size() >= 4 && bytes.size() % 2 == 0;
    if (bytes.starts_with("\xFF\xFE") || (even && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0))
        return fromWide(bytes, 2, false);
    if (bytes.starts_with("\xFE\xFF") || (even && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0))
        return fromWide(bytes, 2, true);
    return isUtf8(bytes) ? std::string(bytes) : fromWindows1252(bytes);
}

}  // namespace

std::string decodeText(std::string_view bytes) {
    std::string text = replaced(
        replaced(replaced(toUtf8(bytes), "\xEF\xBB\xBF", ""), "\r\r\n", "\n"), "\r\n", "\n");
    std::ranges::replace(text, '\r', '\n');
    while (text.ends_with('\x1A') || text.ends_with('\0')) text.pop_back();
    if (text.find('\0') != std::string::npos) {
        fail(
            "It is not a text file. If it is a spreadsheet, save it as CSV; otherwise check that "
            "it is the right file.");
    }
    return text;
}

bool holdsText(const Path& file) {
    const std::string start = readStart(file, 4096);
    try {
        decodeText(start);
        return true;
    } catch (const InputError&) {
        return false;
    }
}

std::string codePageWarning(const Path& file) {
    if (!std::filesystem::is_regular_file(file)) return {};
    const std::string bytes = readStart(file, limits::kTextBytes);
    if (isUtf8(bytes) || bytes.find('\0') != std::string::npos) return {};
    return "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as "
           "UTF-8.";
}

std::string readText(const Path& file) {
    checkReadable(file);
    if (std::filesystem::file_size(file) > limits::kTextBytes) {
        failIn(
            file,
            "It is larger than the limit of {} MB for text files. Check that it is the right file.",
            limits::kTextBytes / 1'000'000);
    }
    return reading(file, [&] { return decodeText(readStart(file, limits::kTextBytes)); });
}

}  // namespace earmatch
