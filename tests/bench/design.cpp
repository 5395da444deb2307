#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/imagls_loss.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/kernels.h"
#include "core/io/audio_file.h"
#include "core/project/inputs.h"
#include "tests/bench/bench.h"
#include "tests/support/plain.h"

namespace earmatch::bench {

void wholeDesigns(const Settings& settings) {
    const testing::Scratch scratch;
    const std::string hrtf = settings.hrtf;
    const std::string out = scratch / "f.wav";
    double baselineS = NAN;
    if (!settings.baseline.empty() && !hrtf.empty()) {
        baselineS =
            usageOf({"sh", "-c", settings.baseline + R"( circle12 "$0" "$1")", hrtf, out}, 3)
                .seconds;
        report("NumPy MagLS, circle12", fmt::format("{:.2f} s", baselineS));
    }
    for (const auto& [method, solver] :
         {std::pair("magls", "direct"), {"imagls", "direct"}, {"imagls", "network"}}) {
        const Usage usage = usageOf({EARMATCH_CLI, "design", "--array", "circle12", "--hrtf", hrtf,
                                     "--method", method, "--solver", solver, "-o", out},
                                    3);
        report(fmt::format("Whole design process, circle12, {} ({})", method, solver),
               fmt::format("{:.2f} s, {:.0f} MB{}", usage.seconds, usage.peakMb,
                           std::isnan(baselineS)
                               ? ""
                               : fmt::format(", {:.3f} of NumPy", usage.seconds / baselineS)));
    }
    report(
        "Layout search, six microphones, low band",
        fmt::format(
            "{:.1f} s",
            usageOf({EARMATCH_CLI, "optimise", "--mics", "6", "--hrtf", hrtf, "-o", out}).seconds));
}

void lossKernel(const Settings& settings) {
    // The limits are measured with the same kernels on both cores: on data in the first-level cache
    // for arithmetic, and by a bare dot product over as many bytes as the loss reads for memory.
    const double peakGflops =
        2 * 20'000 * 16.0 * 12 * 192 / 1e9 / typicalSeconds(9, [](int) {
            parallelFor(2, [](int) {
                const Floats rows(2 * 12 * 192, 0.5F), ears(4 * 192, 0.5F);
                std::vector<Complex> sums(24);
                for (int i = 0; i < 20'000; ++i)
                    kernels::unmix(ears.data(), rows.data(), 12, 192, sums.data(), rows.data());
            });
        });
    for (const char* name : {"semicircle6", "circle12"}) {
        const Problem problem(loadArray({name}), loadHrtf(settings.hrtf), {.method = "imagls"});
        Mixing mixing = magLs(problem);
        Mixing gradient = mixing;
        IMagLsLoss loss(problem, mixing);
        const double seconds = typicalSeconds(200, [&](int) { loss.evaluate(mixing, gradient); });
        const double onSphere = 1.0 * (loss.endFree() - loss.firstFree()) * loss.sphere().width();
        const double onRing = 192.0 * AuditoryBands(problem.bins, 20'000).bins;
        const double flops = 32 * problem.channels() * (onSphere + onRing);
        const double bytes = 8 * problem.channels() * (onSphere + 2 * onRing) + 8 * onSphere;

        const auto block = allocateBlock(static_cast<std::size_t>(bytes / 4));
        const int quarter = static_cast<int>(bytes / 16) / kLanes * kLanes;
        std::fill_n(block.get(), 4 * quarter, 1.0F);
        const double readS = typicalSeconds(200, [&](int) {
            parallelFor(2, [&](int i) {
                kernels::dot(&block[2 * i * quarter], &block[(2 * i + 1) * quarter], quarter);
            });
        });
        report(fmt::format("One loss and gradient, {}", name),
               fmt::format("{:.2f} ms", 1000 * seconds));
        report("  arithmetic",
               fmt::format("{:.0f} of {:.0f} GFLOP/s, {:.0f}%", flops / seconds / 1e9, peakGflops,
                           flops / seconds / 1e7 / peakGflops));
        report("  memory", fmt::format("{:.0f} of {:.0f} GB/s, {:.0f}%", bytes / seconds / 1e9,
                                       bytes / readS / 1e9, 100 * readS / seconds));
    }
}

void scaling(const Settings& settings) {
    const testing::Scratch scratch;
    const auto compare = [&](const std::string& what, const std::vector<std::string>& common,
                             const std::string& small, const std::string& large) {
        const auto usage = [&](const std::string& last) {
            std::vector<std::string> command = {EARMATCH_CLI,  common[0], "--hrtf",
                                                settings.hrtf, "-o",      scratch / "out.wav"};
            command.insert(command.end(), common.begin() + 1, common.end());
            command.push_back(last);
            return usageOf(command, 3);
        };
        const Usage a = usage(small);
        const Usage b = usage(large);
        report("Ten times the " + what,
               fmt::format("time x{:.1f} ({:.2f} s), memory x{:.1f} ({:.0f} MB)",
                           b.seconds / a.seconds, b.seconds, b.peakMb / a.peakMb, b.peakMb));
    };
    compare("directions, iMagLS", {"design", "--method", "imagls", "--grid"}, "spiral:500",
            "spiral:5000");
    compare("taps, iMagLS", {"design", "--method", "imagls", "--taps"}, "1024", "10240");
    compare("decay time", {"simulate", "--room", "10,6,3", "--t60"}, "0.3", "3");
    for (const int seconds : {30, 300})
        writeAudio(scratch / fmt::format("{}.wav", seconds),
                   {48'000, std::vector(6, plain::noise(48'000 * seconds, 1))});
    compare("recording", {"render"}, scratch / "30.wav", scratch / "300.wav");
}

}  // namespace earmatch::bench
