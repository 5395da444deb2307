#pragma once

#include <QString>
#include <QTextDocument>

#include "core/project/project.h"
#include "ui/plots/plot_kinds.h"

namespace earmatch {

/// Fills `document` with the part of the report that comes before its plots.
void writeReportText(QTextDocument& document, const PlotInput& input, const Project& project);

/// The designs' names in their colours, as HTML.
QString keyOfDesigns(const PlotInput& input);

}  // namespace earmatch
