#include "core/acoustics/screening.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <iterator>
#include <span>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/dsp/fft.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

using State = DirectionSurvey::State;

/// A head's deepest shadow is about 30 dB, and a missed sweep leaves only noise, or zeros.
constexpr double kSilentDb = -60;

const char* nameOf(SetUse use) {
    return use == SetUse::Hrtf ? "HRTF" : "array";
}

std::string angles(const Vec3& v) {
    const double azimuth = std::fmod(std::round(azimuthDeg(v)) + 360, 360);
    const double elevation = std::round(elevationDeg(v));
    return elevation == 0 ? fmt::format("{:.0f}°", azimuth)
                          : fmt::format("{:.0f}° at elevation {:.0f}°", azimuth, elevation);
}

/// A direction is silent if either ear is, or all of an array's microphones: one of those may have
/// a null.
void markSilent(Measurements& set, SetUse use, std::vector<State>& states) {
    const int size = count(set.directions);
    std::vector<double> energies(set.delays.size());  // [direction][receiver]
    for (int row = 0; row < count(energies); ++row)
        energies[row] = energy(set.at(row / set.receivers, row % set.receivers));
    const double silence = quantile(energies, 0.95) * square(amplitudeFromDb(kSilentDb));
    const auto isSilent = [&](double value) { return value <= silence; };

    std::vector<int> sounding(set.receivers);
    for (int q = 0; q < size; ++q) {
        const auto own = std::span(energies).subspan(q * set.receivers, set.receivers);
        const bool silent = use == SetUse::Hrtf ? std::ranges::any_of(own, isSilent)
                                                : std::ranges::all_of(own, isSilent);
        if (silent && states[q] == State::Used) states[q] = State::Silent;
        for (int r = 0; r < set.receivers; ++r) sounding[r] += isSilent(own[r]) ? 0 : 1;
    }
    for (int r = 0; r < set.receivers; ++r) {
        if (sounding[r] > 0) continue;
        if (use == SetUse::Hrtf)
            fail("Its receiver {} is silent in every direction. Export it again with both ears.",
                 r);
        set.warnings.push_back(
            fmt::format("Microphone {} of the array is silent in every direction.", r + 1));
    }
}

void warnOfSilent(Measurements& set, SetUse use, const std::vector<State>& states) {
    constexpr int kMostNamed = 6;
    std::vector<std::string> named;
    for (int q = 0; q < count(states) && count(named) < kMostNamed; ++q) {
        if (states[q] == State::Silent)
            named.push_back(
                fmt::format("{} (number {})", angles(set.directions[q]), set.placeOf(q) + 1));
    }
    const auto silent = std::ranges::count(states, State::Silent);
    if (silent == 0) return;
    set.warnings.push_back(fmt::format("{} direction{} of the {} {} silent, and left out: {}{}.",
                                       silent, silent == 1 ? "" : "s", nameOf(use),
                                       silent == 1 ? "is" : "are", joined(named, ", "),
                                       silent > kMostNamed ? ", and more" : ""));
}

/// For each direction, its receivers' spectra at some bins up to 10 kHz, less the first one's
/// phase. A repeated measurement then looks the same whatever its timing.
std::vector<std::vector<Complex>> fingerprintsOf(const Measurements& set) {
    constexpr int kBins = 40;
    constexpr double kFromHz = 500;
    constexpr double kToHz = 10'000;
    const int size = fastFftSize(set.length);
    const double stepHz = (std::min(kToHz, 0.45 * set.rateHz) - kFromHz) / kBins;
    std::vector<std::vector<Complex>> prints(set.directions.size());
    parallelRuns(count(prints), 256, [&](int begin, int end) {
        RealFft fft(size);
        for (int q = begin; q < end; ++q) {
            std::array<Complex, kBins> backToZero;
            for (int r = 0; r < set.receivers; ++r) {
                std::fill(std::ranges::copy(set.at(q, r), fft.time().begin()).out, fft.time().end(),
                          0.0F);
                fft.forward();
                const double later = set.delayAt(q, r) - set.delayAt(q, 0);
                for (int i = 0; i < kBins; ++i) {
                    const int bin = static_cast<int>((kFromHz + i * stepHz) / set.rateHz * size);
                    ComplexD value = fft.spectrum()[bin];
                    if (later != 0) value *= std::polar(1.0, -2 * kPi * bin * later / size);
                    if (r == 0)
                        backToZero[i] =
                            Complex(std::conj(value) / std::sqrt(std::norm(value) + 1e-300));
                    prints[q].push_back(Complex(value) * backToZero[i]);
                }
            }
        }
    });
    return prints;
}

/// How fast the responses change from each direction to the next in the file: their relative
/// squared difference over the squared angle. It is NaN where the two cannot be compared.
std::vector<double> ratesOfChange(const Measurements& set, const std::vector<State>& states) {
    constexpr double kLeastStepDeg = 0.2;
    constexpr double kUnrelatedDeg = 15;  // further apart, responses differ no more
    const std::vector<std::vector<Complex>> prints = fingerprintsOf(set);
    std::vector<double> rates(prints.size() - 1, NAN);
    for (int q = 0; q < count(rates); ++q) {
        const double stepDeg = angleBetweenDeg(set.directions[q], set.directions[q + 1]);
        if (stepDeg < kLeastStepDeg || states[q] != State::Used || states[q + 1] != State::Used)
            continue;
        double difference = 0;
        double power = 1e-300;
        for (int i = 0; i < count(prints[q]); ++i) {
            difference += std::norm(ComplexD(prints[q][i]) - ComplexD(prints[q + 1][i]));
            power += std::norm(ComplexD(prints[q][i])) + std::norm(ComplexD(prints[q + 1][i]));
        }
        rates[q] = difference / power / square(std::min(stepDeg, kUnrelatedDeg));
    }
    return rates;
}

