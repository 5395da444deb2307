#include <cstdint>
#include <numeric>

#include "core/analysis/cues.h"
#include "core/base/memo.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

constexpr double kLowBandFromHz = 100, kLowBandToHz = 1400;
constexpr int kTestDirections = 431, kPlotAzimuths = 180;

/// Neither number suits any usual FFT, so the frequencies fall at every distance from the design's bins.
Frequencies testFrequencies(double topHz) {
    constexpr double kFirstHz = 40.6, kStepHz = 38.6;
    return {kFirstHz, kStepHz, static_cast<int>((std::min(topHz, 24'000.0) - kFirstHz) / kStepHz) + 1};
}

/// Directions at which the HRTF was really measured, spread evenly.
Directions evenlyMeasured(const Responder& hrtf) {
    static Memo<std::uint64_t, Directions> known(16);
    return *known.get(hrtf.id(), [&] {
        Directions even = fibonacciDirections(kTestDirections), chosen;
        if (hrtf.mesh() == nullptr) return even;
        const Directions& measured = hrtf.mesh()->directions();
        for (const Vec3& v : even) {
            const Vec3& nearest = measured[nearestIndex(measured, v)];
            if (angleBetweenDeg(nearest, v) < 8) chosen.push_back(nearest);
        }
        return chosen;
    });
}

Sources testSources(const Design& design) {
    const Pose& pose = design.options.pose;
    const Mesh* measured = design.array.responses->mesh();
    if (measured == nullptr) return Sources::aroundHead(equallyWeighted(evenlyMeasured(*design.hrtf.responses)), pose);
    if (count(measured->directions()) > 2000)
        return Sources::aroundArray(equallyWeighted(evenlyMeasured(*design.array.responses)), pose);
    return Sources::aroundArray(equallyWeighted(measured->directions()), pose);
}

Sources testRing(const Design& design) {
    const Mesh* measured = design.hrtf.responses->mesh();
    const Directions ring = measured != nullptr ? onHorizon(measured->directions()) : Directions();
    const bool usable = count(ring) >= 4 && count(ring) <= 1000;
    return horizonSources(design.array, design.options.pose,
                          usable ? arcWeighted(ring) : horizonGrid(kPlotAzimuths, -180));
}

Field reproduced(const Sampled& on, const Mixing& mixing) {
    Field ears(on.hrtf->frequencies(), kEars, on.hrtf->directions());
    parallelRuns(ears.bins(), 64, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) on.reproduce(mixing, k, ears.row(k));
    });
    return ears;
}

double meanBetween(const Curve& values, const Frequencies& frequencies, double fromHz, double toHz) {
    const int first = frequencies.below(fromHz);
    return mean(std::span(values).subspan(first, frequencies.upTo(toHz) - first));
}

void measureSphere(const Sampled& sphere, const Mixing& mixing, const AuditoryBands& bands, Report& report) {
    const Frequencies& frequencies = sphere.hrtf->frequencies();
    const int width = sphere.width();
    ByFrequency& curves = report.byFrequency;
    curves.hz = frequencies.list();
    Curve heardPower(frequencies.size), wantedPower(frequencies.size);
    for (Curve* curve : {&curves.complexErrorDb, &curves.nmseDb, &curves.magnitudeErrorDb, &curves.noiseGainDb,
                         &curves.coherence, &curves.coherenceReference}) {
        curve->resize(frequencies.size);
    }
    parallelRuns(frequencies.size, 32, [&](int begin, int end) {
        Floats heard(2 * kEars * width), complexDb(width), magnitudeDb(width);
        const float* weights = sphere.weights.data();
        // The mean of Re(a conj(b)) over the equally weighted directions; the padding of both rows is zero.
        const auto meanProduct = [&](const float* a, const float* b) {
            return 1.0 * kernels::dot(a, b, 2 * width) * weights[0];
        };
        for (int k = begin; k < end; ++k) {
            sphere.reproduce(mixing, k, heard.data());
            const float* wanted = sphere.hrtf->row(k);
            const auto describe = [&](const float* left, double& power, double& coherence) {
                const float* right = left + 2 * width;
                const double leftPower = meanProduct(left, left), rightPower = meanProduct(right, right);
                power = leftPower + rightPower + 1e-30;
                coherence = meanProduct(left, right) / std::sqrt(leftPower * rightPower + 1e-60);
            };
            describe(heard.data(), heardPower[k], curves.coherence[k]);
            describe(wanted, wantedPower[k], curves.coherenceReference[k]);
            double errorPower = 0;
            for (int at = 0; at < count(heard); at += 2 * width) {
                kernels::relativeErrorsDb(&heard[at], wanted + at, width, complexDb.data(), magnitudeDb.data());
                curves.nmseDb[k] += kernels::dot(complexDb.data(), weights, width) / kEars;
                curves.magnitudeErrorDb[k] += kernels::dot(magnitudeDb.data(), weights, width) / kEars;
                constexpr float kMinusOne = -1;
                kernels::accumulate({&kMinusOne, 1}, wanted + at, 0, 2 * width, &heard[at]);
                errorPower += meanProduct(&heard[at], &heard[at]);
            }
            curves.complexErrorDb[k] = decibels(errorPower / wantedPower[k]);
            curves.noiseGainDb[k] = decibels(mixing.power(k) / wantedPower[k]);
        }
    });

    Summary& summary = report.summary;
    summary.lowBandErrorDb = meanBetween(curves.complexErrorDb, frequencies, kLowBandFromHz, kLowBandToHz);
    summary.magnitudeErrorDb = meanBetween(curves.magnitudeErrorDb, frequencies, kHighBandFromHz, kHighBandToHz);
    summary.nmseDb = meanBetween(curves.nmseDb, frequencies, kHighBandFromHz, kHighBandToHz);
    for (int band = 0; band < bands.size(); ++band) {
        const auto weights = bands.ofBand(band);
        const auto inBand = [&](const Curve& power) {
            return std::inner_product(weights.begin(), weights.end(), power.begin() + bands.firstBin, 0.0);
        };
        const double levelDb = decibels(inBand(heardPower) / inBand(wantedPower));
        report.byBand.levelDb.push_back(levelDb);
        if (std::abs(levelDb) > std::abs(summary.worstBandLevelDb)) summary.worstBandLevelDb = levelDb;
    }
}

void measureRing(const Sampled& ring, const Mixing& mixing, const AuditoryBands& bands, Report& report) {
    const Field heard = reproduced(ring, mixing);
    const auto meanMiss = [&](const Curve& a, const Curve& b) {
        double sum = 0;
        for (int q = 0; q < count(a); ++q) sum += ring.sources.grid.weights[q] * std::abs(a[q] - b[q]);
        return sum;
    };
    const std::vector<Curve> ild = ildByBand(heard, bands), wanted = ildByBand(*ring.hrtf, bands);
    for (int band = 0; band < bands.size(); ++band)
        report.byBand.ildErrorDb.push_back(meanMiss(ild[band], wanted[band]));
    report.summary.ildErrorDb = mean(report.byBand.ildErrorDb);
    report.summary.itdErrorUs = meanMiss(itdUs(heard), itdUs(*ring.hrtf));
}

ByAzimuth measureHorizon(const Sampled& ring, const Mixing& mixing, const AuditoryBands& bands, const Design& design) {
    struct Reference {
        std::vector<Curve> ild;
        Cues cues;
    };
    static Memo<std::pair<std::uint64_t, Frequencies>, Reference> references(16);
    const auto reference = references.get({design.hrtf.responses->id(), ring.hrtf->frequencies()}, [&] {
        std::vector<Curve> ild = ildByBand(*ring.hrtf, bands);
        return Reference{ild, cuesOf(*ring.hrtf, ild)};
    });
    const Field heard = reproduced(ring, mixing);
    const std::vector<Curve> ild = ildByBand(heard, bands);
    ByAzimuth curves{.heard = cuesOf(heard, ild), .reference = reference->cues, .ildErrorDb = Curve(kPlotAzimuths)};
    for (int q = 0; q < kPlotAzimuths; ++q) {
        curves.degrees.push_back(-180 + 360.0 * q / kPlotAzimuths);
        for (int band = 0; band < bands.size(); ++band) {
            curves.ildErrorDb[q] += std::abs(ild[band][q] - reference->ild[band][q]) / bands.size();
        }
        curves.targetGainDb.push_back(reference->cues.gainDb[q] +
                                      decibels(square(1 + design.options.fov.mask(ring.sources.grid.directions[q]))));
    }
    curves.magnitudeErrorDb.resize(static_cast<std::size_t>(heard.bins()) * kPlotAzimuths);
    Floats unused(ring.width()), errorDb(ring.width());
    for (int row = 0; row < kEars * heard.bins(); ++row) {
        kernels::relativeErrorsDb(heard.row(0, row), ring.hrtf->row(0, row), ring.width(), unused.data(),
                                  errorDb.data());
        float* map = &curves.magnitudeErrorDb[row / kEars * kPlotAzimuths];
        for (int q = 0; q < kPlotAzimuths; ++q) map[q] += errorDb[q] / kEars;
    }
    return curves;
}

double rimEnergyDb(const EarFilters& filters) {
    double rim = 0;
    for (int i = 0; i < kEars * filters.inputs; ++i) {
        const auto taps = filters.at(i % kEars, i / kEars);
        rim += energy(taps.first(filters.length / 16)) + energy(taps.last(filters.length / 16));
    }
    return decibels(rim / (energy(filters.taps) + 1e-300));
}

}  // namespace

Report measureErrors(const Design& design, const Faults& faults) {
    const double top = topHz(design.array, design.hrtf, design.options.rateHz);
    const Frequencies frequencies = testFrequencies(top);
    const AuditoryBands bands(frequencies, top);
    Mixing mixing = responseOf(design.filters, frequencies, design.array.gain);
    for (std::size_t i = 0; i < mixing.values.size() && !faults.gains.empty(); ++i) {
        mixing.values[i] *= faults.gains[i % mixing.channels];
    }
    Array array = design.array;
    if (faults.responses) array.responses = faults.responses;
    const auto sampled = [&](Sources sources) { return Sampled(array, design.hrtf, std::move(sources), frequencies); };
    const Sampled sphere = sampled(testSources(design)), ring = sampled(testRing(design));
    const Sampled horizon = sampled(Sources::aroundHead(horizonGrid(kPlotAzimuths, -180), design.options.pose));

    Report report;
    report.byBand.hz = bands.centresHz;
    parallelFor(2, [&](int half) {
        if (half == 0) {
            measureSphere(sphere, mixing, bands, report);
        } else {
            report.byAzimuth = measureHorizon(horizon, mixing, bands, design);
            measureRing(ring, mixing, bands, report);
        }
    });
    report.summary.rimEnergyDb = rimEnergyDb(design.filters);
    report.summary.latencyMs = 1000.0 * design.latency() / design.options.rateHz;
    return report;
}

}  // namespace earmatch
