#pragma once

#include <string>
#include <string_view>

#include "core/base/error.h"

namespace earmatch {

/// Text as UTF-8 with "\n" line ends and no byte-order mark. It may come as UTF-8, UTF-16 or
/// UTF-32, with or without a mark. Bytes that are not valid UTF-8 are read as Windows-1252. Refuses
/// binary data.
std::string decodeText(std::string_view bytes);

/// Refuses a file past limits::kTextBytes.
std::string readText(const Path& file);

/// Whether a file begins as text does.
bool holdsText(const Path& file);

/// A sentence if readText() has to guess the file's code page; else empty.
std::string codePageWarning(const Path& file);

}  // namespace earmatch
