#include <fmt/format.h>
#include <QApplication>
#include <QCoreApplication>
#include <QElapsedTimer>
#include <QEvent>
#include <QEventLoop>
#include <QMouseEvent>
#include <QPointF>
#include <QSlider>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio_output.h"
#include "core/listen/scene.h"
#include "core/listen/tracker_options.h"
#include "core/project/project.h"
#include "tests/bench/bench.h"
#include "tests/support/null_sink.h"
#include "ui/array/head_view.h"
#include "ui/model/session.h"
#include "ui/window/main_window.h"

namespace earmatch::bench {
namespace {

/// Runs the event loop until `done`, and then until the plots are on the screen.
void waitFor(const std::function<bool()>& done) {
    while (!done()) QCoreApplication::processEvents(QEventLoop::WaitForMoreEvents);
    for (int i = 0; i < 3; ++i) QCoreApplication::processEvents();
}

struct Bench {
    explicit Bench(const Project& project) : window(project) {
        window.resize(1366, 768);
        window.show();
        settle();
    }
    void settle() {
        waitFor([&] { return window.settled(); });
    }
    QSlider* slider(const char* key) {
        return window.findChild<QWidget*>(key)->findChild<QSlider*>();
    }
    double ildErrorDb() { return window.session().designs.live()->report.summary.ildErrorDb; }

    MainWindow window;
};

double residentMb() {
    double size = 0, pages = 0;
    std::ifstream("/proc/self/statm") >> size >> pages;
    return pages * 4096 / 1e6;
}

void iMagLsUnderASlider(const Settings& settings, const char* key) {
    Bench bench({{{}, settings.hrtf, {.method = "imagls"}}});
    std::vector<double> nearS, settledS;
    for (int move = 0; move < 9; ++move) {
        std::vector<std::pair<double, double>> shown;
        const auto start = std::chrono::steady_clock::now();
        bench.slider(key)->setValue(bench.slider(key)->value() + 3);
        while (!bench.window.settled()) {
            waitFor([&, old = bench.window.session().designs.live()] {
                return bench.window.session().designs.live() != old;
            });
            shown.emplace_back(
                std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
                bench.ildErrorDb());
        }
        nearS.push_back(std::ranges::find_if(shown, [&](auto& draft) {
                            return draft.second < shown.back().second + 0.2;
                        })->first);
        settledS.push_back(shown.back().first);
    }
    report(fmt::format("Slider to plots, iMagLS, {}: within 0.2 dB / settled", key),
           fmt::format("{:.0f} ms / {:.0f} ms", 1000 * median(nearS), 1000 * median(settledS)));
}

}  // namespace

void draggedMicrophone(const Setup& setup) {
    Bench bench({.setup = setup, .view = {.page = "array"}});
    auto* view = static_cast<HeadView*>(bench.window.findChild<QWidget*>("freeView"));
    const QPointF from = view->placeOf(2);
    QTest::mousePress(view, Qt::LeftButton, {}, from.toPoint());
    const double seconds = typicalSeconds(60, [&](int move) {
        const QPointF at = from + QPointF(1, -1) * (move + 1);
        QMouseEvent event(QEvent::MouseMove, at, at, Qt::NoButton, Qt::LeftButton, {});
        QCoreApplication::sendEvent(view, &event);
        bench.settle();
    });
    report("A dragged microphone to plots, MagLS, " + setup.array.source +
               (setup.array.onMesh() ? " on the mesh" : ""),
           fmt::format("{:.0f} updates a second", 1 / seconds));
}

void window(const Settings& settings) {
    const testing::Scratch scratch;
    report("Start to first plots, saved as a picture",
           fmt::format("{:.2f} s", usageOf({EARMATCH_WINDOW, "--hrtf", settings.hrtf,
                                            "--screenshot", scratch / "s.png"},
                                           3)
                                       .seconds));
    for (const char* key : {"snr", "yaw", "pitch"}) {
        Bench bench({{{}, settings.hrtf, {}}});
        const double seconds = typicalSeconds(60, [&](int) {
            bench.slider(key)->setValue(bench.slider(key)->value() + 1);
            bench.settle();
        });
        report(fmt::format("Slider to plots, MagLS, {}", key),
               fmt::format("{:.1f} ms", 1000 * seconds));
    }
    for (const char* key : {"snr", "yaw"}) iMagLsUnderASlider(settings, key);
    draggedMicrophone({.hrtf = settings.hrtf});
}

void soak(const Settings& settings) {
    const testing::NullSink sink;
    Bench bench(
        {.setup = {{}, settings.hrtf, {}},
         .scene = presetScene("imagls-room"),
         .playback = {.bufferFrames = 128},
         .tracker = {.kind = TrackerOptions::Kind::Sweep, .sweepPeriodS = 4, .sweepDeg = 180}});
    Session& session = bench.window.session();
    session.player.play();
    session.tracking.setConnected(true);
    std::array<double, 5> peaksMb{};
    const QElapsedTimer clock = [] {
        QElapsedTimer started;
        started.start();
        return started;
    }();
    for (int step = 0; clock.elapsed() < 1000 * settings.soakS; ++step) {
        // Two seconds of dragging, then one of rest.
        QSlider* slider = bench.slider(std::array{"snr", "cutoff", "yaw"}[step / 60 % 3]);
        slider->setSliderDown(step % 60 < 40);
        if (slider->isSliderDown())
            slider->setValue(nearestInt(slider->maximum() * (0.5 + 0.3 * std::sin(0.0731 * step))));
        double& peak = peaksMb[std::min(
            4, static_cast<int>(0.005 * static_cast<double>(clock.elapsed()) / settings.soakS))];
        peak = std::max(peak, residentMb());
        QTest::qWait(50);
    }
    const AudioOutput* output = session.player.output();
    if (output == nullptr) throw std::runtime_error(session.player.status().toStdString());
    report(
        fmt::format("{:.0f} s of turning and dragging: peak memory in each fifth", settings.soakS),
        fmt::format("{:.0f}, {:.0f}, {:.0f}, {:.0f}, {:.0f} MB", peaksMb[0], peaksMb[1], peaksMb[2],
                    peaksMb[3], peaksMb[4]));
    report("  slowest callback; underruns",
           fmt::format("{:.2f} of {:.2f} ms; {}", 1000 * output->slowestCallbackS(),
                       1000.0 * output->bufferFrames() / output->rateHz(), output->underruns()));
}

}  // namespace earmatch::bench
