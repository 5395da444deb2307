#include "core/analysis/scene_errors.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <complex>
#include <numeric>
#include <span>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/spectrum.h"

namespace earmatch {
namespace {

constexpr double kFrameS = 1024.0 / 48'000;
constexpr int kFramesInGlimpse = 4;  // they overlap by half
/// A glimpse can be heard if it is this near its band's loudest, in a band that is this near the
/// loudest band.
constexpr double kAudibleRangeDb = 30;
constexpr double kQuietestBandDb = 50;
/// An onset is this much louder than the glimpse before it. Listeners place a source by those.
constexpr double kOnsetRiseDb = 10;
constexpr double kLowsFromHz = 100;
constexpr double kLowsToHz = 1400;

/// The power response of a Butterworth band-pass of order 4 over the low band, through the bilinear
/// transform.
double lowBandWeight(double hz, double rateHz) {
    const auto warped = [&](double f) { return std::tan(kPi * f / rateHz); };
    const double at = std::max(warped(hz), 1e-9);
    const double detuning = (square(at) - warped(kLowsFromHz) * warped(kLowsToHz)) /
                            (at * (warped(kLowsToHz) - warped(kLowsFromHz)));
    return 1 / (1 + square(square(square(detuning))));
}

/// How many frames `heard` is late, by the peak of the cross-correlation in the low band, where the
/// phase is true.
int lagOf(const Signal& heard, const Signal& reference) {
    RealFft fft(fastFftSize(heard.frames() + reference.frames()));
    const auto spectrumOf = [&](const Signal& signal, int ear) {
        const float unit = narrow(1 / (peakOf(signal) + kTinyPower));
        const auto end =
            std::ranges::transform(signal.channels[ear], fft.time().begin(), [&](float sample) {
                return unit * sample;
            }).out;
        std::fill(end, fft.time().end(), 0.0F);
        fft.forward();
        return std::vector(fft.spectrum().begin(), fft.spectrum().end());
    };
    std::vector<Complex> cross(fft.bins());
    for (int ear = 0; ear < kEars; ++ear) {
        const std::vector<Complex> late = spectrumOf(heard, ear);
        const std::vector<Complex> early = spectrumOf(reference, ear);
        for (int k = 0; k < fft.bins(); ++k) cross[k] += late[k] * std::conj(early[k]);
    }
    const Frequencies bins = Frequencies::ofFft(fft.size(), heard.rateHz);
    for (int k = 0; k < bins.size; ++k)
        fft.spectrum()[k] = cross[k] * narrow(lowBandWeight(bins.hz(k), heard.rateHz));
    fft.inverse();
    const int peak = static_cast<int>(std::ranges::max_element(fft.time()) - fft.time().begin());
    return peak < heard.frames() ? peak : peak - fft.size();
}

/// One sound's short-time spectra, a frame at a time, with the sums that the figures need.
class ShortTimeSums {
public:
    /// It takes `frames` of `signal` from `first`.
    ShortTimeSums(const Signal& signal, int first, int frames, int size, const AuditoryBands& bands)
        : bands_(bands), fft_(size), window_(size), cross_(fft_.bins()) {
        for (int n = 0; n < size; ++n)
            window_[n] = narrow((1 - std::cos(2 * kPi * n / size)) / size);  // Hann's, of sum 1
        for (int ear = 0; ear < kEars; ++ear) {
            samples_[ear] = std::span(signal.channels[ear]).subspan(first, frames);
            powers_[ear].resize(fft_.bins());
            byBand_[ear].resize(bands.size());
        }
    }

