#include "core/adaptive/adaptive_correction.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/adaptive/adaptive_model.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/bands.h"
#include "core/dsp/rows.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// A band is searched in its loudest bins only: so many for six microphones, and fewer for more,
/// whose beams are sharper.
constexpr int kSearchedBinsTimesMicrophones = 72;
constexpr int kMostSearchedBins = 12;
constexpr int kFewestSearchedBins = 2;

/// From this share of the power up to that, a source comes to count as standing alone.
constexpr float kAloneFrom = 0.9F;
constexpr float kAloneAt = 0.97F;

/// The Wiener gain of a beam that holds `share` of the power. The rest is spread over `others`
/// dimensions, and the beam has picked up as much of it as each of those. `caution` overstates
/// that, since the best of many beams is always a lucky one.
float trustIn(float share, int others, float caution) {
    if (others < 1) return 0;
    return std::max(0.0F, 1 - caution * (1 - share) / (narrow(others) * share + 1e-9F));
}

}  // namespace

AdaptiveCorrection::AdaptiveCorrection(AdaptiveModelPtr model)
    : model_(std::move(model)),
      hop_(model_->frameSize() / 2),
      fft_(model_->frameSize()),
      input_(Rows::ofReals({.size = model_->channels(), .width = padded(fft_.size())})),
      output_(Rows::ofReals({.size = kEars, .width = padded(fft_.size())})),
      frame_(*model_),
      residual_(*model_),
      powers_(fft_.bins()),
      byLoudness_(fft_.bins()),
      chosen_(fft_.bins()),
      firstFinder_(*model_),
      secondFinder_(*model_),
      strongest_(model_->bands().size()),
      votes_(model_->directions().size()) {
    // The root of a Hann window, before and after: at half overlap the squares add up to 1.
    for (int n = 0; n < fft_.size(); ++n)
        window_.push_back(narrow(std::sin(kPi * n / fft_.size())));
    for (int ear = 0; ear < kEars; ++ear) {
        fixed_[ear].resize(fft_.bins());
        corrected_[ear].resize(fft_.bins());
        wantedPowers_[ear].resize(fft_.bins());
        reachedPowers_[ear].resize(fft_.bins());
    }
}

void AdaptiveCorrection::reset() {
    input_.fill(0);
    output_.fill(0);
    firstFinder_.forget();
    secondFinder_.forget();
}

void AdaptiveCorrection::process(const Rows& microphones, int frames, const AdaptiveTarget& target,
                                 Rows& ears) {
    // The second half of input_ fills while the first half of output_, which is complete, goes out.
    for (int done = 0; done < frames;) {
        const int size = std::min(frames - done, hop_ - gathered_);
        for (int m = 0; m < model_->channels(); ++m)
            std::copy_n(microphones.row(m) + done, size, input_.row(m) + hop_ + gathered_);
        for (int ear = 0; ear < kEars; ++ear)
            std::copy_n(output_.row(ear) + gathered_, size, ears.row(ear) + done);
        done += size;
        gathered_ += size;
        if (gathered_ < hop_) continue;
        gathered_ = 0;
        processFrame(target);
    }
}

void AdaptiveCorrection::processFrame(const AdaptiveTarget& target) {
    for (int ear = 0; ear < kEars; ++ear) {
        float* samples = output_.row(ear);
        std::copy_n(samples + hop_, hop_, samples);
        std::fill_n(samples + hop_, hop_, 0.0F);
    }
    if (!analyse()) {
        firstFinder_.forget();
        secondFinder_.forget();
        std::ranges::fill(strongest_, Source());
        return;
    }
    chooseLoudestBins();
    findSources(target);
    matchPowers(target);
    synthesise();
}

bool AdaptiveCorrection::analyse() {
    for (int m = 0; m < model_->channels(); ++m) {
        float* samples = input_.row(m);
        std::transform(window_.begin(), window_.end(), samples, fft_.time().begin(),
                       std::multiplies<>());
        std::copy_n(samples + hop_, hop_, samples);
        fft_.forward();
        for (int k = 0; k < fft_.bins(); ++k) frame_.at(k)[m] = fft_.spectrum()[k];
    }
    double total = 0;
    for (int k = 0; k < fft_.bins(); ++k) {
        model_->whiten(k, frame_.at(k));
        powers_[k] = frame_.power(k);
        total += powers_[k];
    }
    // Within these, a float holds every power and product that follows.
    return total > 1e-22 && total < 1e24;
}

