#pragma once

#include <qcustomplot.h>
#include <QSharedPointer>

#include "ui/plots/plot_data.h"

namespace earmatch {

/// Round ticks for `axis`, as many as its length on the screen has room to name.
QSharedPointer<QCPAxisTicker> tickerFor(const PlotData::Axis& spec, const QCPAxis* axis);

}  // namespace earmatch
