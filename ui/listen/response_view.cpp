#include "ui/listen/response_view.h"

#include <QShowEvent>
#include <QString>
#include <QStringList>
#include <algorithm>
#include <cmath>
#include <span>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/signal.h"
#include "core/io/room_file.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/job.h"
#include "ui/plots/plot_data.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

PlotData emptyResponsePlot(double seconds) {
    return {{"Time (s)", 0, seconds}, {{"Level (dB)", -80, 3, false, 20}}};
}

PlotData responsePlot(std::span<const float> response, int rateHz) {
    constexpr int kPoints = 1200;
    const int step = count(response) / kPoints + 1;
    PlotData plot = emptyResponsePlot(std::ceil(10.0 * count(response) / rateHz) / 10);
    plot.series = {{"Decay", 1}, {"Impulse response", 0}};
    plot.key = {{"Impulse response", 0}, {"Decay", 1}};
    const auto loudest = [](std::span<const float> part) {
        return square(std::ranges::max(part, {}, square));
    };
    const double total = energy(response);
    const double peak = loudest(response);
    double remaining = total;
    for (int n = 0; n < count(response); n += step) {
        const auto part = response.subspan(n, std::min(step, count(response) - n));
        for (PlotData::Series& series : plot.series) series.x.push_back(1.0 * n / rateHz);
        plot.series[0].y.push_back(decibels(remaining / total));
        plot.series[1].y.push_back(decibels(loudest(part) / peak));
        remaining -= energy(part);
    }
    return plot;
}

struct Measured {
    PlotData plot;
    QString figures, byOctave, shortfall;
};

QString byOctaveText(const ByOctave& t30S) {
    QStringList parts;
    for (int b = 0; b < count(t30S); ++b) {
        const QString centre = kOctavesHz[b] < 1000 ? QString("%1 Hz").arg(kOctavesHz[b])
                                                    : QString("%1 kHz").arg(kOctavesHz[b] / 1000);
        if (t30S[b] > 0) parts << centre + " " + fixed(t30S[b], 2);
    }
    return "T30 in s: " + parts.join(" · ");
}

Measured measure(const Scene& scene, int rateHz, const std::stop_token& stop) {
    const SceneAcoustics acoustics(scene, rateHz, stop);
    if (scene.kind == Scene::Kind::MeasuredRoom) {
        const MeasuredRoom room = readRoomResponses(scene.file, scene.position);
        const Signal& measured = room.responses;
        const QString position =
            QString("Position %1 of %2").arg(scene.position).arg(room.positions) +
            (room.source.empty() ? "" : ", " + qs(room.source)) + " · ";
        const ByOctave t30S = octaveDecayTimesS(measured.channels.front(), measured.rateHz);
        return {.plot = responsePlot(measured.channels.front(), measured.rateHz),
                .figures = (room.positions > 1 ? position : "") +
                           QString("Mid-band T30 %1 s at the first of %2 microphones")
                               .arg(fixed(midDecayTimeS(t30S), 2))
                               .arg(measured.channels.size()),
                .byOctave = byOctaveText(t30S)};
    }
    if (!scene.simulated()) return {emptyResponsePlot(1), "This scene has no impulse response."};
    const std::vector<float> pressure = acoustics.field(0).pressure();
    const auto response = std::span(pressure).subspan(SoundField::kLead);
    if (scene.kind != Scene::Kind::Room)
        return {responsePlot(response, rateHz), "Free field: the direct sound alone."};
    const ByOctave t30S = octaveDecayTimesS(response, rateHz);
    const double midS = midDecayTimeS(t30S);
    const QString critical = midS > 0 ? fixed(criticalDistanceM(scene.room, midS), 2) : "∞";
    return {.plot = responsePlot(response, rateHz),
            .figures = QString("Mid-band T30 %1 s · critical distance %2 m · %3 images")
                           .arg(fixed(midS, 2), critical)
                           .arg(acoustics.field(0).images),
            .byOctave = byOctaveText(t30S),
            .shortfall = qs(roomShortfall(scene.room, acoustics.field(0), t30S))};
}

}  // namespace

ResponseView::ResponseView(Session& session)
    : session_(session), figures_(new Notice("roomFigures")) {
    bar().insertWidget(0, figures_, 100);
    view().setData(emptyResponsePlot(1));
    connect(&session.document, &Document::changed, this, &ResponseView::refresh);
    connect(&measuring_, &Job::changed, this, [this] {
        if (measuring_.problem().isEmpty()) return;
        figures_->say(measuring_.problem(), true);
        view().setData(emptyResponsePlot(1));
    });
    connect(&session.designs, &Designs::rereading, this, [this] {
        shown_ = {};
        refresh();
    });
}

void ResponseView::showEvent(QShowEvent* /*event*/) {
    refresh();
}

void ResponseView::refresh() {
    const std::pair wanted(session_.project().scene, session_.project().setup.design.rateHz);
    if (!isVisible() || wanted == shown_) return;
    shown_ = wanted;
    measuring_.start([this, wanted](const std::stop_token& stop, const Progress&) {
        return [this, measured = measure(wanted.first, wanted.second, stop)] {
            view().setData(measured.plot);
            QStringList lines = {measured.figures, measured.byOctave, measured.shortfall};
            lines.removeAll("");
            figures_->say(lines.join('\n'), !measured.shortfall.isEmpty());
        };
    });
}

}  // namespace earmatch