void AdaptiveCorrection::chooseLoudestBins() {
    const int most = std::clamp(kSearchedBinsTimesMicrophones / model_->microphones(),
                                kFewestSearchedBins, kMostSearchedBins);
    std::iota(byLoudness_.begin(), byLoudness_.end(), 0);
    std::ranges::fill(chosen_, 0);
    for (const auto& [first, end] : model_->bands()) {
        const std::span<int> bins = std::span(byLoudness_).subspan(first, end - first);
        const std::span<int> loudest = bins.first(std::min(most, count(bins)));
        std::partial_sort(bins.begin(), bins.begin() + count(loudest), bins.end(),
                          [&](int a, int b) { return powers_[a] > powers_[b]; });
        for (const int k : loudest) chosen_[k] = 1;
    }
}

void AdaptiveCorrection::findSources(const AdaptiveTarget& target) {
    const std::vector<AdaptiveModel::Band>& bands = model_->bands();
    const auto& first = firstFinder_.find(frame_, chosen_);
    // The second source is the strongest in what the first one's beam leaves.
    for (int band = 0; band < count(bands); ++band) {
        for (int k = bands[band].firstBin; k < bands[band].endBin; ++k) {
            if (chosen_[k] == 0) continue;
            const Complex beam = frame_.beam(*model_, k, first[band].direction);
            for (int m = 0; m < model_->channels(); ++m)
                residual_.at(k)[m] =
                    frame_.at(k)[m] - beam * model_->steering().at(k, m, first[band].direction);
        }
    }
    const auto& second = secondFinder_.find(residual_, chosen_);

    // At low frequencies any sound fits some beam. So a source stands alone only if the high bands
    // that sound agree.
    constexpr float kSounding = 1e-6F;  // of the loudest band's power
    const float leastPower =
        kSounding * std::ranges::max(first, {}, &DirectionFinder::Found::power).power;
    float highShares = 0;
    int highBands = 0;
    for (int band = 0; band < count(bands); ++band) {
        if (model_->bins().hz(bands[band].firstBin) < kHighBandFromHz ||
            first[band].power < leastPower)
            continue;
        highShares += first[band].share;
        ++highBands;
    }
    const float highShare = highShares / narrow(std::max(highBands, 1));

    // The trusts stay under 1, so that two waves from one direction can still be solved for. A
    // second source is believed only as far as there is a first.
    constexpr float kMostTrust = 0.9999F;
    constexpr float kMostSecondTrust = 0.95F;
    constexpr float kClearFirst = 0.4F;
    // Tuned on rooms. With a first caution of 1, a diffuse field is taken for sources too often.
    constexpr float kFirstCaution = 2;
    constexpr float kSecondCaution = 0.5F;
    const int microphones = model_->microphones();
    for (int band = 0; band < count(bands); ++band) {
        const float trust =
            std::min(trustIn(first[band].share, microphones - 1, kFirstCaution), kMostTrust);
        const float secondTrust =
            std::min(trustIn(second[band].share, microphones - 2, kSecondCaution),
                     kMostSecondTrust) *
            std::min(1.0F, trust / kClearFirst);
        const std::array waves = {
            Wave{first[band].direction, trust, target.placeOf(first[band].direction)},
            Wave{second[band].direction, secondTrust, target.placeOf(second[band].direction)}};
        const float alone = std::clamp(
            (std::min(first[band].share, highShare) - kAloneFrom) / (kAloneAt - kAloneFrom), 0.0F,
            1.0F);
        for (int k = bands[band].firstBin; k < bands[band].endBin; ++k)
            correctBin(target, k, waves, alone);
        strongest_[band] = {
            .direction = first[band].direction, .trust = trust, .power = first[band].power};
        votes_[first[band].direction] += square(trust) * std::sqrt(first[band].power);
    }
}

