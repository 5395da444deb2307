#pragma once

#include <QString>
#include <QStringList>
#include <vector>

#include "core/analysis/report.h"
#include "ui/model/designs.h"

/// The figures that stand for a design in the window's table and in the report, in words.
namespace earmatch {

struct HeadlineFigure {
    QString name, unit, help;
    double Summary::*value;
    int decimals;
    /// The differences in scoring that make it unlike the same figure of another design.
    Unlikeness dependsOn;

    bool isUnlike(const Shown& shown) const;
    /// With its unit, and a † if it isUnlike().
    QString text(const Shown& shown) const;
};
const std::vector<HeadlineFigure>& headlineFigures();

/// Such as "ring, to 12 kHz".
QString scoredOver(const Report& report);

/// A sentence on what the † of these designs means; empty if none has one.
QString explainUnlikeness(const std::vector<Shown>& designs);

}  // namespace earmatch
