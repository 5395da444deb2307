#include "core/analysis/layout_score.h"

#include <numeric>

#include "core/base/limits.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

void fitEars(const Field& array, const LoadedCovariance& loaded, int bin, const float* target, const float* weights,
             float* heard) {
    std::array<Complex, kEars * limits::kMicrophones> mixing;
    fitBin(array, loaded, bin, target, weights, mixing.data());
    kernels::mix(mixing.data(), array.row(bin), array.channels(), array.width(), heard);
}

}  // namespace

void LayoutScore::Responses::assign(int microphone, const Responses& from, int theirs) {
    for (const auto field : {&Responses::low, &Responses::high}) {
        for (int k = 0; k < (this->*field).bins(); ++k) {
            std::copy_n((from.*field).row(k, theirs), 2 * low.width(), (this->*field).row(k, microphone));
        }
    }
}

LayoutScore::LayoutScore(const Array& array, const Hrtf& hrtf, const DesignOptions& options, Objective objective,
                         const std::vector<double>& yawsDeg)
    : objective_(objective), low_{140, 110, 12}, high_{1400, 450, 0} {
    const Grid full = designSources(array, hrtf, options).grid;
    loading_ = loadingFor(array, options, full.size());
    const bool ring = isRing(full.directions);
    const Grid thin = ring ? horizonGrid(72) : sphereGrid(objective == Objective::LowBand ? 90 : 200);
    grid_ = full.size() <= thin.size()           ? full
            : array.responses->mesh() != nullptr ? snapped(thin, full.directions)
                                                 : thin;
    weights_ = horizonWeights_ = weightRow(grid_.weights);
    double onHorizon = 1e-30;
    for (int q = 0; q < grid_.size(); ++q)
        onHorizon += horizonWeights_[q] *= narrow(std::exp(-square(grid_.directions[q].z / 0.2)));
    for (float& weight : horizonWeights_) weight = narrow(weight / onHorizon);

    if (objective != Objective::LowBand)
        high_.size =
            static_cast<int>((std::min(topHz(array, hrtf, options.rateHz), 20'000.0) - high_.firstHz) / high_.stepHz) +
            1;
    for (const double yawDeg : yawsDeg) {
        const Directions fromHead = (Rotation(options.pose) * Rotation({yawDeg, 0, 0})).inverse() * grid_.directions;
        ears_.push_back({hrtf.responses->sample(fromHead, low_), hrtf.responses->sample(fromHead, high_)});
    }
}

LayoutScore::Responses LayoutScore::sample(const Responder& microphones) const {
    return {microphones.sample(grid_.directions, low_), microphones.sample(grid_.directions, high_)};
}

LayoutScore::Responses LayoutScore::blank(int microphones) const {
    return {Field(low_, microphones, grid_.size()), Field(high_, microphones, grid_.size())};
}

double LayoutScore::operator()(const Responses& array) const {
    if (objective_ == Objective::LowBand) return lowBandErrorDb(array.low);
    const auto [magnitudeDb, ildDb] = highBandErrorsDb(array.high);
    return objective_ == Objective::Magnitude ? magnitudeDb : (lowBandErrorDb(array.low) + magnitudeDb) / 2 + ildDb;
}

double LayoutScore::lowBandErrorDb(const Field& array) const {
    const LoadedCovariance loaded(Covariance(array, grid_.weights), loading_);
    const int width = array.width();
    Floats heard(2 * kEars * width);
    double sum = 0;
    for (const Responses& ears : ears_) {
        for (int k = 0; k < low_.size; ++k) {
            const float* wanted = ears.low.row(k);
            fitEars(array, loaded, k, wanted, weights_.data(), heard.data());
            float error = 0, power = 0;
            for (int part = 0; part < count(heard); part += width) {
                for (int q = 0; q < grid_.size(); ++q) {
                    const float miss = heard[part + q] - wanted[part + q];
                    error += weights_[q] * miss * miss;
                    power += weights_[q] * wanted[part + q] * wanted[part + q];
                }
            }
            sum += decibels(error / (power + 1e-30));
        }
    }
    return sum / (count(ears_) * low_.size);
}

std::pair<double, double> LayoutScore::highBandErrorsDb(const Field& array) const {
    constexpr int kBinsPerBand = 3;
    const LoadedCovariance loaded(Covariance(array, grid_.weights), loading_);
    const int width = array.width();
    Floats heard(2 * kEars * width), target(heard.size()), row(width), errorDb(width), energies(2 * kEars * width);
    double magnitude = 0, ild = 0, bandWeights = 1e-30;
    for (const Responses& ears : ears_) {
        fitEars(array, loaded, 0, ears.high.row(0), weights_.data(), heard.data());
        std::ranges::fill(energies, 1e-30F);
        for (int k = 1; k < high_.size; ++k) {
            for (int ear = 0; ear < kEars; ++ear)
                kernels::imposePhase(ears.high.row(k, ear), &heard[2 * width * ear], width, &target[2 * width * ear]);
            fitEars(array, loaded, k, target.data(), weights_.data(), heard.data());
            for (int ear = 0; ear < kEars; ++ear) {
                kernels::relativeErrorsDb(&heard[2 * width * ear], ears.high.row(k, ear), width, row.data(),
                                          errorDb.data());
                magnitude += kernels::dot(errorDb.data(), weights_.data(), width);
            }
            if (objective_ != Objective::Balanced) continue;
            for (int i = 0; i < 2 * kEars; ++i) {
                constexpr float kOne = 1;
                kernels::power(i < kEars ? &heard[2 * width * i] : ears.high.row(k, i - kEars), width, row.data());
                kernels::accumulate({&kOne, 1}, row.data(), 0, width, &energies[width * i]);
            }
            if (k % kBinsPerBand != 0) continue;
            // Auditory bands are about equally spaced in log frequency.
            for (int q = 0; q < grid_.size(); ++q) {
                if (horizonWeights_[q] < 1e-4F) continue;
                const double ratio =
                    1.0 * energies[q] / energies[width + q] * energies[3 * width + q] / energies[2 * width + q];
                ild += horizonWeights_[q] * std::abs(decibels(ratio)) / high_.hz(k);
            }
            bandWeights += 1 / high_.hz(k);
            std::ranges::fill(energies, 1e-30F);
        }
    }
    return {magnitude / (count(ears_) * kEars * std::max(1, high_.size - 1)), ild / bandWeights};
}

}  // namespace earmatch
