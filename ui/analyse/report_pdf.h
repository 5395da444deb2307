#pragma once

#include "core/base/error.h"
#include "ui/model/session.h"

namespace earmatch {

/// The live and pinned designs on A4: their figures, layouts and settings, then every plot that has
/// something to show. Refuses while there is no design.
void writeReport(const Path& file, const Session& session);

}  // namespace earmatch
