#include "core/design/imagls_loss.h"

#include <numeric>

#include "core/base/parallel.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

constexpr int kRun = 32;            // bins in one task
constexpr float kIldKneeDb = 0.3F;  // the ILD term is quadratic below this error and linear above
constexpr double kLevelWeight = 0.07;
constexpr double kSpreadWeight = 10;
constexpr double kDbPerNeper = 10 / std::numbers::ln10;
constexpr float kSilence = 1e-30F;

}  // namespace

IMagLsLoss::IMagLsLoss(const Problem& problem, const Mixing& start)
    : problem_(problem),
      sphere_(problem.array, problem.hrtf, thinnedSources(problem.array, problem.hrtf, problem.options), problem.bins),
      ring_(problem.array, problem.hrtf, horizonSources(problem.array, problem.options.pose, horizonGrid(180, 1)),
            problem.bins),
      bands_(problem.bins, topHz(problem.array, problem.hrtf, problem.options.rateHz) * (1 - 1e-6)),
      firstFree_(problem.cutoffBin()),
      end_(std::max(firstFree_, problem.bins.below(topHz(problem.array, problem.hrtf, problem.options.rateHz)))),
      ringEars_(std::size_t{2} * kEars * ring_.width() * bands_.bins),
      ringPower_(ringEars_.size() / 2),
      ildPull_(kEars * ring_.width() * bands_.size()),
      diffuseRows_(problem.bins.size, problem.channels()),
      binPowers_(bands_.bins),
      levelPull_(bands_.bins) {
    prepareTargets();
    const int length = problem.options.taps;
    for (int n = 0; n < length; ++n) {
        const double fromCentre = std::min(n, length - n) / (length / 2.0);
        spreadProfile_.push_back(narrow(raisedCosine((fromCentre - 0.25) / 0.5)));
    }
    Mixing unused(start.bins, start.channels);
    const LossTerms raw = evaluate(start, unused);
    // The floors matter only where the array already gives the ears almost exactly.
    magnitudeWeight_ = 1 / std::max(raw.magnitude, 1e-4);
    slopeWeight_ = problem.options.lambdaSlope / std::max(raw.slope, 1e-7);
    ildWeight_ = problem.options.lambdaIld / std::max<double>(raw.ild, kIldKneeDb);
    atStart_ = {.magnitude = magnitudeWeight_ * raw.magnitude,
                .slope = slopeWeight_ * raw.slope,
                .ild = ildWeight_ * raw.ild,
                .guards = raw.guards};
}

void IMagLsLoss::prepareTargets() {
    const Sampled& sphere = sphere_;
    const int width = sphere.width(), bins = problem_.bins.size;
    std::vector<double> powers(bins);
    magnitudes_.resize(std::size_t{kEars} * width * (end_ - firstFree_ + 1));
    const auto magnitudeRow = [&](int k) {
        return k >= firstFree_ - 1 && k < end_ ? &magnitudes_[kEars * width * (k - firstFree_ + 1)] : nullptr;
    };
    parallelRuns(bins, kRun, [&](int begin, int end) {
        Floats scratch(kEars * width);
        for (int k = begin; k < end; ++k) {
            float* row = magnitudeRow(k) != nullptr ? magnitudeRow(k) : scratch.data();
            for (int ear = 0; ear < kEars; ++ear, row += width) {
                kernels::power(sphere.hrtf->row(k, ear), width, row);
                powers[k] += kernels::dot(row, sphere.weights.data(), width);
            }
        }
    });
    // Where the HRTF has rolled off, its noise must not count as much as the passband.
    const double leastPower = 1e-5 * std::ranges::max(powers);
    for (int k = 0; k < bins; ++k) {
        rms_.push_back(narrow(std::sqrt((powers[k] + leastPower) / kEars)));
        if (float* row = magnitudeRow(k)) {
            const float inverse = 1 / rms_[k];
            for (int q = 0; q < kEars * width; ++q) row[q] = std::sqrt(row[q]) * inverse;
        }
    }

    for (int i = 0; i < bands_.bins; ++i) {
        for (int ear = 0; ear < kEars; ++ear) {
            kernels::power(ring_.hrtf->row(bands_.firstBin + i, ear), ring_.width(),
                           &ringPower_[ring_.width() * (kEars * i + ear)]);
        }
        for (int band = 0; band < bands_.size(); ++band) weightsByBin_.push_back(bands_.ofBand(band)[i]);
    }
    for (int ear = 0; ear < kEars; ++ear) bandEnergies(ear, ildPull_);
    for (int band = 0; band < bands_.size(); ++band) {
        const float* energies = &ildPull_[kEars * ring_.width() * band];
        for (int q = 0; q < ring_.width(); ++q) ratios_.push_back(energies[q] / energies[ring_.width() + q]);
        const auto weights = bands_.ofBand(band);
        bandPowers_.push_back(
            std::inner_product(weights.begin(), weights.end(), powers.begin() + bands_.firstBin, 1e-30));
    }
}