void AdaptiveCorrection::correctBin(const AdaptiveTarget& target, int bin,
                                    const std::array<Wave, 2>& waves, float alone) {
    const Field& steering = model_->steering();
    const Complex* z = frame_.at(bin);
    const Complex* toLeft = target.fixed().at(bin, 0);
    const Complex* toRight = target.fixed().at(bin, 1);
    std::array<Complex, 2> beams{};                     // [wave]: a^H z
    std::array<std::array<Complex, kEars>, 2> heard{};  // [wave][ear]: W L a
    std::array<Complex, kEars> fixed{};                 // W L z
    Complex overlap = 0;                                // a_0^H a_1
    for (int m = 0; m < model_->channels(); ++m) {
        const std::array a = {steering.at(bin, m, waves[0].direction),
                              steering.at(bin, m, waves[1].direction)};
        for (int i = 0; i < count(waves); ++i) {
            beams[i] += std::conj(a[i]) * z[m];
            heard[i][0] += toLeft[m] * a[i];
            heard[i][1] += toRight[m] * a[i];
        }
        overlap += std::conj(a[0]) * a[1];
        fixed[0] += toLeft[m] * z[m];
        fixed[1] += toRight[m] * z[m];
    }

    // The joint Wiener estimate of both amplitudes: each beam, less what leaks into it from the
    // other wave.
    const float determinant =
        std::max(1 - waves[0].trust * waves[1].trust * std::norm(overlap), 0.01F);
    const std::array amplitudes = {
        waves[0].trust * (beams[0] - waves[1].trust * overlap * beams[1]) / determinant,
        waves[1].trust * (beams[1] - waves[0].trust * std::conj(overlap) * beams[0]) / determinant};
    // A unit source gives z the length of its whitened steering vector. Where the array is all but
    // deaf to a direction, 20 dB under a diffuse field, the target is not followed further.
    constexpr float kLeastLength = 0.1F;
    const auto perLength = [&](const Wave& wave) {
        return 1 / std::max(model_->steeringLength(bin, wave.direction), kLeastLength);
    };

    for (int ear = 0; ear < kEars; ++ear) {
        Complex corrected = fixed[ear];
        for (int i = 0; i < count(waves); ++i) {
            const Complex phasor =
                heard[i][ear] / std::sqrt(std::norm(heard[i][ear]) + narrow(kTinyPower));
            const Complex wanted = bin < target.firstMagnitudeBin()
                                       ? target.hrtf(waves[i].place, bin, ear)
                                       : target.hrtfMagnitude(waves[i].place, bin, ear) * phasor;
            corrected += (wanted * perLength(waves[i]) - heard[i][ear]) * amplitudes[i];
        }
        fixed_[ear][bin] = fixed[ear];
        corrected_[ear][bin] = corrected;
        reachedPowers_[ear][bin] = std::norm(corrected);
        // If the first source stands alone, all of z's power is its own.
        const float gain = target.hrtfMagnitude(waves[0].place, bin, ear) * perLength(waves[0]);
        wantedPowers_[ear][bin] =
            alone * gain * gain * powers_[bin] + (1 - alone) * reachedPowers_[ear][bin];
    }
}

void AdaptiveCorrection::matchPowers(const AdaptiveTarget& target) {
    // The powers are summed over three bins, and the gain is held to these, so that no chance notch
    // is filled with a ring.
    constexpr float kLeastGain = 0.1F;
    constexpr float kMostGain = 4;
    const int first = std::max(target.firstMagnitudeBin(), 1);
    const int end = std::min(model_->bands().back().endBin, fft_.bins() - 1);
    for (int ear = 0; ear < kEars; ++ear) {
        const auto around = [](const std::vector<float>& powers, int bin) {
            return powers[bin - 1] + powers[bin] + powers[bin + 1] + narrow(kTinyPower);
        };
        for (int k = first; k < end; ++k)
            corrected_[ear][k] *= std::clamp(
                std::sqrt(around(wantedPowers_[ear], k) / around(reachedPowers_[ear], k)),
                kLeastGain, kMostGain);
    }
}

void AdaptiveCorrection::synthesise() {
    const float perSample = 1 / narrow(fft_.size());
    for (int ear = 0; ear < kEars; ++ear) {
        for (int k = 0; k < fft_.bins(); ++k)
            fft_.spectrum()[k] = (corrected_[ear][k] - fixed_[ear][k]) * perSample;
        fft_.inverse();
        float* samples = output_.row(ear);
        for (int n = 0; n < fft_.size(); ++n) samples[n] += window_[n] * fft_.time()[n];
    }
}

std::optional<Vec3> AdaptiveCorrection::mainDirection() const {
    const auto most = std::ranges::max_element(votes_);
    if (*most == 0) return std::nullopt;
    return model_->directions()[most - votes_.begin()];
}

}  // namespace earmatch
