#include <fmt/format.h>
#include <QApplication>
#include <QStringList>
#include <QTemporaryDir>
#include <algorithm>
#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "tests/bench/bench.h"
#include "tests/support/null_sink.h"
#include "ui/widgets/style.h"

namespace earmatch::bench {

double secondsOf(const std::function<void()>& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double typicalSeconds(int runs, const std::function<void(int)>& work) {
    std::vector<double> times(runs);
    for (int run = 0; run < runs; ++run) times[run] = secondsOf([&] { work(run); });
    return median(times);
}

void report(const std::string& what, const std::string& figure) {
    fmt::print("{:<62} {}\n", what, figure);
    std::fflush(stdout);
}

Usage usageOf(const std::vector<std::string>& command, int runs) {
    // GNU time starts the command from a small process, so that this one's memory is not counted as
    // the command's.
    const testing::Scratch scratch;
    std::vector<std::string> timed = {"-f", "%M", "-o", scratch / "kb"};
    timed.insert(timed.end(), command.begin(), command.end());
    double peakMb = 0;
    const double seconds = typicalSeconds(runs, [&](int) {
        const testing::Finished run = testing::runProgram("/usr/bin/time", timed);
        if (run.status != 0)
            throw std::runtime_error(command.front() + " failed: " + run.err.toStdString());
        peakMb = std::max(peakMb, std::stod(testing::contents(scratch / "kb")) / 1000);
    });
    return {seconds, peakMb};
}

}  // namespace earmatch::bench

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
    using namespace earmatch::bench;
    const QTemporaryDir home;
    for (const char* name :
         {"XDG_CONFIG_HOME", "XDG_DATA_HOME", "EARMATCH_CACHE", "XDG_RUNTIME_DIR"})
        qputenv(name, home.path().toUtf8());
    const QApplication application(argc, argv);
    earmatch::installStyle();
    earmatch::testing::hideAudioDevices();
    Settings settings{.baseline = qgetenv("EARMATCH_BASELINE").toStdString()};
    if (qEnvironmentVariableIsSet("EARMATCH_TEST_DATA")) {
        settings.hrtf = earmatch::testing::publicData("hrtf/KU100_HRIR_L2702.sofa");
        settings.head = earmatch::testing::publicData("meshes/head.ply");
    }
    if (qEnvironmentVariableIsSet("EARMATCH_SOAK_SECONDS"))
        settings.soakS = qEnvironmentVariable("EARMATCH_SOAK_SECONDS").toDouble();
    report("HRTF; vector instructions",
           earmatch::loadHrtf(settings.hrtf).name + "; " + earmatch::kernels::instructionSet());

    const QStringList only = QApplication::arguments().mid(1);
    for (const auto& [name, run] : {std::pair("design", &wholeDesigns),
                                    {"kernel", lossKernel},
                                    {"scaling", scaling},
                                    {"convolution", convolution},
                                    {"room", roomsAndPoses},
                                    {"adaptive", adaptive},
                                    {"bank", banks},
                                    {"mesh", meshes},
                                    {"convergence", convergence},
                                    {"window", window},
                                    {"soak", soak}}) {
        if (!only.isEmpty() && !only.contains(name)) continue;
        fmt::print("\n[{}]\n", name);
        run(settings);
    }
    return 0;
}
