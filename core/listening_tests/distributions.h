#pragma once

namespace earmatch {

/// Each gives the probability of a value at least as large.
double chiSquaredTail(double value, double df);
double fisherTail(double value, double df1, double df2);
/// Of the range of `groups` standard normal values: the studentised range with infinite degrees of
/// freedom.
double rangeTail(double value, int groups);
/// Of at least `hits` in `trials` tosses of a fair coin. Exact.
double coinTail(int hits, int trials);

double studentTwoSided(double t, double df);
double studentQuantile(double probability, double df);

}  // namespace earmatch
