#include "core/analysis/studies.h"

#include <algorithm>
#include <complex>
#include <functional>
#include <memory>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/altered_responses.h"
#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/sphere_model.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

TransferFunctionsPtr moved(const Array& array, const std::vector<Vec3>& shiftsM) {
    if (array.kind != Array::Kind::Modelled)
        return std::make_shared<AlteredResponses>(array.responses,
                                                  std::vector(shiftsM.size(), 1.0F), shiftsM);
    Layout layout = array.layout;
    for (int m = 0; m < array.microphones(); ++m) {
        Microphone& microphone = layout.microphones[m];
        const bool stays = layout.onSurface(microphone);
        microphone.positionM = microphone.positionM + shiftsM[m];
        if (layout.mesh == nullptr) {
            if (stays) microphone.positionM = normalised(microphone.positionM) * layout.radiusM;
            continue;
        }
        const BodyShape& shape = *layout.mesh->shape;
        microphone.muted = microphone.muted || layout.buries(array.layout.microphones[m]);
        if (stays || shape.heightM(microphone.positionM) < 0) {
            const double heightM = stays ? shape.heightM(array.layout.microphones[m].positionM) : 0;
            microphone.positionM = shape.seatNear(microphone.positionM, std::max(heightM, 0.0));
        }
    }
    return modelOf(layout, array.distanceM);
}

Array withGains(Array array, const std::vector<float>& gains) {
    array.responses = std::make_shared<AlteredResponses>(array.responses, gains);
    return array;
}

template <class Result, class Make>
std::vector<Result> collect(int size, const std::stop_token& stop, const Progress& progress,
                            Make&& make) {
    std::vector<Result> results;
    for (int i = 0; i < size; ++i) {
        throwIfStopped(stop);
        results.push_back(make(i));
        if (progress) progress((i + 1.0) / size);
    }
    return results;
}

Spread spreadOf(const std::vector<Report>& reports, Ensemble::Band band, Curve x,
                const std::function<Curve(const Report&)>& curveOf) {
    std::vector<Curve> curves;
    for (const Report& report : reports)
        x.resize(std::min(x.size(), curves.emplace_back(curveOf(report)).size()));
    Spread spread{std::move(x)};
    Curve values(curves.size());
    for (int i = 0; i < count(spread.x); ++i) {
        std::ranges::transform(curves, values.begin(),
                               [&](const Curve& curve) { return curve[i]; });
        const bool percentiles = band == Ensemble::Band::FivePercentiles;
        spread.middle.push_back(percentiles ? median(values) : mean(values));
        spread.low.push_back(percentiles ? quantile(values, 0.05)
                                         : mean(values) - standardDeviation(values));
        spread.high.push_back(percentiles ? quantile(values, 0.95)
                                          : mean(values) + standardDeviation(values));
    }
    return spread;
}

}  // namespace

Ensemble::Ensemble(const std::vector<Report>& reports, Band band) : size(count(reports)) {
    const Report& first = reports.front();
    const auto overFrequency = [&](Curve ByFrequency::*curve) {
        return spreadOf(reports, band, first.byFrequency.hz,
                        [&](auto& r) { return r.byFrequency.*curve; });
    };
    const auto overBands = [&](Curve ByBand::*curve) {
        return spreadOf(reports, band, first.byBand.hz, [&](auto& r) { return r.byBand.*curve; });
    };
    const auto figure = [&](double Summary::*value) {
        return spreadOf(reports, band, {0}, [&](auto& r) { return Curve{r.summary.*value}; });
    };
    complexErrorDb = overFrequency(&ByFrequency::complexErrorDb);
    nmseDb = overFrequency(&ByFrequency::nmseDb);
    magnitudeErrorDb = overFrequency(&ByFrequency::magnitudeErrorDb);
    ildDb = spreadOf(reports, band, first.byAzimuth.degrees,
                     [](auto& r) { return r.byAzimuth.heard.ildDb; });
    itdUs = spreadOf(reports, band, first.byAzimuth.degrees,
                     [](auto& r) { return r.byAzimuth.heard.itdUs; });
    ildErrorByAzimuthDb = spreadOf(reports, band, first.byAzimuth.degrees,
                                   [](auto& r) { return r.byAzimuth.ildErrorDb; });
    ildErrorByBandDb = overBands(&ByBand::ildErrorDb);
    bandLevelDb = overBands(&ByBand::levelDb);
    ildErrorDb = figure(&Summary::ildErrorDb);
    meanMagnitudeErrorDb = figure(&Summary::magnitudeErrorDb);
    meanNmseDb = figure(&Summary::nmseDb);
    lowBandErrorDb = figure(&Summary::lowBandErrorDb);
}

