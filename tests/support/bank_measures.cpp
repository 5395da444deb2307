#include "tests/support/bank_measures.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/dsp/bands.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch::testing {
namespace {

std::vector<double> bandLevelsDb(const FilterBank& bank, const Pose& pose) {
    constexpr int kSources = 72;
    const Frequencies bins = Frequencies::ofFft(1024, 48'000);
    static const AuditoryBands bands(bins, 20'000);
    const auto microphones =
        bank.design()->array.responses->at(horizonGrid(kSources).directions, bins);
    const Mixing weights = responseOf(bank.at(pose), bins, 1);
    std::vector<double> levels;
    std::vector<double> powers(bands.bins);
    for (int ear = 0; ear < kEars; ++ear) {
        for (int source = 0; source < kSources; ++source) {
            for (int i = 0; i < bands.bins; ++i) {
                Complex sum = 0;
                for (int m = 0; m < weights.channels; ++m)
                    sum += weights.at(bands.firstBin + i, ear)[m] *
                           microphones->at(bands.firstBin + i, m, source);
                powers[i] = std::norm(sum);
            }
            for (int band = 0; band < bands.size(); ++band)
                levels.push_back(decibels(std::inner_product(powers.begin(), powers.end(),
                                                             bands.ofBand(band).begin(), 0.0)));
        }
    }
    return levels;
}

}  // namespace

AgainstSingle compareWithSingle(const FilterBank& bank, const Pose& pose) {
    DesignOptions options = bank.design()->options;
    options.pose = pose;
    Design made = design(bank.design()->array, bank.design()->hrtf, options);
    const Summary single = measureErrors(made).summary;
    made.filters = bank.at(pose);
    const Summary banked = measureErrors(made).summary;
    return {banked.ildErrorDb, single.ildErrorDb, banked.magnitudeErrorDb, single.magnitudeErrorDb};
}

double worstBandBetweenDb(const FilterBank& bank, const Pose& from, const Pose& to) {
    const std::vector<double> first = bandLevelsDb(bank, from);
    const std::vector<double> last = bandLevelsDb(bank, to);
    double worstDb = 0;
    for (const double share : {0.25, 0.5, 0.75}) {
        const std::vector<double> between =
            bandLevelsDb(bank, {std::lerp(from.yawDeg, to.yawDeg, share),
                                std::lerp(from.pitchDeg, to.pitchDeg, share),
                                std::lerp(from.rollDeg, to.rollDeg, share)});
        for (int i = 0; i < count(between); ++i) {
            worstDb = std::max({worstDb, std::min(first[i], last[i]) - between[i],
                                between[i] - std::max(first[i], last[i])});
        }
    }
    return worstDb;
}

}  // namespace earmatch::testing
