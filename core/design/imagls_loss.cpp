#include "core/design/imagls_loss.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <complex>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/fft.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

constexpr int kBinsInTask = 32;

/// The guards are in the unit of the first term, which starts at 1. So all bands 1 dB off cost as
/// much as 7% more magnitude error, and so does 0.7% of the HRTF's power in the filters' tails.
/// That keeps every band within 2 dB, and the ends of the taps 40 dB down.
constexpr double kLevelWeight = 0.07;
constexpr double kTailWeight = 10;

/// About the least error that filters reach over the sphere. With the horizon's sharp knee, the
/// solver would spend its weights on exact zeros at the design's own directions.
constexpr float kSphereKneeDb = 2.2F;
/// The slope term holds every direction to MagLS's smooth spectrum, and so fights an ILD term on
/// those same directions. Its weight is divided by 1 + this times the ILD spread.
constexpr double kSlopeYield = 4;

/// Every 2°, between those of the report's plot.
Grid lossRing() {
    return horizonGrid(180, 1);
}

double topHzOf(const Problem& problem) {
    return topHz(problem.array, problem.hrtf, problem.options.rateHz);
}

/// 0 in the middle quarter of the filter, and 1 in its outer quarter, where toFilters() tapers it.
std::vector<float> tailWeightsFor(int taps) {
    std::vector<float> weights;
    for (int n = 0; n < taps; ++n) {
        const double fromCentre = std::min(n, taps - n) / (taps / 2.0);
        weights.push_back(narrow(raisedCosine((fromCentre - 0.25) / 0.5)));
    }
    return weights;
}

}  // namespace

IMagLsLoss::IMagLsLoss(const Problem& problem, const Mixing& start)
    : problem_(problem),
      sphere_(problem.array, problem.hrtf,
              thinnedSources(problem.array, problem.hrtf, problem.options), problem.bins),
      // A bin that lies on the top itself is not free, and so is in no band.
      bands_(problem.bins, topHzOf(problem) * (1 - 1e-6)),
      firstFree_(problem.cutoffBin()),
      endFree_(std::max(firstFree_, problem.bins.below(topHzOf(problem)))),
      tailWeights_(tailWeightsFor(problem.options.taps)),
      timesDiffuse_(problem.bins.size, problem.channels()),
      diffusePowers_(problem.bins.size),
      byDiffusePower_(problem.bins.size) {
    const DesignOptions& options = problem.options;
    const auto addIld = [&](Sources sources, double share, float kneeDb) {
        if (share > 0)
            ilds_.push_back(
                {.term = {{problem.array, problem.hrtf, std::move(sources), problem.bins},
                          bands_,
                          kneeDb},
                 .share = share});
    };
    addIld(horizonSources(problem.array, options.pose, lossRing()), 1 - options.ildSpread,
           IldTerm::kKneeDb);
    // Each band has hundreds of weights to spend, and would fit the thinned directions and not the
    // sphere.
    addIld(designSources(problem.array, problem.hrtf, options), options.ildSpread, kSphereKneeDb);
    prepareTargets();
    Mixing unused(start.bins, start.channels);
    const LossTerms raw = evaluate(start, unused);
    // The floors matter only where the array already gives the ears almost exactly.
    magnitudeWeight_ = 1 / std::max(raw.magnitude, 1e-4);
    slopeWeight_ =
        options.lambdaSlope / (1 + kSlopeYield * options.ildSpread) / std::max(raw.slope, 1e-7);
    atStart_ = {.magnitude = magnitudeWeight_ * raw.magnitude,
                .slope = slopeWeight_ * raw.slope,
                .guards = raw.guards};
    for (WeightedIld& ild : ilds_) {
        ild.weight = ild.share * options.lambdaIld / std::max<double>(ild.value, IldTerm::kKneeDb);
        atStart_.ild += ild.weight * ild.value;
    }
}