std::vector<Summary> againstRotation(const Array& array, const Hrtf& hrtf,
                                     const DesignOptions& options,
                                     const std::vector<double>& yawsDeg,
                                     const std::stop_token& stop, const Progress& progress) {
    return collect<Summary>(count(yawsDeg), stop, progress, [&](int i) {
        DesignOptions turned = options;
        turned.pose.yawDeg = yawsDeg[i];
        return measureErrors(design(array, hrtf, turned, {stop})).summary;
    });
}

std::vector<std::pair<double, Summary>> againstDistance(const Design& design,
                                                        const std::stop_token& stop,
                                                        const Progress& progress) {
    if (design.array.kind != Array::Kind::Modelled)
        fail(
            "Only a modelled array can be tried at other distances; this one has just one. Choose "
            "a preset or a geometry.");
    std::vector<double> distancesM = {0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 5};
    std::erase_if(distancesM, [&](double distanceM) {
        const Layout& layout = design.array.layout;
        return layout.rigid && distanceM < std::max(1.2 * layout.radiusM, nearestSourceM(layout));
    });
    return collect<std::pair<double, Summary>>(count(distancesM), stop, progress, [&](int i) {
        Design tried = design;
        tried.array = atDistance(design.array, distancesM[i]);
        tried.hrtf = atDistance(design.hrtf, distancesM[i]);
        return std::pair(distancesM[i], measureErrors(tried).summary);
    });
}

Ensemble underTolerances(const Design& design, const Tolerances& tolerances,
                         const std::stop_token& stop, const Progress& progress) {
    Random random(tolerances.seed);
    const auto trial = [&](int) {
        Faults faults;
        std::vector<Vec3> shiftsM;
        for (int m = 0; m < design.array.microphones(); ++m) {
            const double gain = amplitudeFromDb(tolerances.gainDb * random.normal());
            faults.gains.emplace_back(
                std::polar(gain, radians(tolerances.phaseDeg * random.normal())));
            shiftsM.push_back(Vec3{random.normal(), random.normal(), random.normal()} *
                              tolerances.positionM);
        }
        if (tolerances.positionM > 0) faults.responses = moved(design.array, shiftsM);
        Report report = measureErrors(design, faults);
        report.byAzimuth.magnitudeErrorDb = std::vector<float>();  // by far its largest part
        return report;
    };
    return {collect<Report>(tolerances.trials, stop, progress, trial),
            Ensemble::Band::FivePercentiles};
}

std::vector<MicrophoneWorth> worthOfMicrophones(const Design& whole, const std::stop_token& stop,
                                                const Progress& progress) {
    const int size = whole.array.microphones();
    return collect<MicrophoneWorth>(size, stop, progress, [&](int m) {
        std::vector<float> gains(size, 1);
        gains[m] = 0;
        Array without = withGains(whole.array, gains);
        if (without.mistakenFor != nullptr)
            without.mistakenFor =
                std::make_shared<const Array>(withGains(*without.mistakenFor, gains));
        return MicrophoneWorth{
            measureErrors(design(without, whole.hrtf, whole.options, {stop})).summary,
            measureErrors(whole, {{}, {gains.begin(), gains.end()}}).summary};
    });
}

std::vector<Curve> directivityDb(const Array& array, int microphone,
                                 const std::vector<double>& hz) {
    std::vector<Curve> patterns;
    for (const double frequency : hz) {
        const Field field = array.responses->sample(horizonGrid(180).directions, {frequency, 1, 1});
        Curve& levels = patterns.emplace_back();
        for (int q = 0; q < field.directions(); ++q)
            levels.push_back(decibels(std::norm(field.at(0, microphone, q))));
    }
    return patterns;
}

}  // namespace earmatch