    /// Of the frame around `centre`. It is added to the sums.
    const std::array<std::vector<Complex>, kEars>& addFrame(int centre) {
        Curve power(fft_.bins());
        for (int ear = 0; ear < kEars; ++ear) {
            for (int n = 0; n < fft_.size(); ++n) {
                const int at = centre - fft_.size() / 2 + n;
                fft_.time()[n] =
                    at >= 0 && at < count(samples_[ear]) ? window_[n] * samples_[ear][at] : 0;
            }
            fft_.forward();
            spectra_[ear].assign(fft_.spectrum().begin(), fft_.spectrum().end());
            for (int k = 0; k < fft_.bins(); ++k) {
                power[k] = std::norm(ComplexD(spectra_[ear][k]));
                powers_[ear][k] += power[k];
            }
            for (int band = 0; band < bands_.size(); ++band)
                byBand_[ear][band].push_back(bands_.sumOver(band, power));
        }
        for (int k = 0; k < fft_.bins(); ++k)
            cross_[k] += ComplexD(spectra_[0][k]) * std::conj(ComplexD(spectra_[1][k]));
        return spectra_;
    }

    /// The power of the glimpse that begins with this frame.
    double glimpse(int ear, int band, int frame) const {
        const auto first = byBand_[ear][band].begin() + frame;
        return std::accumulate(first, first + kFramesInGlimpse, kTinyPower);
    }
    double glimpseDb(int band, int frame) const {
        return decibels(glimpse(0, band, frame) + glimpse(1, band, frame));
    }
    double ildDb(int band, int frame) const {
        return decibels(glimpse(0, band, frame) / glimpse(1, band, frame));
    }

    double coherence(int firstBin, int endBin) const {
        double shared = 0;
        double whole = kTinyPower;
        for (int k = firstBin; k < endBin; ++k) {
            shared += std::abs(cross_[k]);
            whole += std::sqrt(powers_[0][k] * powers_[1][k]);
        }
        return shared / whole;
    }

private:
    const AuditoryBands& bands_;
    RealFft fft_;
    std::vector<float> window_;
    std::array<std::span<const float>, kEars> samples_;
    std::array<std::vector<Complex>, kEars> spectra_;
    std::array<std::vector<Curve>, kEars> byBand_;  // [ear][band][frame]
    std::array<Curve, kEars> powers_;               // [ear][bin], over all frames
    std::vector<ComplexD> cross_;                   // [bin], the same
};

/// The absolute errors of some glimpses.
struct Misses {
    Curve ildDb, levelDb;

