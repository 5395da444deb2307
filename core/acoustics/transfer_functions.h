#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/acoustics/field.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// The responses of several channels to sound from any direction: an array's (ATFs), or a pair of
/// ears' (HRTFs). Their bulk delay is taken out, so time 0 is when the wave passes the centre.
/// Immutable, and any thread may use them.
class TransferFunctions {
public:
    /// How far the impulse responses reach either side of time 0, in seconds.
    struct Extent {
        double beforeS, afterS;
    };

    TransferFunctions();
    TransferFunctions(const TransferFunctions&) = delete;
    TransferFunctions& operator=(const TransferFunctions&) = delete;
    virtual ~TransferFunctions() = default;

    virtual int channels() const = 0;
    virtual Extent extent() const = 0;
    virtual Field sample(const Directions& directions, const Frequencies& frequencies) const = 0;
    /// Where it was measured. A model, which is exact everywhere, has none.
    virtual const Triangulation* triangulation() const { return nullptr; }
    /// The energy in each spherical-harmonic order, over the first `channels` channels. Empty
    /// without a closed form.
    virtual std::vector<double> orderEnergies(double /*hz*/, int /*channels*/) const { return {}; }
    /// Of its measurements.
    virtual std::size_t bytes() const { return 0; }

    /// sample(), from a cache of bounded size that all transfer functions share.
    std::shared_ptr<const Field> at(const Directions& directions,
                                    const Frequencies& frequencies) const;
    /// Never the same for two objects, so it can stand for this one in a cache's key.
    std::uint64_t id() const { return id_; }

private:
    std::uint64_t id_;
};
using TransferFunctionsPtr = std::shared_ptr<const TransferFunctions>;

/// Impulse responses in which time 0 is at sample `lead`.
struct ImpulseResponses {
    int channels = 0, length = 0, lead = 0;
    std::vector<float> taps;  // [direction][channel][tap]

    std::span<const float> at(int direction, int channel) const {
        assert(channel >= 0 && channel < channels);
        return std::span(taps).subspan(
            static_cast<std::size_t>(length) * (direction * channels + channel), length);
    }
};

/// The `lead` and `length` that impulseResponses() uses for these, with no taps.
ImpulseResponses responseFrame(const TransferFunctions& responses, int rateHz);
ImpulseResponses impulseResponses(const TransferFunctions& responses, const Directions& directions,
                                  int rateHz);
/// The same in the responseFrame() of others.
ImpulseResponses impulseResponses(const TransferFunctions& responses, const Directions& directions,
                                  int rateHz, const TransferFunctions& framedAs);

}  // namespace earmatch