void IMagLsLoss::bandEnergies(int ear, Floats& energies) const {
    constexpr int kBinsAtOnce = 8;  // they stay in the first-level cache while every band takes its share
    const int width = ring_.width(), bothEars = kEars * width;
    for (int band = 0; band < bands_.size(); ++band)
        std::fill_n(&energies[bothEars * band + width * ear], width, kSilence);
    for (int i = 0; i < bands_.bins; i += kBinsAtOnce) {
        for (int band = 0; band < bands_.size(); ++band) {
            kernels::accumulate(bands_.ofBand(band).subspan(i, std::min(kBinsAtOnce, bands_.bins - i)),
                                &ringPower_[bothEars * i + width * ear], bothEars, width,
                                &energies[bothEars * band + width * ear]);
        }
    }
}

IMagLsLoss::Sums IMagLsLoss::magnitudeTerms(const Mixing& mixing, int begin, int end, Mixing& gradient) const {
    // The slope ties each bin to both neighbours. Three bins of errors roll along, so that a bin's responses are
    // still in the cache when its gradient is due.
    const Sampled& sphere = sphere_;
    const int width = sphere.width(), ears = kEars * width;
    const double perBin = 1.0 / (end_ - firstFree_);
    Floats errors(3 * ears), phasors(2 * 2 * ears);
    const auto errorsOf = [&](int k) { return &errors[ears * (std::min(k, end_ - 1) % 3)]; };
    const auto phasorsOf = [&](int k) { return &phasors[2 * ears * (k % 2)]; };
    const auto forward = [&](int k) {
        sphere.reproduce(mixing, k, phasorsOf(k));
        for (int at = 0; at < ears; at += width) {
            kernels::magnitudeError(phasorsOf(k) + 2 * at, &magnitudes_[ears * (k - firstFree_ + 1) + at], 1 / rms_[k],
                                    width, errorsOf(k) + at);
        }
    };

    Sums sums;
    forward(begin - 1);
    forward(begin);
    for (int k = begin; k < end; ++k) {
        if (k + 1 < end_) forward(k + 1);
        const double pull = 2 * perBin / rms_[k];
        for (int at = 0; at < ears; at += width) {
            const auto ear = kernels::magnitudeGradient(errorsOf(k - 1) + at, errorsOf(k) + at, errorsOf(k + 1) + at,
                                                        sphere.weights.data(), narrow(pull * magnitudeWeight_),
                                                        narrow(pull * slopeWeight_), width, phasorsOf(k) + 2 * at);
            sums.magnitude += perBin * ear.error;
            sums.slope += perBin * ear.slope;
        }
        const double loading = perBin * problem_.loading / square(rms_[k]);
        sums.magnitude += loading * mixing.power(k);
        for (int i = 0; i < mixing.perBin(); ++i)
            gradient.at(k)[i] = narrow(2 * loading * magnitudeWeight_) * mixing.at(k)[i];
        kernels::unmix(phasorsOf(k), sphere.array->row(k), mixing.channels, width, gradient.at(k),
                       sphere.array->row(std::min(k + 2, end_ - 1)));
    }
    return sums;
}

void IMagLsLoss::ringForward(const Mixing& mixing, int bin) {
    const int i = bin - bands_.firstBin, width = ring_.width();
    ring_.reproduce(mixing, bin, &ringEars_[2 * kEars * width * i]);
    binPowers_[i] = 0;
    for (int ear = 0; ear < kEars; ++ear) {
        kernels::power(&ringEars_[2 * width * (kEars * i + ear)], width, &ringPower_[width * (kEars * i + ear)]);
        problem_.diffuse->multiply(bin, mixing.at(bin, ear), diffuseRows_.at(bin, ear));
    }
    for (int m = 0; m < mixing.perBin(); ++m)
        binPowers_[i] += (diffuseRows_.at(bin)[m] * std::conj(mixing.at(bin)[m])).real();
}

double IMagLsLoss::ildTerm(int band) {
    const int width = ring_.width();
    float* left = &ildPull_[kEars * width * band];
    float* right = left + width;
    double sum = 0;
    for (int q = 0; q < width; ++q) {
        const float errorDb = narrow(kDbPerNeper) * std::log(left[q] / right[q] / ratios_[width * band + q]);
        const float smooth = std::sqrt(errorDb * errorDb + kIldKneeDb * kIldKneeDb);
        const float weight = ring_.weights[q] / narrow(bands_.size());
        const float pull = narrow(ildWeight_ * kDbPerNeper) * weight * errorDb / smooth;
        sum += weight * smooth;
        // A power's derivative by its amplitude brings the 2.
        left[q] = 2 * pull / left[q];
        right[q] = -2 * pull / right[q];
    }
    return sum;
}