    void add(double ildMissDb, double levelMissDb) {
        ildDb.push_back(ildMissDb);
        levelDb.push_back(levelMissDb);
    }
    void addPointTo(SceneErrors::Curves& curves, double x) const {
        if (ildDb.empty()) return;
        curves.x.push_back(x);
        curves.ildErrorDb.push_back(mean(ildDb));
        curves.levelErrorDb.push_back(mean(levelDb));
    }
};

void compareGlimpses(const ShortTimeSums& heard, const ShortTimeSums& reference,
                     const AuditoryBands& bands, int glimpses, double hopS, SceneErrors& errors) {
    std::vector<Curve> loudnessDb(bands.size(), Curve(glimpses));
    Curve peaksDb(bands.size());
    for (int band = 0; band < bands.size(); ++band) {
        for (int t = 0; t < glimpses; ++t) loudnessDb[band][t] = reference.glimpseDb(band, t);
        peaksDb[band] = std::ranges::max(loudnessDb[band]);
    }
    Misses all, onsets;
    std::vector<Misses> overTime(glimpses);
    for (int band = 0; band < bands.size(); ++band) {
        if (peaksDb[band] <= std::ranges::max(peaksDb) - kQuietestBandDb) continue;
        Misses inBand;
        for (int t = 0; t < glimpses; ++t) {
            if (loudnessDb[band][t] <= peaksDb[band] - kAudibleRangeDb) continue;
            const double ildMissDb = std::abs(heard.ildDb(band, t) - reference.ildDb(band, t));
            const double levelMissDb = std::abs(heard.glimpseDb(band, t) - loudnessDb[band][t]);
            for (Misses* misses : {&all, &inBand, &overTime[t]})
                misses->add(ildMissDb, levelMissDb);
            const bool isOnset =
                t < kFramesInGlimpse ||
                loudnessDb[band][t] - loudnessDb[band][t - kFramesInGlimpse] > kOnsetRiseDb;
            if (isOnset) onsets.add(ildMissDb, levelMissDb);
        }
        inBand.addPointTo(errors.byBand, bands.centresHz[band]);
    }
    for (int t = 0; t < glimpses; ++t)
        overTime[t].addPointTo(errors.overTime, (t + (kFramesInGlimpse - 1) / 2.0) * hopS);
    errors.figures.ildErrorDb = mean(all.ildDb);
    errors.figures.levelErrorDb = mean(all.levelDb);
    errors.figures.onsetIldErrorDb = onsets.ildDb.empty() ? NAN : mean(onsets.ildDb);
}

SceneErrors::Coherence coherenceOf(const ShortTimeSums& heard, const ShortTimeSums& reference,
                                   const Frequencies& bins, double topHz) {
    constexpr double kLowestHz = 200;  // the first third octave that holds a bin
    const double halfBand = std::exp2(1 / 6.0);
    SceneErrors::Coherence curves;
    for (int third = 0;; ++third) {
        const double centreHz = kLowestHz * std::exp2(third / 3.0);
        if (centreHz > std::min(topHz, bins.hz(bins.size - 1))) return curves;
        const int first = bins.below(centreHz / halfBand);
        const int end = bins.below(centreHz * halfBand);
        curves.hz.push_back(centreHz);
        curves.heard.push_back(heard.coherence(first, end));
        curves.reference.push_back(reference.coherence(first, end));
    }
}

}  // namespace

SceneErrors compareEars(const Signal& heard, const Signal& reference, double topHz) {
    assert(heard.rateHz == reference.rateHz && count(heard.channels) == kEars &&
           count(reference.channels) == kEars);
    assert(topHz > kHighBandFromHz);
    if (peakOf(reference) == 0)
        fail("The reference is silent, so there is nothing to compare. Give it a sound.");
    const int size = nearestInt(kFrameS * heard.rateHz);
    const int hop = size - size / 2;
    const int lag = lagOf(heard, reference);
    const int frames =
        std::min(heard.frames() - std::max(lag, 0), reference.frames() - std::max(-lag, 0));
    if (frames < kFramesInGlimpse * hop)
        fail("The two sounds have less than 50 ms in common. Give longer ones, of the same scene.");

    const Frequencies bins = Frequencies::ofFft(size, heard.rateHz);
    const AuditoryBands bands(bins, topHz);
    ShortTimeSums ours(heard, std::max(lag, 0), frames, size, bands);
    ShortTimeSums theirs(reference, std::max(-lag, 0), frames, size, bands);
    // The first frame is centred on the first sample, and the last at or past the end.
    const int hops = (frames + 2 * (size / 2) - size + hop - 1) / hop;
    double lowError = 0;
    double lowPower = kTinyPower;
    for (int t = 0; t <= hops; ++t) {
        const auto& got = ours.addFrame(t * hop);
        const auto& wanted = theirs.addFrame(t * hop);
        for (int ear = 0; ear < kEars; ++ear) {
            for (int k = bins.below(kLowsFromHz); k < bins.upTo(kLowsToHz); ++k) {
                lowError += std::norm(ComplexD(got[ear][k] - wanted[ear][k]));
                lowPower += std::norm(ComplexD(wanted[ear][k]));
            }
        }
    }
    SceneErrors errors{.figures = {.lowBandErrorDb = decibels(lowError / lowPower)},
                       .coherence = coherenceOf(ours, theirs, bins, topHz),
                       .delayMs = 1000.0 * lag / heard.rateHz};
    compareGlimpses(ours, theirs, bands, hops + 2 - kFramesInGlimpse, 1.0 * hop / heard.rateHz,
                    errors);
    return errors;
}

}  // namespace earmatch
