#include "app/cli/console.h"

#include <fmt/format.h>
#include <atomic>
#include <chrono>
#include <csignal>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <string_view>
#include <thread>

#include "app/flags/arguments.h"
#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/source_distance.h"
#include "core/base/error.h"
#include "core/base/wording.h"

#ifndef _WIN32
#include <unistd.h>
#endif

namespace earmatch {
namespace {

std::atomic<bool> signalled = false;

bool errorsGoToTerminal() {
#ifdef _WIN32
    return false;
#else
    return isatty(STDERR_FILENO) != 0;
#endif
}

}  // namespace

void warn(std::string_view sentence) {
    fmt::print(stderr, "Note: {}\n", worded(sentence, asFlag));
}

void announce(const Array& array, const Hrtf& hrtf) {
    fmt::print(stderr, "Array: {} ({})\nHRTF: {} ({})\n", array.name, array.description(),
               hrtf.name, hrtf.description);
    for (const auto* warnings : {&array.warnings, &hrtf.warnings}) {
        for (const std::string& warning : *warnings) warn(warning);
    }
    for (const Warning& warning : distanceWarnings(array, hrtf)) warn(warning.text);
}

Progress progressMeter(const std::string& label) {
    struct Shown {
        std::mutex mutex;
        int percent = -1;
    };
    return [label, terminal = errorsGoToTerminal(),
            shown = std::make_shared<Shown>()](double done) {
        const int step = terminal ? 1 : 10;
        const int percent = static_cast<int>(100 * done) / step * step;
        const std::scoped_lock lock(shown->mutex);
        if (percent <= shown->percent) return;
        shown->percent = percent;
        fmt::print(stderr, "{}: {}%{}", label, percent, terminal && percent < 100 ? '\r' : '\n');
    };
}

SolveObserver solveMeter() {
    return [terminal = errorsGoToTerminal(),
            shownTenth = std::make_shared<std::atomic<int>>(-1)](const SolveProgress& progress) {
        // A thread that only waits for another's solve does not know the time that is left.
        if (progress.secondsLeft == 0 && progress.done < 1) return;
        const int tenth = static_cast<int>(10 * progress.done);
        if (shownTenth->exchange(tenth) == tenth && !terminal) return;
        fmt::print(stderr, "Solving: {:.0f}%, about {:.0f} s left{}", 100 * progress.done,
                   progress.secondsLeft, terminal && progress.done < 1 ? "   \r" : "\n");
    };
}

std::stop_token interruption() {
    // A handler may only set a flag, so a thread passes it on.
    static const std::stop_token token = [] {
        for (const int number : {SIGINT, SIGTERM}) {
            std::signal(number, [](int received) {
                signalled = true;
                std::signal(received, SIG_DFL);
            });
        }
        const std::stop_source source;
        std::thread([source] {
            while (!signalled) std::this_thread::sleep_for(std::chrono::milliseconds(20));
            source.request_stop();
        }).detach();
        return source.get_token();
    }();
    return token;
}

}  // namespace earmatch