double IMagLsLoss::levelTerm() {
    std::ranges::fill(levelPull_, 0.0);
    double sum = 0;
    for (int band = 0; band < bands_.size(); ++band) {
        const auto weights = bands_.ofBand(band);
        const double power = std::inner_product(weights.begin(), weights.end(), binPowers_.begin(), 1e-30);
        const double levelDb = decibels(power / bandPowers_[band]), share = kLevelWeight / bands_.size();
        sum += share * square(levelDb);
        const double pull = 2 * share * levelDb * kDbPerNeper / power;
        for (int i = 0; i < bands_.bins; ++i) levelPull_[i] += pull * weights[i];
    }
    return sum;
}

void IMagLsLoss::ringBackward(int bin, Floats& scratch, Mixing& gradient) {
    const int i = bin - bands_.firstBin, width = ring_.width();
    std::ranges::fill(scratch, 0.0F);
    kernels::accumulate(std::span(weightsByBin_).subspan(i * bands_.size(), bands_.size()), ildPull_.data(),
                        kEars * width, kEars * width, scratch.data());
    float* ears = &ringEars_[2 * kEars * width * i];
    for (int ear = 0; ear < kEars; ++ear) kernels::scale(&scratch[width * ear], width, ears + 2 * width * ear);
    kernels::unmix(ears, ring_.array->row(bin), gradient.channels, width, gradient.at(bin),
                   ring_.array->row(std::min(bin + 1, end_ - 1)));
    for (int m = 0; m < gradient.perBin(); ++m)
        gradient.at(bin)[m] += narrow(2 * levelPull_[i]) * diffuseRows_.at(bin)[m];
}

double IMagLsLoss::spreadTerm(const Mixing& mixing, int filter, RealFft& fft, Mixing& gradient) const {
    const std::span<Complex> spectrum = fft.spectrum();
    const std::span<float> taps = fft.time();
    const float perSample = 1 / narrow(fft.size());
    for (int k = 0; k < mixing.bins; ++k) spectrum[k] = mixing.at(k)[filter] * (perSample / rms_[k]);
    fft.inverse();
    double sum = 0;
    for (int n = 0; n < count(taps); ++n) {
        const float weighted = spreadProfile_[n] * taps[n];
        sum += weighted * taps[n];
        taps[n] = weighted;
    }
    fft.forward();
    // Each free bin stands for itself and its mirror image.
    const float pull = narrow(4 * kSpreadWeight) * perSample;
    for (int k = firstFree_; k < end_; ++k) gradient.at(k)[filter] += spectrum[k] * (pull / rms_[k]);
    return kSpreadWeight * sum;
}

LossTerms IMagLsLoss::evaluate(const Mixing& mixing, Mixing& gradient) {
    const int ringEnd = bands_.firstBin + bands_.bins;
    std::vector<Sums> sums((end_ + kRun - 1) / kRun);
    parallelRuns(end_, kRun, [&](int begin, int end) {
        if (end > firstFree_) sums[begin / kRun] = magnitudeTerms(mixing, std::max(begin, firstFree_), end, gradient);
        for (int k = std::max(begin, bands_.firstBin); k < std::min(end, ringEnd); ++k) ringForward(mixing, k);
    });

    std::array<double, kEars> spreads{};
    parallelFor(kEars, [&](int ear) {
        bandEnergies(ear, ildPull_);
        RealFft fft(problem_.options.taps);
        for (int m = 0; m < mixing.channels; ++m)
            spreads[ear] += spreadTerm(mixing, ear * mixing.channels + m, fft, gradient);
    });
    double ild = 0;
    for (int band = 0; band < bands_.size(); ++band) ild += ildTerm(band);
    LossTerms terms{.ild = ildWeight_ * ild, .guards = spreads[0] + spreads[1] + levelTerm()};

    parallelRuns(ringEnd, kRun, [&](int begin, int end) {
        Floats scratch(kEars * ring_.width());
        for (int k = std::max({begin, firstFree_, bands_.firstBin}); k < end; ++k) ringBackward(k, scratch, gradient);
    });
    for (const Sums& run : sums) {
        terms.magnitude += magnitudeWeight_ * run.magnitude;
        terms.slope += slopeWeight_ * run.slope;
    }
    return terms;
}

}  // namespace earmatch
