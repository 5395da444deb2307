#pragma once

#include "core/listen/filter_bank.h"
#include "core/sphere/direction.h"

/// Measures of a filter bank that the tests and the benchmarks share.
namespace earmatch::testing {

/// The errors of the bank's filters at a pose, and of a design that is made from nothing for it.
struct AgainstSingle {
    double ildErrorDb, singleIldErrorDb, magnitudeErrorDb, singleMagnitudeErrorDb;
};
AgainstSingle compareWithSingle(const FilterBank& bank, const Pose& pose);

/// For a head at rest a quarter, half and three quarters of the way between two poses: how far any
/// level lies outside those at the two poses. Levels are those of each ear in 22 auditory bands,
/// for a source at every 5° of azimuth.
double worstBandBetweenDb(const FilterBank& bank, const Pose& from, const Pose& to);

}  // namespace earmatch::testing
