#pragma once

#include <functional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"

namespace earmatch {

/// The terms of the iMagLS loss at one step, each with its weight; see IMagLsLoss.
struct LossTerms {
    double magnitude = 0, slope = 0, ild = 0, guards = 0;
    double total() const { return magnitude + slope + ild + guards; }
};

/// Where an iterative method may begin instead of at its own start: a guess from the solutions for
/// nearby poses.
struct WarmStart {
    Mixing guess;
    /// The part of the solver's steps that it still needs.
    double shareOfSteps = 1;
    /// How far the guess is drawn towards the method's own start, once that is turned to the
    /// guess's phase.
    double pullToOwnStart = 0;
};

/// What a method may use while it runs.
struct Run {
    std::stop_token stop;
    /// An iterative method calls this with its start, as soon as it has one.
    std::function<void(const Mixing&)> onStart;
    /// It calls this with the loss at its start and after every step. The mixing is made only if
    /// asked for.
    std::function<void(const LossTerms&, const std::function<Mixing()>&)> onStep;
    const WarmStart* warmStart = nullptr;
};

struct Method {
    /// The options that a method reads, beyond those that all do.
    enum Reads {
        kCutoff = 1,
        kSnr = 2,
        kLoss = 4,
        kFieldOfView = 8,
        kLooks = 16,
        kOrder = 32,
        kSource = 64
    };

    std::string key, label;
    int reads;
    Mixing (*solve)(const Problem&, const Run&);
};

const std::vector<Method>& methods();
/// Refuses an unknown key.
const Method& findMethod(const std::string& key);

/// Whether this design chooses its own phase above the cutoff.
bool leavesPhaseFree(const DesignOptions& options);

Mixing leastSquares(const Problem& problem, const Run& run = {});
Mixing magLs(const Problem& problem, const Run& run = {});
Mixing iMagLs(const Problem& problem, const Run& run = {});
Mixing directionalBsm(const Problem& problem, const Run& run = {});
Mixing beamforming(const Problem& problem, const Run& run = {});
Mixing ambisonicsThroughArray(const Problem& problem, const Run& run = {});
Mixing ambisonicDecoder(const Problem& problem, const Run& run = {});

/// Whether this design makes use of a WarmStart.
bool startsWarm(const DesignOptions& options);

/// How many steps the iMagLS solver takes.
int solverSteps(const DesignOptions& options);

/// Writes the target of MagLS for one bin: the HRTF's magnitude with the phase that the bin before
/// produced (iMagLS 2025, eqs. 12 and 13). `target` is two complex rows.
void magLsTarget(const Problem& problem, const Mixing& mixing, int bin, float* target);

/// The directivity factor of a maximum-directivity beam, averaged over the design's directions, for
/// each bin (BSM 2020, eq. 3).
std::vector<double> meanDirectivityFactor(const Problem& problem);
/// Where beamforming-based reproduction points its beams.
Sources lookDirections(const Problem& problem);

/// Favours the field of view in any method's result (FoV 2024, eqs. 5 and 6).
void emphasise(const Problem& problem, Mixing& mixing);

}  // namespace earmatch
