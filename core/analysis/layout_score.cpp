#include "core/analysis/layout_score.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/aligned.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/design/covariance.h"
#include "core/design/options.h"
#include "core/dsp/bands.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// Twelve frequencies across the low band of the report, and coarse steps from its top on.
constexpr Frequencies kScoredLows{.firstHz = 140, .stepHz = 110, .size = 12};
constexpr double kFirstHighHz = 1400;
constexpr double kHighStepHz = 450;

/// Writes W V for the least-squares fit of `target`.
void fitEars(const Field& array, const LoadedCovariance& loaded, int bin, const float* target,
             const float* weights, Rows& heard) {
    std::array<Complex, kEars * limits::kMicrophones> mixing;
    fitBin(array, loaded, bin, target, weights, mixing.data());
    kernels::mix(mixing.data(), array.row(bin), array.channels(), array.width(), heard.data());
}

/// The low band has low orders, and so needs fewer directions.
Grid gridFor(const Grid& full, const Array& array, Objective objective) {
    const Grid thin = isRing(full.directions)
                          ? horizonGrid(72)
                          : sphereGrid(objective == Objective::LowBand ? 90 : 200);
    if (full.size() <= thin.size()) return full;
    return array.responses->triangulation() != nullptr ? snapped(thin, full.directions) : thin;
}

/// The grid has no ring on the horizon, so the directions within about one spacing of it stand in.
/// They sum to 1.
Floats weightsNearHorizon(const Grid& grid) {
    constexpr double kHeight = 0.2;  // 12° of elevation
    Floats weights = weightRow(grid.weights);
    double sum = kTinyPower;
    for (int q = 0; q < grid.size(); ++q) {
        weights[q] *= narrow(std::exp(-square(grid.directions[q].z / kHeight)));
        sum += weights[q];
    }
    for (float& weight : weights) weight = narrow(weight / sum);
    return weights;
}

/// The energies of the ears that are heard and of the true ones, in one band and for each
/// direction.
class BandEnergies {
public:
    explicit BandEnergies(int width)
        : heard_(Rows::ofReals({.size = kEars, .width = width}, narrow(kTinyPower))),
          wanted_(heard_),
          power_(width) {}

    void add(int ear, const float* heard, const float* wanted) {
        addPower(heard, heard_.row(ear));
        addPower(wanted, wanted_.row(ear));
    }

    double ildErrorDb(int q) const {
        return std::abs(decibels(1.0 * heard_.row(0)[q] / heard_.row(1)[q] * wanted_.row(1)[q] /
                                 wanted_.row(0)[q]));
    }

private:
    void addPower(const float* responses, float* sum) {
        kernels::power(responses, count(power_), power_.data());
        addScaled(1, power_.data(), count(power_), sum);
    }

    Rows heard_, wanted_;
    Floats power_;
};

}  // namespace

double scoreOf(Objective objective, const Summary& errors) {
    if (objective == Objective::LowBand) return errors.lowBandErrorDb;
    if (objective == Objective::Magnitude) return errors.magnitudeErrorDb;
    if (objective == Objective::IldOverSphere) return errors.ildErrorSphereDb;
    return (errors.lowBandErrorDb + errors.magnitudeErrorDb) / 2 + errors.ildErrorDb;
}

void LayoutScore::Responses::assign(int microphone, const Responses& from, int theirs) {
    const auto copyChannel = [&](const Field& source, Field& target) {
        assert(source.bins() == target.bins() && source.width() == target.width());
        for (int k = 0; k < target.bins(); ++k)
            std::copy_n(source.row(k, theirs), 2 * target.width(), target.row(k, microphone));
    };
    copyChannel(from.low, low);
    copyChannel(from.high, high);
}

LayoutScore::LayoutScore(const Array& array, const Hrtf& hrtf, const DesignOptions& options,
                         Objective objective, const std::vector<double>& yawsDeg)
    : objective_(objective),
      low_(kScoredLows),
      high_{.firstHz = kFirstHighHz, .stepHz = kHighStepHz} {
    const Grid full = designSources(array, hrtf, options).grid;
    loading_ = loadingFor(array, options, full.size());
    grid_ = gridFor(full, array, objective);
    weights_ = weightRow(grid_.weights);
    ildWeights_ = objective == Objective::IldOverSphere ? weights_ : weightsNearHorizon(grid_);
    if (objective != Objective::LowBand) {
        const double lastHz = std::min(topHz(array, hrtf, options.rateHz), kHighBandToHz);
        high_.size = static_cast<int>((lastHz - kFirstHighHz) / kHighStepHz) + 1;
    }
    for (const double yawDeg : yawsDeg) {
        const Directions fromHead =
            (Rotation(options.pose) * Rotation({yawDeg, 0, 0})).inverse() * grid_.directions;
        ears_.push_back(
            {hrtf.responses->sample(fromHead, low_), hrtf.responses->sample(fromHead, high_)});
    }
}

