#pragma once

#include <cstdint>

#include "core/audition/filter_bank.h"
#include "core/audition/signals.h"
#include "core/audition/stage.h"

namespace earmatch {

/// One input of the renderer: samples that repeat for ever.
struct Loop {
    Samples samples;
    int offset = 0;

    /// Fills `out` with the samples from frame `position` on. It never allocates.
    void read(std::int64_t position, std::span<float> out) const;
    bool operator==(const Loop&) const = default;
};

/// What a stage feeds to the renderer: its sources or recorded channels, then any sensor noise, then live channels.
struct Feed {
    Feed(const Stage& stage, int microphones);

    std::vector<Loop> loops;
    int sounds = 0;  // the loops that are not noise
    int liveInputs = 0;
    int frames = 0;  // of the longest signal
};

/// A room's response is cut in two. Its early part places a source, and must follow the head at once. Its late part is
/// diffuse and most of the work, so it may follow later. Their filters add up to the whole.
enum class Portion { Whole, Early, Late };

/// One way of hearing a scene, as filters from the feed straight to the ears. Room, array and design are folded into
/// them, so switching voices, turning the head and moving a source are all the same thing: a change of filters.
class Voice {
public:
    virtual ~Voice() = default;

    /// For the feed's inputs in order, with the head at `pose` in the array's frame.
    virtual std::vector<EarFilters> filters(const Pose& pose, Portion portion) const = 0;
    /// If not, the early filters are the whole.
    virtual bool hasLatePortion() const { return false; }
    /// How late the filters are, in samples, and a bound on their length.
    virtual int delay() const = 0;
    virtual int length() const = 0;
    virtual FilterBank* bank() const { return nullptr; }
};
using VoicePtr = std::shared_ptr<const Voice>;

/// The true HRTF in a simulated scene. `fov` is the cone that the scene may ask to lift by 6 dB.
VoicePtr referenceVoice(const std::shared_ptr<const Stage>& stage, const Hrtf& hrtf, const FieldOfView& fov);

/// The array and a design's filters. Refuses an array that does not fit the scene's recording. If the scene has sensor
/// noise, it is `noiseSnrDb` below the sound.
VoicePtr designVoice(const Stage& stage, const Feed& feed, std::shared_ptr<FilterBank> bank, double noiseSnrDb);

/// Two of the feed's inputs, from `firstInput`, as they are.
VoicePtr stereoVoice(int firstInput, int rateHz);

/// 2 for a source inside a field of view that the scene lifts, and else 1.
double liftOf(const Stage& stage, int source, const FieldOfView& fov);
/// The amplitude of a source in the reference: its own, with that lift.
double referenceGain(const Stage& stage, int source, const FieldOfView& fov);

/// The ears that the scene wants for a source's reference: the HRTF, or its Ambisonic rendering, which has plane waves
/// only.
Receiver referenceEars(const Stage& stage, int source, const Hrtf& hrtf);

/// The RMS of each microphone's own noise: `snrDb` below the mean power that the microphones pick up.
double sensorNoiseLevel(const Stage& stage, const Feed& feed, const Array& array, double snrDb);

}  // namespace earmatch