void IMagLsLoss::prepareTargets() {
    const int width = sphere_.width();
    const int bins = problem_.bins.size;
    magnitudes_ = Rows::ofReals({.first = firstFree_ - 1,
                                 .size = endFree_ - firstFree_ + 1,
                                 .inner = kEars,
                                 .width = width});
    std::vector<double> powers(bins);  // the HRTF's diffuse power, of both ears together
    parallelRuns(bins, kBinsInTask, [&](int begin, int end) {
        Floats unkept(width);
        for (int k = begin; k < end; ++k) {
            for (int ear = 0; ear < kEars; ++ear) {
                float* squares = magnitudes_.has(k) ? magnitudes_.row(k, ear) : unkept.data();
                kernels::power(sphere_.hrtf->row(k, ear), width, squares);
                powers[k] += kernels::dot(squares, sphere_.weights.data(), width);
            }
        }
    });
    // Where the HRTF has rolled off by 50 dB, its noise must not count as much as the passband.
    const double leastPower = 1e-5 * std::ranges::max(powers);
    for (int k = 0; k < bins; ++k) {
        rms_.push_back(narrow(std::sqrt((powers[k] + leastPower) / kEars)));
        if (!magnitudes_.has(k)) continue;
        const float inverse = 1 / rms_[k];
        for (float& value : std::span(magnitudes_.row(k), magnitudes_.step()))
            value = std::sqrt(value) * inverse;
    }
    for (int band = 0; band < bands_.size(); ++band)
        wantedBandPowers_.push_back(bands_.sumOver(band, powers, kTinyPower));
}

/// With e = (|W V| − |H|) / rms, the magnitude term is the mean of e², and the slope term that of
/// (e − e_before)².
IMagLsLoss::Sums IMagLsLoss::magnitudeTerms(const Mixing& mixing, int begin, int end,
                                            Mixing& gradient) const {
    assert(firstFree_ <= begin && begin < end && end <= endFree_);
    const int width = sphere_.width();
    const int lastFree = endFree_ - 1;
    const double perBin = 1.0 / (endFree_ - firstFree_);

    // The slope ties each bin to both neighbours. Three bins of errors and two of phasors roll
    // along, so that a bin's responses are still in the cache when its gradient is due. The last
    // bin is its own upper neighbour.
    Rows errors = Rows::ofReals({.size = 3, .inner = kEars, .width = width});
    Rows phasors = Rows::ofComplexes({.size = 2, .inner = kEars, .width = width});  // W V / |W V|
    const auto errorsOf = [&](int bin, int ear) {
        return errors.row(std::min(bin, lastFree) % 3, ear);
    };
    const auto phasorsOf = [&](int bin, int ear) { return phasors.row(bin % 2, ear); };
    const auto measure = [&](int bin) {
        sphere_.reproduce(mixing, bin, phasorsOf(bin, 0));
        for (int ear = 0; ear < kEars; ++ear)
            kernels::magnitudeError(phasorsOf(bin, ear), magnitudes_.row(bin, ear), 1 / rms_[bin],
                                    width, errorsOf(bin, ear));
    };

    Sums sums;
    measure(begin - 1);
    measure(begin);
    for (int k = begin; k < end; ++k) {
        if (k < lastFree) measure(k + 1);
        // The phasors become the gradient by W V.
        const double byError = 2 * perBin / rms_[k];
        for (int ear = 0; ear < kEars; ++ear) {
            const kernels::MagnitudeSums own = kernels::magnitudeGradient(
                errorsOf(k - 1, ear), errorsOf(k, ear), errorsOf(k + 1, ear),
                sphere_.weights.data(), narrow(byError * magnitudeWeight_),
                narrow(byError * slopeWeight_), width, phasorsOf(k, ear));
            sums.magnitude += perBin * own.error;
            sums.slope += perBin * own.slope;
        }
        // The first guard is λ‖W‖², as in eq. 9. Without it the solver would boost the sensors'
        // noise.
        const double loading = perBin * problem_.loading / square(rms_[k]);
        sums.magnitude += loading * mixing.power(k);
        std::copy_n(mixing.at(k), mixing.perBin(), gradient.at(k));
        gradient.scale(k, narrow(2 * loading * magnitudeWeight_));

        const float* upcoming = sphere_.array->row(std::min(k + 2, lastFree));
        kernels::unmix(phasorsOf(k, 0), sphere_.array->row(k), mixing.channels, width,
                       gradient.at(k), upcoming);
    }
    return sums;
}

void IMagLsLoss::measureDiffusePower(const Mixing& mixing, int bin) {
    for (int ear = 0; ear < kEars; ++ear)
        problem_.diffuse->multiply(bin, mixing.at(bin, ear), timesDiffuse_.at(bin, ear));
    const Complex* w = mixing.at(bin);
    const Complex* wd = timesDiffuse_.at(bin);
    double power = 0;
    for (int i = 0; i < mixing.perBin(); ++i) power += (wd[i] * std::conj(w[i])).real();
    diffusePowers_[bin] = power;
}

