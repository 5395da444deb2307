#pragma once

#include "core/design/imagls_loss.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"

namespace earmatch {

/// L-BFGS on the filters themselves, whitened bin by bin.
Mixing solveDirect(const Problem& problem, IMagLsLoss& loss, const Mixing& start, int steps,
                   const Run& run);
/// See DesignOptions::firstEdition.
Mixing solveAsFirstEdition(const Problem& problem, IMagLsLoss& loss, const Mixing& start,
                           const Run& run);

/// The four-layer complex network of iMagLS 2025, trained with Adam to turn `start` into the
/// result.
Mixing solveByNetwork(const Problem& problem, IMagLsLoss& loss, const Mixing& start,
                      const Run& run);

}  // namespace earmatch
