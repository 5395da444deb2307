#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace earmatch {

std::string_view trimmed(std::string_view text);
/// Changes only A to Z, whatever the locale.
std::string lowered(std::string_view text);
/// For comparing what people type: in lower case in any alphabet, with each run of blanks of any
/// kind as one space, and none at the ends.
std::string folded(std::string_view text);
std::string replaced(std::string text, std::string_view from, std::string_view to);
/// Keeps empty parts.
std::vector<std::string> split(std::string_view text, char separator);
std::string joined(const std::vector<std::string>& parts, std::string_view separator);
/// The runs of letters and digits, in lower case.
std::vector<std::string> wordsOf(std::string_view text);
/// At most about 40 bytes of a user's text, to quote in a sentence.
std::string excerpt(std::string_view text);
/// Letters, digits and hyphens only, so that any text can be part of a file's name.
std::string safeFileName(std::string_view text);
bool isUtf8(std::string_view text);

/// FNV-1a, the same on every machine. Pass an earlier result as `hash` to go on from it.
std::uint64_t hashOf(std::string_view bytes, std::uint64_t hash = 0xcbf29ce484222325);

/// Turns "1-3,6" into 0, 1, 2, 5. Refuses repeats and numbers past `available`, naming the
/// `setting` to mend.
std::vector<int> parseIndexList(std::string_view text, int available, std::string_view setting);
std::string formatIndexList(const std::vector<int>& indices);

/// Turns "1-3,6" into a flag for each of `available` items; empty text flags none. Ranges may
/// overlap.
std::vector<bool> parseRanges(std::string_view text, int available, std::string_view setting);
/// Turns the indices 0, 1, 2, 5 into "1-3,6".
std::string formatRanges(const std::vector<int>& indices);

}  // namespace earmatch