LayoutScore::Responses LayoutScore::sample(const TransferFunctions& microphones) const {
    return {microphones.sample(grid_.directions, low_),
            microphones.sample(grid_.directions, high_)};
}

LayoutScore::Responses LayoutScore::sample(const MeshMicrophone& microphone, double sourceM) const {
    return {microphone.sample(grid_.directions, low_, sourceM),
            microphone.sample(grid_.directions, high_, sourceM)};
}

LayoutScore::Responses LayoutScore::blank(int microphones) const {
    return {Field(low_, microphones, grid_.size()), Field(high_, microphones, grid_.size())};
}

double LayoutScore::operator()(const Responses& array) const {
    Summary errors;
    if (objective_ == Objective::LowBand || objective_ == Objective::Balanced)
        errors.lowBandErrorDb = lowBandErrorDb(array.low);
    if (objective_ != Objective::LowBand)
        std::tie(errors.magnitudeErrorDb, errors.ildErrorDb) = highBandErrorsDb(array.high);
    errors.ildErrorSphereDb = errors.ildErrorDb;  // ildWeights_ made it the one that is asked for
    return scoreOf(objective_, errors);
}

double LayoutScore::lowBandErrorDb(const Field& array) const {
    const LoadedCovariance loaded(Covariance(array, grid_.weights), loading_);
    const int width = array.width();
    Rows heard = earRows(width);
    double sumDb = 0;
    for (const Responses& ears : ears_) {
        for (int k = 0; k < low_.size; ++k) {
            fitEars(array, loaded, k, ears.low.row(k), weights_.data(), heard);
            float error = 0, power = 0;
            // Real and imaginary parts, of the left ear and then the right, all count alike.
            for (int start = 0; start < heard.floats(); start += width) {
                const float* got = heard.data() + start;
                const float* wanted = ears.low.row(k) + start;
                for (int q = 0; q < grid_.size(); ++q) {
                    const float miss = got[q] - wanted[q];
                    error += weights_[q] * miss * miss;
                    power += weights_[q] * wanted[q] * wanted[q];
                }
            }
            sumDb += decibels(error / (power + kTinyPower));
        }
    }
    return sumDb / (count(ears_) * low_.size);
}

std::pair<double, double> LayoutScore::highBandErrorsDb(const Field& array) const {
    constexpr int kBinsPerBand = 3;
    constexpr float kLeastWeight =
        1e-4F;  // directions that count for less are not worth a logarithm
    const LoadedCovariance loaded(Covariance(array, grid_.weights), loading_);
    const int width = array.width();
    Rows heard = earRows(width);
    Rows target = earRows(width);
    Floats unused(width), errorDb(width);
    const BandEnergies empty(width);
    double magnitudeDb = 0;
    double ildDb = 0;
    double bandWeights = kTinyPower;
    for (const Responses& ears : ears_) {
        // MagLS, as magLs() does it: the first bin is fitted whole, and hands its phase on.
        fitEars(array, loaded, 0, ears.high.row(0), weights_.data(), heard);
        BandEnergies band = empty;
        for (int k = 1; k < high_.size; ++k) {
            for (int ear = 0; ear < kEars; ++ear)
                kernels::imposePhase(ears.high.row(k, ear), heard.row(ear), width, target.row(ear));
            fitEars(array, loaded, k, target.data(), weights_.data(), heard);
            for (int ear = 0; ear < kEars; ++ear) {
                kernels::relativeErrorsDb(heard.row(ear), ears.high.row(k, ear), width,
                                          unused.data(), errorDb.data());
                magnitudeDb += kernels::dot(errorDb.data(), weights_.data(), width);
            }
            if (objective_ == Objective::Magnitude) continue;
            for (int ear = 0; ear < kEars; ++ear)
                band.add(ear, heard.row(ear), ears.high.row(k, ear));
            if (k % kBinsPerBand != 0) continue;
            // Auditory bands are about equally spaced in log frequency, so these count by 1 / f.
            for (int q = 0; q < grid_.size(); ++q) {
                if (ildWeights_[q] >= kLeastWeight)
                    ildDb += ildWeights_[q] * band.ildErrorDb(q) / high_.hz(k);
            }
            bandWeights += 1 / high_.hz(k);
            band = empty;
        }
    }
    return {magnitudeDb / (count(ears_) * kEars * std::max(1, high_.size - 1)),
            ildDb / bandWeights};
}

}  // namespace earmatch
