#pragma once

#include <string>
#include <string_view>

#include "core/base/error.h"
#include "core/project/project.h"

namespace earmatch {

/// Version 2 adds settings whose defaults are what version 1 meant, and finished studies.
constexpr int kProjectVersion = 2;

/// File names are stored relative to `folder`, and come back absolute.
std::string formatProject(Project project, const Path& folder);
Project parseProject(std::string_view text, const Path& folder);

/// The old file stays whole until the new one is. One from a newer version is never replaced.
void saveProject(const Path& file, const Project& project);
Project loadProject(const Path& file);

}  // namespace earmatch
