#pragma once

#include <cstdint>
#include <memory>

#include "core/acoustics/field.h"
#include "core/sphere/mesh.h"

namespace earmatch {

/// Anything that answers a plane wave on several channels: an array, or a pair of ears. Its bulk delay is taken out,
/// so time 0 is when the wave passes its centre. It is immutable, and any thread may use it.
class Responder {
public:
    /// How far the impulse responses reach either side of time 0, in seconds.
    struct Extent {
        double beforeS, afterS;
    };

    Responder();
    Responder(const Responder&) = delete;
    Responder& operator=(const Responder&) = delete;
    virtual ~Responder() = default;

    virtual int channels() const = 0;
    virtual Extent extent() const = 0;
    virtual Field sample(const Directions& directions, const Frequencies& frequencies) const = 0;
    /// Where it was measured. A model, which is exact everywhere, has none.
    virtual const Mesh* mesh() const { return nullptr; }
    /// The energy in each spherical-harmonic order, over the first `channels` channels. Empty without a closed form.
    virtual std::vector<double> orderEnergies(double /*hz*/, int /*channels*/) const { return {}; }

    /// sample(), from a cache of bounded size that all responders share.
    std::shared_ptr<const Field> at(const Directions& directions, const Frequencies& frequencies) const;
    /// Never the same for two responders, so it can stand for this one in a cache's key.
    std::uint64_t id() const { return id_; }

private:
    std::uint64_t id_;
};
using ResponderPtr = std::shared_ptr<const Responder>;

/// Impulse responses in which time 0 is at sample `lead`.
struct ImpulseResponses {
    int channels = 0, length = 0, lead = 0;
    std::vector<float> taps;  // [direction][channel][tap]

    std::span<const float> at(int direction, int channel) const {
        return std::span(taps).subspan(static_cast<std::size_t>(length) * (direction * channels + channel), length);
    }
};

/// The `lead` and `length` that impulseResponses() uses for this responder, with no taps.
ImpulseResponses responseFrame(const Responder& responder, int rateHz);
ImpulseResponses impulseResponses(const Responder& responder, const Directions& directions, int rateHz);
/// The same in the responseFrame() of another responder.
ImpulseResponses impulseResponses(const Responder& responder, const Directions& directions, int rateHz,
                                  const Responder& framedAs);

}  // namespace earmatch
