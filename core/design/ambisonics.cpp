#include "core/acoustics/array.h"
#include "core/base/parallel.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/rows.h"

namespace earmatch {

/// For an ideal microphone V holds the spherical harmonics, so the least-squares fit is the
/// truncated sum of BSM 2020, eq. 6.
Mixing ambisonicDecoder(const Problem& problem, const Run& run) {
    return problem.options.decoder == Decoder::MagLs ? magLs(problem, run)
                                                     : leastSquares(problem, run);
}

Mixing ambisonicsThroughArray(const Problem& problem, const Run& run) {
    // The encoder is the least-squares fit of the harmonics. Decoder times encoder is therefore the
    // fit of what the decoder makes of each direction.
    const DesignOptions& options = problem.options;
    const Array microphone = ambisonicArray(options.order);

    // The decoder belongs to the head, and turning is exact in harmonics. So all poses share one
    // decoder and its phase.
    DesignOptions decoding = options;
    decoding.pose = {};
    decoding.grid = "sphere";
    decoding.snrModel = SnrModel::Diffuse;
    const Mixing decoder =
        ambisonicDecoder(Problem(microphone, problem.hrtf, decoding), {.stop = run.stop});

    const SampledResponses& sphere = problem.sphere;
    const SampledResponses harmonics(
        microphone, problem.hrtf,
        Sources::aroundArray({sphere.sources.fromHead, sphere.sources.grid.weights}, {}),
        problem.bins);
    Mixing mixing(problem.bins.size, problem.channels());
    parallelRuns(problem.bins.size, 32, [&](int begin, int end) {
        Rows decoded = earRows(sphere.width());
        for (int k = begin; k < end; ++k) {
            harmonics.reproduce(decoder, k, decoded.data());
            problem.fit(k, decoded.data(), mixing.at(k));
        }
    });
    return mixing;
}

}  // namespace earmatch
