#include "core/acoustics/measured_set.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// The set's spectra with their onsets taken out, on one grid of frequencies. A direction is
/// transformed when it is first needed, since a design touches only a part of a dense set.
class MeasuredSet::Spectra {
public:
    Spectra(const MeasuredSet& set, const Frequencies& frequencies)
        : set_(set),
          sampler_(set.data_.length, set.data_.rateHz, frequencies),
          width_(padded(frequencies.size)),
          rows_(set.data_.directions.size()),
          made_(set.data_.directions.size()) {}

    int width() const { return width_; }
    std::size_t bytes() const {
        return sizeof(float) * floatsPerRow() * set_.channels() * directionsMade_;
    }

    /// A complex row, then a row of its magnitudes. `scratch` is the calling thread's own.
    const float* row(int direction, int receiver, std::optional<SpectrumSampler>& scratch) const {
        std::call_once(made_[direction], [&] {
            if (!scratch) scratch = sampler_;
            transform(direction, *scratch);
        });
        return &rows_[direction][floatsPerRow() * receiver];
    }

private:
    int floatsPerRow() const { return 3 * width_; }

    void transform(int direction, SpectrumSampler& sampler) const {
        rows_[direction].resize(floatsPerRow() * set_.channels());
        for (int r = 0; r < set_.channels(); ++r) {
            const auto spectrum =
                sampler(set_.data_.at(direction, r), set_.onsets_[direction * set_.channels() + r]);
            float* reals = &rows_[direction][floatsPerRow() * r];
            float* imaginaries = reals + width_;
            float* magnitudes = imaginaries + width_;
            for (int k = 0; k < count(spectrum); ++k) {
                reals[k] = spectrum[k].real();
                imaginaries[k] = spectrum[k].imag();
            }
            kernels::power(reals, width_, magnitudes);
            for (int k = 0; k < width_; ++k) magnitudes[k] = std::sqrt(magnitudes[k]);
        }
        ++directionsMade_;
    }

    const MeasuredSet& set_;
    SpectrumSampler sampler_;
    int width_;
    mutable std::vector<Floats> rows_;
    mutable std::vector<std::once_flag> made_;
    mutable std::atomic<int> directionsMade_ = 0;
};

MeasuredSet::MeasuredSet(Measurements measurements, OffRing offRing,
                         std::optional<double> bulkDelay)
    : data_(std::move(measurements)),
      triangulation_(data_.directions),
      offRing_(offRing),
      onsets_(data_.delays.size()),
      arrivalsS_(data_.delays.size()) {
    std::vector<double> peaksS(onsets_.size());
    parallelRuns(count(onsets_), 512, [&](int begin, int end) {
        for (int row = begin; row < end; ++row) {
            const auto taps = data_.at(row / channels(), row % channels());
            const auto peak =
                std::ranges::max_element(taps, {}, [](float tap) { return std::abs(tap); });
            onsets_[row] = onsetOf(taps);
            arrivalsS_[row] = (onsets_[row] + data_.delays[row]) / data_.rateHz;
            peaksS[row] =
                (static_cast<double>(peak - taps.begin()) + data_.delays[row]) / data_.rateHz;
        }
    });
    const double bulkS = bulkDelay ? *bulkDelay / data_.rateHz : median(peaksS);
    for (double& arrival : arrivalsS_) arrival -= bulkS;
    // Of the silence before the earliest onset, only this much is kept, for what rings ahead of it.
    constexpr double kPreRingingS = 0.002;
    const auto [leastDelay, mostDelay] = std::ranges::minmax(data_.delays);
    const double earliestS = -std::ranges::min(arrivalsS_);
    extent_ = {
        std::max(earliestS, std::min(bulkS - leastDelay / data_.rateHz, earliestS + kPreRingingS)),
        (data_.length + mostDelay) / data_.rateHz - bulkS};
}

Field MeasuredSet::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field(frequencies, channels(), count(directions));
    if (frequencies.size == 0) return field;
    const auto spectra = spectra_.get(
        frequencies, [&] { return std::make_shared<const Spectra>(*this, frequencies); });
    const int width = spectra->width();

    // Responses are blended along frequency and stored along direction, so they are turned a cache
    // line at a time.
    parallelRuns(count(directions), kLanes, [&](int begin, int end) {
        std::optional<SpectrumSampler> scratch;
        std::array<Blend, kLanes> blends;
        for (int q = begin; q < end; ++q) {
            Vec3 v = directions[q];
            // Turning about the axis through the ears, down to the horizon, keeps y and so the
            // lateral angle.
            if (triangulation_.isRing() && offRing_ == OffRing::SameLateralAngle)
                v.x = std::copysign(std::hypot(v.x, v.z), v.x);
            blends[q - begin] = triangulation_.blend(v);
        }
        Rows spectrumOf = Rows::ofComplexes({.size = kLanes, .width = width});  // by direction
        for (int r = 0; r < channels(); ++r) {
            for (int i = 0; i < end - begin; ++i) {
                std::array<const float*, 3> neighbours{};
                std::array<float, 3> weights{};
                std::size_t used = 0;
                double delayS = 0;
                for (int n = 0; n < 3; ++n) {
                    if (blends[i].weight[n] == 0) continue;
                    neighbours[used] = spectra->row(blends[i].index[n], r, scratch);
                    weights[used++] = narrow(blends[i].weight[n]);
                    delayS += blends[i].weight[n] * onsetS(blends[i].index[n], r);
                }
                kernels::blendResponses({neighbours.data(), used}, {weights.data(), used},
                                        -2 * kPi * frequencies.firstHz * delayS,
                                        -2 * kPi * frequencies.stepHz * delayS, width,
                                        spectrumOf.row(i));
            }
            const float* blended = spectrumOf.data();
            const int step = spectrumOf.step();
            for (int k = 0; k < frequencies.size; ++k) {
                float* reals = field.row(k, r) + begin;
                float* imaginaries = reals + field.width();
                for (int i = 0; i < kLanes; ++i) {
                    reals[i] = blended[step * i + k];
                    imaginaries[i] = blended[step * i + width + k];
                }
            }
        }
    });
    return field;
}

}  // namespace earmatch
