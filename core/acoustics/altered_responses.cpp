#include "core/acoustics/altered_responses.h"

#include <cassert>
#include <complex>
#include <utility>

#include "core/acoustics/field.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {

AlteredResponses::AlteredResponses(TransferFunctionsPtr base, std::vector<float> gains,
                                   std::vector<Vec3> shiftsM)
    : base_(std::move(base)), gains_(std::move(gains)), shiftsM_(std::move(shiftsM)) {
    assert(count(gains_) == base_->channels());
    assert(shiftsM_.empty() || shiftsM_.size() == gains_.size());
    shiftsM_.resize(gains_.size());
}

Field AlteredResponses::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field = base_->sample(directions, frequencies);
    parallelFor(channels(), [&](int m) {
        for (int q = 0; q < count(directions); ++q) {
            // A microphone that moves towards a plane wave meets it earlier. The phase grows by the
            // same step from bin to bin.
            const double perHz = 2 * kPi * dot(directions[q], shiftsM_[m]) / kSpeedOfSound;
            const ComplexD turn = std::polar(1.0, perHz * frequencies.stepHz);
            ComplexD factor = std::polar<double>(gains_[m], perHz * frequencies.firstHz);
            for (int k = 0; k < frequencies.size; ++k, factor *= turn) {
                field.set(k, m, q, field.at(k, m, q) * Complex(factor));
            }
        }
    });
    return field;
}

}  // namespace earmatch
