#pragma once

#include "ui/plots/plot_kinds.h"

namespace earmatch {

/// One PDF that compares the designs: their figures, their settings, and every plot that has something to show.
void writeReport(const Path& file, const PlotInput& input, const Project& project);

}  // namespace earmatch
