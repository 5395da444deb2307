#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/mixing.h"
#include "core/dsp/fft.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/ring_grid.h"

namespace earmatch {

/// What adaptive rendering knows of an array and an HRTF, at one rate. Immutable.
///
/// It works on whitened spectra z = L^-1 x, where L L^H = D + λI. A diffuse field is then about
/// equally strong in every direction of z's space, and a plane wave lies along one: that of its
/// whitened steering vector.
class AdaptiveModel {
public:
    struct Band {
        int firstBin, endBin;
    };

    /// From a cache. Refuses an array of fewer than two microphones, which can tell no direction.
    static std::shared_ptr<const AdaptiveModel> of(const Design& design, int rateHz);
    AdaptiveModel(const Array& array, const Hrtf& hrtf, int rateHz);

    /// The length of a frame, which is also the latency: about 11 ms. Frames overlap by half.
    static int frameSizeAt(int rateHz) { return fastFftSize(rateHz / 100); }
    int frameSize() const { return 2 * (bins_.size - 1); }
    const Frequencies& bins() const { return bins_; }
    int channels() const { return steering_.channels(); }
    /// The channels that are not muted.
    int microphones() const { return microphones_; }
    /// Each gets directions of its own. They follow one another, and end where the array or the
    /// HRTF does.
    const std::vector<Band>& bands() const { return bands_; }

    /// Where sources are looked for, in the array's frame.
    const Directions& directions() const { return directions_; }
    /// A flat array hears a source and its mirror image under the horizon alike. Only the upper
    /// half is then searched.
    bool isFlat() const { return flat_; }
    /// a = L^-1 v / |L^-1 v|, for each bin and direction.
    const Field& steering() const { return steering_; }
    /// |L^-1 v|.
    float steeringLength(int bin, int direction) const { return lengths_.row(bin)[direction]; }

    /// x to z, in place.
    void whiten(int bin, Complex* spectra) const;
    /// W L: the same filters, for z.
    Mixing forWhitened(Mixing mixing) const;

    /// The HRTF's nearest direction in a dense table, and its value there.
    int earsIndexOf(const Vec3& fromHead) const { return earsGrid_.nearest(fromHead); }
    Complex ears(int bin, int ear, int index) const {
        return ears_[(index * bins_.size + bin) * kEars + ear];
    }

    std::size_t bytes() const {
        return steering_.bytes() + sizeof(float) * lengths_.floats() +
               sizeof(Complex) * ears_.size();
    }

private:
    void prepareWhitening(const Array& array);
    void normaliseSteering();
    Complex whitening(int bin, int row, int column) const {
        const float* reals = whitening_.row(bin, column);
        return {reals[row], reals[padded(channels()) + row]};
    }

    Frequencies bins_;
    std::vector<Band> bands_;
    bool flat_;
    Directions directions_;
    Field steering_;
    Rows lengths_;
    Rows whitening_;  // [bin][column]: L^-1, each column as a complex row for the kernels
    std::vector<bool> muted_;
    int microphones_ = 0;
    RingGrid earsGrid_;
    std::vector<Complex> ears_;  // [direction][bin][ear], since a band reads one direction's bins
};
using AdaptiveModelPtr = std::shared_ptr<const AdaptiveModel>;

}  // namespace earmatch
