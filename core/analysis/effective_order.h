#pragma once

#include <vector>

#include "core/acoustics/transfer_functions.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// For each of `hz`, the lowest spherical-harmonic order that holds 99% of the energy of the first
/// `channels` channels. A set on one ring gives the order of its circular harmonics, and no set
/// gives more than its directions can resolve. It is found every 125 Hz, and the nearest value
/// stands for the frequencies between.
std::vector<double> effectiveOrder(const TransferFunctions& responses, int channels,
                                   const std::vector<double>& hz);

/// The order that an array resolves. Its mean directivity factor, tr(D (D + λI)^-1), counts the
/// independent patterns that it picks up above its noise. An ideal microphone of order N has (N +
/// 1)² of them, or 2N + 1 on a ring.
double orderFromDirectivity(double meanDirectivityFactor, bool onRing);

/// The highest order that effectiveOrder() can give for a measured set.
int highestOrderOfGrid(const Triangulation& triangulation);

}  // namespace earmatch
