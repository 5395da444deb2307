#include "core/design/ild_term.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/base/numbers.h"
#include "core/design/mixing.h"
#include "core/dsp/kernels.h"

namespace earmatch {

IldTerm::IldTerm(SampledResponses directions, const AuditoryBands& bands, float kneeDb)
    : on_(std::move(directions)),
      bands_(bands),
      kneeDb_(kneeDb),
      weightsByBin_(bands.bins),
      wantedRatios_(Rows::ofReals({.size = bands.size(), .width = on_.width()})),
      ears_(Rows::ofComplexes(
          {.first = bands.firstBin, .size = bands.bins, .inner = kEars, .width = on_.width()})),
      powers_(Rows::ofReals(
          {.first = bands.firstBin, .size = bands.bins, .inner = kEars, .width = on_.width()})),
      energies_(Rows::ofReals({.size = bands.size(), .inner = kEars, .width = on_.width()})) {
    for (int i = 0; i < bands.bins; ++i) {
        for (int band = 0; band < bands.size(); ++band)
            weightsByBin_[i].push_back(bands.ofBand(band)[i]);
    }
    for (int ear = 0; ear < kEars; ++ear) {
        for (int k = bands.firstBin; k < bands.endBin(); ++k)
            kernels::power(on_.hrtf->row(k, ear), on_.width(), powers_.row(k, ear));
        sumBands(ear);
    }
    for (int band = 0; band < bands.size(); ++band) {
        const float* left = energies_.row(band, 0);
        std::transform(left, left + on_.width(), energies_.row(band, 1), wantedRatios_.row(band),
                       std::divides<>());
    }
}

void IldTerm::reproduce(const Mixing& mixing, int bin) {
    on_.reproduce(mixing, bin, ears_.row(bin));
    for (int ear = 0; ear < kEars; ++ear)
        kernels::power(ears_.row(bin, ear), on_.width(), powers_.row(bin, ear));
}

void IldTerm::sumBands(int ear) {
    constexpr int kBinsAtOnce =
        8;  // they stay in the first-level cache while every band takes its share
    for (int band = 0; band < bands_.size(); ++band)
        std::fill_n(energies_.row(band, ear), on_.width(), narrow(kTinyPower));
    for (int i = 0; i < bands_.bins; i += kBinsAtOnce) {
        const int bins = std::min(kBinsAtOnce, bands_.bins - i);
        const float* powers = powers_.row(bands_.firstBin + i, ear);
        for (int band = 0; band < bands_.size(); ++band)
            kernels::accumulate(bands_.ofBand(band).subspan(i, bins), powers, powers_.step(),
                                on_.width(), energies_.row(band, ear));
    }
}

double IldTerm::value(double weight) {
    double sum = 0;
    for (int band = 0; band < bands_.size(); ++band) sum += valueOfBand(band, weight);
    return sum;
}

double IldTerm::valueOfBand(int band, double weight) {
    float* left = energies_.row(band, 0);
    float* right = energies_.row(band, 1);
    const float* wanted = wantedRatios_.row(band);
    const int width = on_.width();
    double sum = 0;
    for (int q = 0; q < width; ++q) {
        const float errorDb = narrow(kDbPerLogPower) * std::log(left[q] / right[q] / wanted[q]);
        const float smooth = std::sqrt(errorDb * errorDb + kneeDb_ * kneeDb_);
        const float share = on_.weights[q] / narrow(bands_.size());
        sum += share * smooth;
        const float byLogRatio = narrow(weight * kDbPerLogPower) * share * errorDb / smooth;
        // A power's derivative by its amplitude brings the 2.
        left[q] = 2 * byLogRatio / left[q];
        right[q] = -2 * byLogRatio / right[q];
    }
    return sum;
}

void IldTerm::addGradient(int bin, Rows& scratch, Mixing& gradient) {
    // Back from the bands' energies to this bin's powers, from those to W V, and through V^H to W.
    Rows& byPower = scratch;
    byPower.fill(0);
    kernels::accumulate(weightsByBin_[bin - bands_.firstBin], energies_.data(), energies_.step(),
                        byPower.floats(), byPower.data());
    for (int ear = 0; ear < kEars; ++ear)
        kernels::scale(byPower.row(ear), on_.width(), ears_.row(bin, ear));
    const float* nextBin = on_.array->row(std::min(bin + 1, bands_.endBin() - 1));
    kernels::unmix(ears_.row(bin), on_.array->row(bin), gradient.channels, on_.width(),
                   gradient.at(bin), nextBin);
}

}  // namespace earmatch
