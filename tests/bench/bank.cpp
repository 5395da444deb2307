#include <fmt/format.h>
#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/methods.h"
#include "core/listen/filter_bank.h"
#include "core/project/pipeline.h"
#include "core/sphere/direction.h"
#include "tests/bench/bench.h"
#include "tests/support/bank_measures.h"

namespace earmatch::bench {
namespace {

void reportQuality(const FilterBank& bank, const std::string& what,
                   const std::vector<Pose>& poses) {
    std::vector<double> ildDb, magnitudeDb;
    for (const Pose& pose : poses) {
        const testing::AgainstSingle errors = testing::compareWithSingle(bank, pose);
        ildDb.push_back(errors.ildErrorDb - errors.singleIldErrorDb);
        magnitudeDb.push_back(errors.magnitudeErrorDb - errors.singleMagnitudeErrorDb);
    }
    for (const auto& [name, overDb] : {std::pair("ILD", ildDb), {"magnitude", magnitudeDb}}) {
        const auto within = std::ranges::count_if(overDb, [](double db) { return db <= 0.1; });
        report(fmt::format("  {} error over a single design's, {}", name, what),
               fmt::format("mean {:+.2f}, worst {:+.2f} dB; {} of {} within +0.1", mean(overDb),
                           std::ranges::max(overDb), within, overDb.size()));
    }
}

void reportBetween(const FilterBank& bank) {
    double inYawDb = 0, inTiltDb = 0;
    for (int step = -36; step < 36; ++step) {
        const double yawDeg = 5.0 * step;
        // The half turn is reached from both sides.
        const double fromDeg = std::max(yawDeg, -179.999);
        const double toDeg = std::min(yawDeg + 5, 179.999);
        inYawDb =
            std::max(inYawDb, testing::worstBandBetweenDb(bank, {fromDeg, 0, 0}, {toDeg, 0, 0}));
        const Pose tilted{fromDeg, step % 2 == 0 ? 10.0 : 0, step % 2 == 0 ? 0 : 10.0};
        inTiltDb = std::max(inTiltDb, testing::worstBandBetweenDb(bank, {fromDeg, 0, 0}, tilted));
    }
    report("  the worst band between poses: in yaw; in tilt",
           fmt::format("{:.2f}; {:.2f} dB", inYawDb, inTiltDb));
}

}  // namespace

void banks(const Settings& settings) {
    for (const char* method : {"magls", "imagls"}) {
        const DesignPtr made = designOf({{}, settings.hrtf, {.method = method}});
        const auto singleSeconds = [&](bool firstEdition) {
            return typicalSeconds(9, [&](int run) {
                design(made->array, made->hrtf,
                       {.method = method,
                        .pose = {7.0 * run + 1, 0, 0},
                        .firstEdition = firstEdition});
            });
        };
        const double singleS = singleSeconds(false);
        report(fmt::format("One design, six microphones, {}", method),
               fmt::format("{:.0f} ms", 1000 * singleS));
        if (startsWarm(made->options))
            report("  as tests of version 1 make it",
                   fmt::format("{:.0f} ms", 1000 * singleSeconds(true)));
        FilterBank bank(made, 48'000);
        for (const double tiltDeg : {0, 10}) {
            const double seconds = secondsOf([&] { bank.fillAll(tiltDeg); });
            report(tiltDeg == 0 ? "  72 yaws" : "  10 degrees of pitch and roll on top",
                   fmt::format("{:.1f} s, {:.0f} single designs", seconds, seconds / singleS));
        }
        reportBetween(bank);
        if (!startsWarm(made->options)) continue;
        std::vector<Pose> level, tilted;
        for (int step = -35; step <= 36; ++step) {
            level.push_back({5.0 * step, 0, 0});
            const int tilt = (step + 36) % 8;
            const int cell = tilt < 4 ? tilt : tilt + 1;  // of 3 x 3, without the middle
            const int pitchSteps = cell / 3 - 1;
            const int rollSteps = cell % 3 - 1;
            tilted.push_back({5.0 * step, 10.0 * pitchSteps, 10.0 * rollSteps});
        }
        reportQuality(bank, "level", level);
        reportQuality(bank, "tilted", tilted);
    }
}

}  // namespace earmatch::bench
