#pragma once

#include <memory>

#include "core/base/error.h"

namespace earmatch {

/// Claims `file` among running programs until the result is dropped, or its program ends in any
/// way. Null if another holds it. The file is made if need be, and its contents are left alone.
std::shared_ptr<void> tryLock(const Path& file);

}  // namespace earmatch