/// A turntable that sticks gives one response for a run of directions.
void markRepeated(Measurements& set, SetUse use, std::vector<State>& states) {
    // In thirteen public HRTF sets no three steps in a row are more than 19 dB under the median. A
    // stuck run is 34 dB.
    constexpr double kStuckDb = -27;
    constexpr int kLeastSteps = 2;
    constexpr int kMostNamed = 3;
    const std::vector<double> rates = ratesOfChange(set, states);
    std::vector<double> known;
    std::ranges::copy_if(rates, std::back_inserter(known),
                         [](double rate) { return std::isfinite(rate); });
    if (known.empty()) return;
    const double stuck = quantile(known, 0.6) * square(amplitudeFromDb(kStuckDb));

    std::vector<std::string> runs;
    std::vector<int> places;
    for (int first = 0, last = 0; first < count(rates); first = ++last) {
        while (last < count(rates) && rates[last] < stuck) ++last;
        if (last - first < kLeastSteps) continue;
        runs.push_back(fmt::format("from {} to {}", angles(set.directions[first]),
                                   angles(set.directions[last])));
        for (int q = first; q <= last; ++q) {
            states[q] = State::Repeated;
            places.push_back(set.placeOf(q));
        }
    }
    if (runs.empty()) return;
    const std::string key = use == SetUse::Hrtf ? "hrtf-leave-out" : "leave-out";
    const std::string remedy =
        "⟦" + key + (count(runs) <= kMostNamed ? " " + formatRanges(places) : "") + "⟧";
    const std::string more = count(runs) > kMostNamed
                                 ? fmt::format(", and in {} more runs", count(runs) - kMostNamed)
                                 : "";
    runs.resize(std::min(count(runs), kMostNamed));
    set.warnings.push_back(
        fmt::format("The {} repeats one response {}{}, as if its turntable stuck. {} leaves those "
                    "directions out.",
                    nameOf(use), joined(runs, ", "), more, remedy));
}

}  // namespace

bool isReverberant(const Measurements& set) {
    // Anechoic sets have under -35 dB of their energy that late, and a room at a metre or more has
    // over -15 dB.
    constexpr double kLateS = 0.01;
    constexpr double kRoomDb = -22;
    constexpr int kMostRows = 101;
    const int rows = count(set.delays);
    const int used = std::min(rows, kMostRows);
    std::vector<double> lateDb;
    for (int i = 0; i < used; ++i) {
        const int row = static_cast<int>(1.0 * i * rows / used);
        const std::span<const float> taps = set.at(row / set.receivers, row % set.receivers);
        const int late = std::min(count(taps), nearestInt(onsetOf(taps) + kLateS * set.rateHz));
        lateDb.push_back(decibels(energy(taps.subspan(late)) / (energy(taps) + 1e-300)));
    }
    return median(lateDb) > kRoomDb;
}

DirectionSurvey screen(Measurements& set, SetUse use, const std::string& leaveOut) {
    const std::vector<bool> named = parseRanges(
        leaveOut, set.directionsInFile(), use == SetUse::Hrtf ? "⟦hrtf-leave-out⟧" : "⟦leave-out⟧");
    std::vector<State> states(set.directions.size());
    for (int q = 0; q < count(states); ++q)
        states[q] = named[set.placeOf(q)] ? State::LeftOut : State::Used;
    markSilent(set, use, states);
    warnOfSilent(set, use, states);
    markRepeated(set, use, states);

    DirectionSurvey survey;
    std::vector<int> kept;
    for (int q = 0; q < count(states); ++q) {
        survey.entries.push_back(
            {.place = set.placeOf(q), .direction = set.directions[q], .state = states[q]});
        if (states[q] == State::Used || states[q] == State::Repeated) kept.push_back(q);
    }
    if (kept.empty())
        fail("Every direction is silent or left out. Leave fewer out, or choose another file.");
    if (kept.size() < states.size()) set = subset(set, kept);
    if (isReverberant(set)) {
        set.warnings.emplace_back(use == SetUse::Hrtf
                                      ? "These are reverberant room responses, not an HRTF, and "
                                        "short filters cannot match them. Choose an "
                                        "anechoic set."
                                      : "These are reverberant room responses, not an array's "
                                        "anechoic ones. Load them as a measured room.");
    }
    return survey;
}

std::string sparseGridWarning(const Directions& directions, SetUse use) {
    // That is about order 9, which a head needs at 3 kHz.
    constexpr double kWidestSpacingDeg = 20.5;
    const auto [lowest, highest] = std::ranges::minmax(directions, {}, &Vec3::z);
    const double area = 2 * kPi * (highest.z - lowest.z);
    const double spacingDeg = isRing(directions) ? 360.0 / count(directions)
                                                 : degrees(std::sqrt(area / count(directions)));
    if (spacingDeg <= kWidestSpacingDeg) return "";
    return fmt::format(
        "The {}'s grid is sparse: {} direction{}, about {:.0f}° apart. Between them its highs are "
        "only guessed.",
        nameOf(use), directions.size(), count(directions) == 1 ? "" : "s", spacingDeg);
}

}  // namespace earmatch
