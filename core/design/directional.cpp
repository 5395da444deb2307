#include <cmath>
#include <complex>
#include <numeric>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/sphere/grid.h"

namespace earmatch {

/// BSM 2020 takes the sources' covariance to be white, and notes that it need not be. With a source
/// of power σ and steering vector v within the diffuse field, the matrix inversion lemma turns its
/// eq. 12 into the diffuse filters plus a correction of rank one:
///
///     W + (t − W v) σ v^H C^-1 / (1 + σ v^H C^-1 v),    C = D + λI
///
/// Here the diffuse filters are MagLS's. The target t is the source's HRTF. Above the cutoff it
/// takes the phase of W v, so that the correction adds coherently.
Mixing directionalBsm(const Problem& problem, const Run& run) {
    const AssumedSource& source = problem.options.source;
    const SampledResponses assumed(
        problem.array, problem.hrtf,
        Sources::aroundArray(equallyWeighted({source.towards()}), problem.options.pose),
        problem.bins);
    const double power = square(amplitudeFromDb(source.strengthDb));
    Mixing mixing = magLs(problem, run);
    std::vector<ComplexD> steering(problem.channels());
    std::vector<ComplexD> beam(problem.channels());  // v^H C^-1
    for (int k = 0; k < problem.bins.size; ++k) {
        for (int m = 0; m < count(beam); ++m) {
            steering[m] = assumed.array->at(k, m, 0);
            beam[m] = std::conj(steering[m]);
        }
        problem.loaded->solve(k, beam.data());
        const double beamGain =
            std::inner_product(beam.begin(), beam.end(), steering.begin(), ComplexD()).real();
        for (int ear = 0; ear < kEars; ++ear) {
            Complex* weights = mixing.at(k, ear);
            ComplexD heard = 0;
            for (int m = 0; m < count(beam); ++m) heard += ComplexD(weights[m]) * steering[m];
            const ComplexD hrtf = assumed.hrtf->at(k, ear, 0);
            const ComplexD target =
                k < problem.cutoffBin() ? hrtf : std::polar(std::abs(hrtf), std::arg(heard));
            const ComplexD miss = (target - heard) * (power / (1 + power * beamGain));
            for (int m = 0; m < count(beam); ++m) weights[m] += Complex(miss * beam[m]);
        }
    }
    return mixing;
}

}  // namespace earmatch
