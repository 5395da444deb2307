#include "core/acoustics/measured_set.h"

#include "core/base/parallel.h"
#include "core/dsp/kernels.h"

namespace earmatch {

/// The set's spectra with their onsets taken out, on one grid of frequencies. A direction is transformed when it is
/// first needed, since a design touches only a part of a dense set.
class MeasuredSet::Spectra {
public:
    Spectra(const MeasuredSet& set, const Frequencies& frequencies)
        : set_(set),
          sampler_(set.data_.length, set.data_.rateHz, frequencies),
          width_(padded(frequencies.size)),
          rows_(set.data_.directions.size()),
          made_(set.data_.directions.size()) {}

    int width() const { return width_; }

    /// A complex row, then a row of its magnitudes. `scratch` is the calling thread's own.
    const float* row(int direction, int receiver, std::optional<SpectrumSampler>& scratch) const {
        std::call_once(made_[direction], [&] {
            if (!scratch) scratch = sampler_;
            rows_[direction].resize(std::size_t{3} * width_ * set_.channels());
            for (int r = 0; r < set_.channels(); ++r) {
                const auto spectrum =
                    (*scratch)(set_.data_.at(direction, r), set_.onsets_[direction * set_.channels() + r]);
                float* out = &rows_[direction][3 * width_ * r];
                for (int k = 0; k < count(spectrum); ++k) {
                    out[k] = spectrum[k].real();
                    out[width_ + k] = spectrum[k].imag();
                }
                kernels::power(out, width_, out + 2 * width_);
                for (int k = 2 * width_; k < 3 * width_; ++k) out[k] = std::sqrt(out[k]);
            }
        });
        return &rows_[direction][3 * width_ * receiver];
    }

private:
    const MeasuredSet& set_;
    SpectrumSampler sampler_;
    int width_;
    mutable std::vector<Floats> rows_;
    mutable std::vector<std::once_flag> made_;
};

MeasuredSet::MeasuredSet(Measurements measurements, OffRing offRing, std::optional<double> bulkDelay)
    : data_(std::move(measurements)),
      mesh_(data_.directions),
      offRing_(offRing),
      onsets_(data_.delays.size()),
      arrivalsS_(data_.delays.size()) {
    std::vector<double> peaksS(onsets_.size());
    parallelRuns(count(onsets_), 512, [&](int begin, int end) {
        for (int row = begin; row < end; ++row) {
            const auto taps = data_.at(row / channels(), row % channels());
            const auto peak = std::ranges::max_element(taps, {}, [](float tap) { return std::abs(tap); });
            onsets_[row] = onsetOf(taps);
            arrivalsS_[row] = (onsets_[row] + data_.delays[row]) / data_.rateHz;
            peaksS[row] = (static_cast<double>(peak - taps.begin()) + data_.delays[row]) / data_.rateHz;
        }
    });
    const double bulkS = bulkDelay ? *bulkDelay / data_.rateHz : median(peaksS);
    for (double& arrival : arrivalsS_) arrival -= bulkS;
    const auto [leastDelay, mostDelay] = std::ranges::minmax(data_.delays);
    const double earliestS = -std::ranges::min(arrivalsS_);
    extent_ = {std::max(earliestS, std::min(bulkS - leastDelay / data_.rateHz, earliestS + 0.002)),
               (data_.length + mostDelay) / data_.rateHz - bulkS};
}

Field MeasuredSet::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field(frequencies, channels(), count(directions));
    if (frequencies.size == 0) return field;
    const auto spectra = spectra_.get(
        frequencies, [&] { return std::make_shared<const Spectra>(*this, frequencies); },
        std::min<std::size_t>(50'000'000, 3 * sizeof(float) * frequencies.size * onsets_.size()));
    const int width = spectra->width();

    // Responses are blended along frequency and stored along direction, so they are turned a cache line at a time.
    parallelRuns(count(directions), kLanes, [&](int begin, int end) {
        std::optional<SpectrumSampler> scratch;
        std::array<Blend, kLanes> blends;
        for (int q = begin; q < end; ++q) {
            Vec3 v = directions[q];
            if (mesh_.isRing() && offRing_ == OffRing::SameLateralAngle) v.x = std::copysign(std::hypot(v.x, v.z), v.x);
            blends[q - begin] = mesh_.blend(v);
        }
        Floats rows(std::size_t{2} * kLanes * width);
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
                                        -2 * kPi * frequencies.firstHz * delayS, -2 * kPi * frequencies.stepHz * delayS,
                                        width, &rows[2 * width * i]);
            }
            for (int k = 0; k < frequencies.size; ++k) {
                float* re = field.row(k, r) + begin;
                float* im = re + field.width();
                for (int i = 0; i < kLanes; ++i) {
                    re[i] = rows[2 * width * i + k];
                    im[i] = rows[2 * width * i + width + k];
                }
            }
        }
    });
    return field;
}

}  // namespace earmatch
