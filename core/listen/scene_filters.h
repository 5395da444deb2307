#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/acoustics/hrtf.h"
#include "core/adaptive/adaptive_model.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/signals.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A room's response is cut in two. Its early part places a source, and must follow the head at
/// once. Its late part is diffuse and most of the work, so it may follow later. Their filters add
/// up to the whole.
enum class Portion { Whole, Early, Late };

/// One way of hearing a scene, as filters from its input signals straight to the ears. Room, array
/// and design are folded into them, so switching designs, turning the head and moving a source are
/// all the same thing: a change of filters.
class SceneFilters {
public:
    virtual ~SceneFilters() = default;

    /// For the input signals in order, with the head at `pose` in the array's frame.
    virtual std::vector<EarFilters> at(const Pose& pose, Portion portion) const = 0;
    /// If not, the early filters are the whole.
    virtual bool hasLatePortion() const { return false; }
    /// How late the filters are, in samples, and a bound on their length.
    virtual int delay() const = 0;
    virtual int length() const = 0;
    virtual FilterBank* bank() const { return nullptr; }
    /// For a design that renders adaptively; else null.
    virtual AdaptiveModelPtr adaptiveModel() const { return nullptr; }
    /// For such a design: the way to its microphones, at the scale of the array's responses.
    virtual MicrophoneFilters toMicrophones() const { return {}; }
};
using SceneFiltersPtr = std::shared_ptr<const SceneFilters>;

/// The true HRTF in a simulated scene. `fov` is the cone that the scene may ask to lift by 6 dB.
SceneFiltersPtr referenceFilters(const std::shared_ptr<const SceneAcoustics>& acoustics,
                                 const Hrtf& hrtf, const FieldOfView& fov);

/// The array and a design's filters. Refuses an array that does not fit the scene's recording. If
/// the scene has sensor noise, it is `noiseSnrDb` below the sound.
SceneFiltersPtr arrayFilters(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                             std::shared_ptr<FilterBank> bank, double noiseSnrDb);

/// Two of the input signals, from `firstInput`, as they are.
SceneFiltersPtr passThroughFilters(int firstInput, int rateHz);

/// 2 for a source inside a field of view that the scene lifts, and else 1.
double liftOf(const SceneAcoustics& acoustics, int source, const FieldOfView& fov);
/// The amplitude of a source in the reference: its own, with that lift.
double referenceGain(const SceneAcoustics& acoustics, int source, const FieldOfView& fov);

/// The ears that the scene wants for a source's reference: the HRTF, or its Ambisonic rendering,
/// which has plane waves only.
Receiver referenceEars(const SceneAcoustics& acoustics, int source, const Hrtf& hrtf);

}  // namespace earmatch