/// The second guard: the mean square of each band's diffuse level against the HRTF's, in dB.
/// Without it the solver would mend a band's ILD by sinking the band, until its neighbours' skirts
/// decide.
double IMagLsLoss::levelTerm() {
    std::ranges::fill(byDiffusePower_, 0.0);
    double sum = 0;
    for (int band = 0; band < bands_.size(); ++band) {
        const double power = bands_.sumOver(band, diffusePowers_, kTinyPower);
        const double levelDb = decibels(power / wantedBandPowers_[band]);
        const double share = kLevelWeight / bands_.size();
        sum += share * square(levelDb);
        const double byBandPower = 2 * share * levelDb * kDbPerLogPower / power;
        const std::span<const float> weights = bands_.ofBand(band);
        for (int i = 0; i < bands_.bins; ++i)
            byDiffusePower_[bands_.firstBin + i] += byBandPower * weights[i];
    }
    return sum;
}

/// The gradient of tr(W D W^H) is 2 W D.
void IMagLsLoss::addLevelGradient(int bin, Mixing& gradient) const {
    const float factor = narrow(2 * byDiffusePower_[bin]);
    const Complex* wd = timesDiffuse_.at(bin);
    Complex* byW = gradient.at(bin);
    for (int i = 0; i < gradient.perBin(); ++i) byW[i] += factor * wd[i];
}

/// The third guard: one filter's energy far from its centre tap. Without it the solver would fit
/// the bins with taps that fill the whole frame and wrap, and so ring between the bins.
double IMagLsLoss::tailTerm(const Mixing& mixing, int ear, int microphone, RealFft& fft,
                            Mixing& gradient) const {
    const std::span<Complex> spectrum = fft.spectrum();
    const std::span<float> taps = fft.time();
    const float perSample = 1 / narrow(fft.size());
    for (int k = 0; k < mixing.bins; ++k)
        spectrum[k] = mixing.at(k, ear)[microphone] * (perSample / rms_[k]);
    fft.inverse();
    double sum = 0;
    for (int n = 0; n < count(taps); ++n) {
        const float weighted = tailWeights_[n] * taps[n];
        sum += weighted * taps[n];
        taps[n] = weighted;
    }
    fft.forward();
    // The square brings a factor of 2, and each free bin stands for itself and its mirror image.
    const float factor = narrow(4 * kTailWeight) * perSample;
    for (int k = firstFree_; k < endFree_; ++k)
        gradient.at(k, ear)[microphone] += spectrum[k] * (factor / rms_[k]);
    return kTailWeight * sum;
}

LossTerms IMagLsLoss::evaluate(const Mixing& mixing, Mixing& gradient) {
    assert(mixing.bins == problem_.bins.size && mixing.channels == problem_.channels());
    assert(gradient.bins == mixing.bins && gradient.channels == mixing.channels);

    // First all that each bin gives by itself. Each task keeps its own sums, so that their order
    // never changes.
    std::vector<Sums> sumsByTask((endFree_ + kBinsInTask - 1) / kBinsInTask);
    parallelRuns(endFree_, kBinsInTask, [&](int begin, int end) {
        if (end > firstFree_)
            sumsByTask[begin / kBinsInTask] =
                magnitudeTerms(mixing, std::max(begin, firstFree_), end, gradient);
        for (int k = std::max(begin, bands_.firstBin); k < std::min(end, bands_.endBin()); ++k) {
            for (WeightedIld& ild : ilds_) ild.term.reproduce(mixing, k);
            measureDiffusePower(mixing, k);
        }
    });

    // Then what joins the bins: the bands, and the taps.
    std::array<double, kEars> tails{};
    parallelFor(kEars, [&](int ear) {
        for (WeightedIld& ild : ilds_) ild.term.sumBands(ear);
        RealFft fft(problem_.options.taps);
        for (int m = 0; m < mixing.channels; ++m)
            tails[ear] += tailTerm(mixing, ear, m, fft, gradient);
    });
    LossTerms terms{.guards = tails[0] + tails[1] + levelTerm()};
    for (WeightedIld& ild : ilds_) {
        ild.value = ild.term.value(ild.weight);
        terms.ild += ild.weight * ild.value;
    }

    // And from the bands back to each bin.
    parallelRuns(bands_.endBin(), kBinsInTask, [&](int begin, int end) {
        const int first = std::max({begin, firstFree_, bands_.firstBin});
        for (WeightedIld& ild : ilds_) {
            Rows scratch = ild.term.scratchRows();
            for (int k = first; k < end; ++k) ild.term.addGradient(k, scratch, gradient);
        }
        for (int k = first; k < end; ++k) addLevelGradient(k, gradient);
    });
    for (const Sums& sums : sumsByTask) {
        terms.magnitude += magnitudeWeight_ * sums.magnitude;
        terms.slope += slopeWeight_ * sums.slope;
    }
    return terms;
}

}  // namespace earmatch
