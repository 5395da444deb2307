#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <map>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/transfer_functions.h"
#include "core/analysis/cues.h"
#include "core/analysis/report.h"
#include "core/base/aligned.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

constexpr double kLowBandFromHz = 100;
constexpr double kLowBandToHz = 1400;
/// A golden-angle spiral of this many shares no ring with a design's grid.
constexpr int kTestDirections = 431;
constexpr int kPlotAzimuths = 180;

/// Neither number suits any usual FFT, so the frequencies fall at every distance from the design's
/// bins.
Frequencies testFrequencies(double topHz) {
    constexpr double kFirstHz = 40.6;
    constexpr double kStepHz = 38.6;
    return {kFirstHz, kStepHz,
            static_cast<int>((std::min(topHz, 24'000.0) - kFirstHz) / kStepHz) + 1};
}

/// Directions at which the HRTF was really measured, spread evenly.
Directions evenlyMeasured(const TransferFunctions& hrtf) {
    static Cache<std::uint64_t, Directions> known({.results = 16});
    constexpr double kFarthestDeg = 8;  // most of their spacing; any further lies in an open cap
    return *known.get(hrtf.id(), [&] {
        Directions even = fibonacciDirections(kTestDirections);
        Directions chosen;
        if (hrtf.triangulation() == nullptr) return even;
        const Directions& measured = hrtf.triangulation()->directions();
        for (const Vec3& v : even) {
            const Vec3& nearest = measured[nearestIndex(measured, v)];
            if (angleBetweenDeg(nearest, v) < kFarthestDeg) chosen.push_back(nearest);
        }
        return chosen;
    });
}

/// The directions of the figures over the sphere. Neither the array nor the HRTF is interpolated,
/// if that can be avoided.
Sources testSources(const Design& design) {
    const Pose& pose = design.options.pose;
    const Triangulation* measured = design.array.responses->triangulation();
    if (measured == nullptr)
        return Sources::aroundHead(equallyWeighted(evenlyMeasured(*design.hrtf.responses)), pose);
    if (count(measured->directions()) > 2000)
        return Sources::aroundArray(equallyWeighted(evenlyMeasured(*design.array.responses)), pose);
    return Sources::aroundArray(equallyWeighted(measured->directions()), pose);
}

/// The same for the figures on the horizon.
Sources testRing(const Design& design) {
    const Triangulation* measured = design.hrtf.responses->triangulation();
    const Directions ring = measured != nullptr ? onHorizon(measured->directions()) : Directions();
    const bool usable = count(ring) >= 4 && count(ring) <= 1000;
    return horizonSources(design.array, design.options.pose,
                          usable ? arcWeighted(ring) : horizonGrid(kPlotAzimuths, -180));
}

Field reproduced(const SampledResponses& on, const Mixing& mixing) {
    Field ears(on.hrtf->frequencies(), kEars, on.hrtf->directions());
    parallelRuns(ears.bins(), 64, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) on.reproduce(mixing, k, ears.row(k));
    });
    return ears;
}

double meanBetween(const Curve& values, const Frequencies& frequencies, double fromHz,
                   double toHz) {
    const int first = frequencies.below(fromHz);
    return mean(std::span(values).subspan(first, frequencies.upTo(toHz) - first));
}

/// The mean of Re(a conj(b)) over equally weighted directions, for two complex rows. Their padding
/// is zero.
double meanProduct(const SampledResponses& on, const float* a, const float* b) {
    return 1.0 * kernels::dot(a, b, 2 * on.width()) * on.weights.front();
}

/// Two ears in a diffuse field.
struct DiffuseEars {
    DiffuseEars(const SampledResponses& on, const float* ears) {
        const float* left = complexRow(ears, 0, on.width());
        const float* right = complexRow(ears, 1, on.width());
        const double leftPower = meanProduct(on, left, left);
        const double rightPower = meanProduct(on, right, right);
        power = leftPower + rightPower + kTinyPower;
        coherence =
            meanProduct(on, left, right) / std::sqrt(leftPower * rightPower + square(kTinyPower));
    }

    double power;  // of both together
    double coherence;
};

/// Every direction counts alike, since they are spread evenly.
void measureIldOverSphere(const SampledResponses& sphere, const Field& heard,
                          const AuditoryBands& bands, const Design& design, Report& report) {
    static Cache<std::tuple<std::uint64_t, Frequencies, Directions>, std::vector<Curve>> references(
        {.results = 16});
    const Directions& fromHead = sphere.sources.fromHead;
    const auto wanted = references.get({design.hrtf.responses->id(), heard.frequencies(), fromHead},
                                       [&] { return ildByBand(*sphere.hrtf, bands); });
    const std::vector<Curve> ild = ildByBand(heard, bands);
    Curve errorsDb(fromHead.size());
    for (int band = 0; band < bands.size(); ++band) {
        for (int q = 0; q < count(errorsDb); ++q)
            errorsDb[q] += std::abs(ild[band][q] - (*wanted)[band][q]) / bands.size();
    }
    report.summary.ildErrorSphereDb = mean(errorsDb);
    report.byDirection = {.fromHead = fromHead, .ildErrorDb = std::move(errorsDb)};
}

ByElevation byElevationOf(const ByDirection& all, double onHorizonDb) {
    constexpr double kZoneDeg = 15;
    constexpr double kHorizonDeg = 0.6;                    // as in onHorizon()
    std::map<double, Curve> zones = {{0, {onHorizonDb}}};  // by their middles
    for (int q = 0; q < count(all.fromHead); ++q) {
        const double elevation = std::clamp(elevationDeg(all.fromHead[q]), -89.0, 89.0);
        if (std::abs(elevation) > kHorizonDeg)
            zones[kZoneDeg * (std::floor(elevation / kZoneDeg) + 0.5)].push_back(all.ildErrorDb[q]);
    }
    ByElevation curve;
    for (const auto& [middleDeg, errorsDb] : zones) {
        curve.degrees.push_back(middleDeg);
        curve.ildErrorDb.push_back(mean(errorsDb));
    }
    return curve;
}

/// Returns the ears that are heard.
Field measureSphere(const SampledResponses& sphere, const Mixing& mixing,
                    const AuditoryBands& bands, Report& report) {
    const Frequencies& frequencies = sphere.hrtf->frequencies();
    const int width = sphere.width();
    ByFrequency& curves = report.byFrequency;
    curves.hz = frequencies.list();
    Curve heardPower(frequencies.size), wantedPower(frequencies.size);
    for (Curve* curve : {&curves.complexErrorDb, &curves.nmseDb, &curves.magnitudeErrorDb,
                         &curves.noiseGainDb, &curves.coherence, &curves.coherenceReference}) {
        curve->resize(frequencies.size);
    }

    Field ears(frequencies, kEars, sphere.hrtf->directions());
    parallelRuns(frequencies.size, 32, [&](int begin, int end) {
        Rows heard = earRows(width);
        Floats complexDb(width), magnitudeDb(width);
        for (int k = begin; k < end; ++k) {
            sphere.reproduce(mixing, k, heard.data());
            std::copy_n(heard.data(), heard.floats(), ears.row(k));
            const DiffuseEars ours(sphere, heard.data());
            const DiffuseEars reference(sphere, sphere.hrtf->row(k));
            heardPower[k] = ours.power;
            wantedPower[k] = reference.power;
            curves.coherence[k] = ours.coherence;
            curves.coherenceReference[k] = reference.coherence;

            double errorPower = 0;
            for (int ear = 0; ear < kEars; ++ear) {
                // iMagLS 2025, eqs. 34 and 35. As there, it is the decibels that are averaged.
                const float* wanted = sphere.hrtf->row(k, ear);
                kernels::relativeErrorsDb(heard.row(ear), wanted, width, complexDb.data(),
                                          magnitudeDb.data());
                curves.nmseDb[k] +=
                    kernels::dot(complexDb.data(), sphere.weights.data(), width) / kEars;
                curves.magnitudeErrorDb[k] +=
                    kernels::dot(magnitudeDb.data(), sphere.weights.data(), width) / kEars;
                float* error = heard.row(ear);
                addScaled(-1, wanted, heard.step(), error);
                errorPower += meanProduct(sphere, error, error);
            }
            curves.complexErrorDb[k] =
                decibels(errorPower / reference.power);  // BSM 2020, eq. 15, for both ears
            curves.noiseGainDb[k] = decibels(mixing.power(k) / reference.power);
        }
    });

    Summary& summary = report.summary;
    summary.lowBandErrorDb =
        meanBetween(curves.complexErrorDb, frequencies, kLowBandFromHz, kLowBandToHz);
    summary.magnitudeErrorDb =
        meanBetween(curves.magnitudeErrorDb, frequencies, kHighBandFromHz, kHighBandToHz);
    summary.nmseDb = meanBetween(curves.nmseDb, frequencies, kHighBandFromHz, kHighBandToHz);
    for (int band = 0; band < bands.size(); ++band) {
        const double levelDb =
            decibels(bands.sumOver(band, heardPower) / bands.sumOver(band, wantedPower));
        report.byBand.levelDb.push_back(levelDb);
        if (std::abs(levelDb) > std::abs(summary.worstBandLevelDb))
            summary.worstBandLevelDb = levelDb;
    }
    return ears;
}

/// The ILD error is the mean of iMagLS 2025, eq. 27, over the bands of eq. 16.
void measureRing(const SampledResponses& ring, const Mixing& mixing, const AuditoryBands& bands,
                 Report& report) {
    const Field heard = reproduced(ring, mixing);
    const auto meanMiss = [&](const Curve& a, const Curve& b) {
        double sum = 0;
        for (int q = 0; q < count(a); ++q)
            sum += ring.sources.grid.weights[q] * std::abs(a[q] - b[q]);
        return sum;
    };
    const std::vector<Curve> ild = ildByBand(heard, bands);
    const std::vector<Curve> wanted = ildByBand(*ring.hrtf, bands);
    for (int band = 0; band < bands.size(); ++band)
        report.byBand.ildErrorDb.push_back(meanMiss(ild[band], wanted[band]));
    report.summary.ildErrorDb = mean(report.byBand.ildErrorDb);
    report.summary.itdErrorUs = meanMiss(itdUs(heard), itdUs(*ring.hrtf));
}

ByAzimuth measureHorizon(const SampledResponses& ring, const Mixing& mixing,
                         const AuditoryBands& bands, const Design& design) {
    struct Reference {
        std::vector<Curve> ild;
        Cues cues;

        std::size_t bytes() const { return bytesOf(ild); }
    };
    static Cache<std::pair<std::uint64_t, Frequencies>, Reference> references({.results = 16});
    const auto reference =
        references.get({design.hrtf.responses->id(), ring.hrtf->frequencies()}, [&] {
            std::vector<Curve> ild = ildByBand(*ring.hrtf, bands);
            return Reference{ild, cuesOf(*ring.hrtf, ild)};
        });
    const Field heard = reproduced(ring, mixing);
    const std::vector<Curve> ild = ildByBand(heard, bands);
    ByAzimuth curves{.heard = cuesOf(heard, ild),
                     .reference = reference->cues,
                     .ildErrorDb = Curve(kPlotAzimuths)};
    for (int q = 0; q < kPlotAzimuths; ++q) {
        curves.degrees.push_back(-180 + 360.0 * q / kPlotAzimuths);
        for (int band = 0; band < bands.size(); ++band) {
            curves.ildErrorDb[q] += std::abs(ild[band][q] - reference->ild[band][q]) / bands.size();
        }
        // FoV 2024 aims at twice the amplitude inside its cone.
        curves.targetGainDb.push_back(
            reference->cues.gainDb[q] +
            decibels(square(1 + design.options.fov.mask(ring.sources.grid.directions[q]))));
    }
    curves.magnitudeErrorDb.resize(static_cast<std::size_t>(heard.bins()) * kPlotAzimuths);
    Floats unused(ring.width()), errorDb(ring.width());
    for (int k = 0; k < heard.bins(); ++k) {
        float* map = &curves.magnitudeErrorDb[k * kPlotAzimuths];
        for (int ear = 0; ear < kEars; ++ear) {
            kernels::relativeErrorsDb(heard.row(k, ear), ring.hrtf->row(k, ear), ring.width(),
                                      unused.data(), errorDb.data());
            for (int q = 0; q < kPlotAzimuths; ++q) map[q] += errorDb[q] / kEars;
        }
    }
    return curves;
}

/// The share of the energy in the first and the last sixteenth of the taps. Much there shows a
/// response that was cut.
double rimEnergyDb(const EarFilters& filters) {
    double rim = 0;
    for (int m = 0; m < filters.inputs; ++m) {
        for (int ear = 0; ear < kEars; ++ear) {
            const auto taps = filters.at(ear, m);
            rim += energy(taps.first(filters.length / 16)) + energy(taps.last(filters.length / 16));
        }
    }
    return decibels(rim / (energy(filters.taps) + 1e-300));
}

/// Directions that all lie `awayDeg` from `centre`. A measured array gives its nearest own.
Grid circleAround(const Vec3& centre, double awayDeg, const Array& array) {
    constexpr int kPoints = 12;
    const Vec3 sideways = normalised(cross({0, 0, 1}, centre));
    const Vec3 upwards = cross(centre, sideways);
    const Triangulation* measured = array.responses->triangulation();
    // An array that was measured on one ring has only two such directions.
    const int points = measured != nullptr && measured->isRing() ? 2 : kPoints;
    Directions circle;
    for (int point = 0; point < points; ++point) {
        const double turn = 2 * kPi * point / points;
        const Vec3 outwards = sideways * std::cos(turn) + upwards * std::sin(turn);
        const Vec3 v = centre * std::cos(radians(awayDeg)) + outwards * std::sin(radians(awayDeg));
        circle.push_back(measured != nullptr
                             ? measured->directions()[nearestIndex(measured->directions(), v)]
                             : v);
    }
    return equallyWeighted(circle);
}

/// Appends the errors over the directions of `on`, as the headline figures define them.
void addErrorsOn(const SampledResponses& on, const Mixing& mixing, const AuditoryBands& bands,
                 WrongDirection::Errors& errors) {
    const Field heard = reproduced(on, mixing);
    const std::vector<Curve> ild = ildByBand(heard, bands);
    const std::vector<Curve> wanted = ildByBand(*on.hrtf, bands);
    Curve missesDb;
    for (int band = 0; band < bands.size(); ++band) {
        for (int q = 0; q < heard.directions(); ++q)
            missesDb.push_back(std::abs(ild[band][q] - wanted[band][q]));
    }
    errors.ildErrorDb.push_back(mean(missesDb));

    Curve complexErrorDb;
    for (int k = 0; k < heard.frequencies().upTo(kLowBandToHz); ++k) {
        double error = kTinyPower;
        double power = kTinyPower;
        for (int ear = 0; ear < kEars; ++ear) {
            for (int q = 0; q < heard.directions(); ++q) {
                error += std::norm(heard.at(k, ear, q) - on.hrtf->at(k, ear, q));
                power += std::norm(on.hrtf->at(k, ear, q));
            }
        }
        complexErrorDb.push_back(decibels(error / power));
    }
    errors.lowBandErrorDb.push_back(
        meanBetween(complexErrorDb, heard.frequencies(), kLowBandFromHz, kLowBandToHz));
}

}  // namespace

Report measureErrors(const Design& design, const Faults& faults) {
    const double top = topHz(design.array, design.hrtf, design.options.rateHz);
    const Frequencies frequencies = testFrequencies(top);
    const AuditoryBands bands(frequencies, top);
    Mixing mixing = responseOf(design.filters, frequencies, design.array.gain);
    if (!faults.gains.empty()) {
        // A microphone's gain acts as one on its filters would.
        assert(count(faults.gains) == mixing.channels);
        for (int i = 0; i < count(mixing.values); ++i)
            mixing.values[i] *= faults.gains[i % mixing.channels];
    }
    Array array = design.array;
    if (faults.responses) array.responses = faults.responses;
    const auto sampled = [&](Sources sources) {
        return SampledResponses(array, design.hrtf, std::move(sources), frequencies);
    };
    const SampledResponses sphere = sampled(testSources(design));
    const SampledResponses ring = sampled(testRing(design));
    const SampledResponses horizon =
        sampled(Sources::aroundHead(horizonGrid(kPlotAzimuths, -180), design.options.pose));

    Report report;
    report.byBand.hz = bands.centresHz;
    parallelFor(2, [&](int half) {
        if (half == 0) {
            const Field heard = measureSphere(sphere, mixing, bands, report);
            measureIldOverSphere(sphere, heard, bands, design, report);
        } else {
            report.byAzimuth = measureHorizon(horizon, mixing, bands, design);
            measureRing(ring, mixing, bands, report);
        }
    });
    report.byElevation = byElevationOf(report.byDirection, report.summary.ildErrorDb);
    report.summary.rimEnergyDb = rimEnergyDb(design.filters);
    report.summary.latencyMs = 1000.0 * design.latency() / design.options.rateHz;
    return report;
}

WrongDirection costOfWrongDirection(const Design& assuming) {
    const DesignOptions& options = assuming.options;
    DesignOptions plain = options;
    plain.method = "magls";
    plain.fov = {};
    const Design diffuse = design(assuming.array, assuming.hrtf, plain);

    const double top = topHz(assuming.array, assuming.hrtf, options.rateHz);
    const Frequencies frequencies = testFrequencies(top);
    const AuditoryBands bands(frequencies, top);
    const Mixing withSource = responseOf(assuming.filters, frequencies, assuming.array.gain);
    const Mixing without = responseOf(diffuse.filters, frequencies, diffuse.array.gain);
    // The gain is lost within the first 20°, so the steps are finest there.
    WrongDirection cost{.degrees = {0, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 150}};
    for (const double awayDeg : cost.degrees) {
        const Grid circle = circleAround(options.source.towards(), awayDeg, assuming.array);
        const SampledResponses on(assuming.array, assuming.hrtf,
                                  Sources::aroundArray(circle, options.pose), frequencies);
        addErrorsOn(on, withSource, bands, cost.assuming);
        addErrorsOn(on, without, bands, cost.diffuse);
    }
    return cost;
}

}  // namespace earmatch
