#include "core/listen/signals.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <filesystem>
#include <utility>
#include <vector>

#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/dsp/fft.h"
#include "core/dsp/resample.h"
#include "core/dsp/spectrum.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"

namespace earmatch {
namespace {

std::vector<float> withPeak(std::vector<float> samples, double peak) {
    const float highest =
        std::abs(std::ranges::max(samples, {}, [](float sample) { return std::abs(sample); }));
    for (float& sample : samples) sample *= narrow(peak / highest);
    return samples;
}

/// Each clack is a burst of noise and a few ringing modes of a wooden shell.
std::vector<float> castanets(int rateHz) {
    std::vector<float> out(4 * rateHz);
    Random random(1);
    for (const double beat : {0.0, 2.0, 2.33, 2.67, 3.0, 4.0, 5.0, 6.0, 8.0, 8.25, 8.5, 8.75, 9.0,
                              10.0, 11.0, 12.0, 14.0}) {
        const int start = nearestInt((0.05 + 0.25 * beat) * rateHz);
        const double pitch = random.uniform(0.9, 1.1);
        const double strength = std::fmod(beat, 2) == 0 ? 1 : 0.6;
        for (int n = 0; n < rateHz / 16; ++n) {
            const double t = 1.0 * n / rateHz;
            double sample = 0.5 * random.normal() * std::exp(-t / 0.003);
            for (const double hz : {1150.0, 2300.0, 3450.0, 5600.0, 8900.0}) {
                if (hz * pitch < rateHz / 2.0)
                    sample +=
                        0.4 * std::sin(2 * kPi * hz * pitch * t) * std::exp(-t * (90 + hz / 30));
            }
            out[start + n] += narrow(strength * sample);
        }
    }
    return withPeak(std::move(out), 0.6);
}

/// Made in the frequency domain, so that it loops without a seam.
std::vector<float> pinkNoise(int rateHz) {
    RealFft fft(4 * rateHz);
    Random random(2);
    for (int k = 4 * 40; k < fft.bins(); ++k)
        fft.spectrum()[k] = Complex(std::polar(1 / std::sqrt(k), 2 * kPi * random.uniform()));
    fft.inverse();
    return withPeak({fft.time().begin(), fft.time().end()}, 0.35);
}

std::vector<float> noiseBursts(int rateHz) {
    std::vector<float> out = pinkNoise(rateHz);
    for (int n = 0; n < count(out); ++n) {
        const double t = std::fmod(1.0 * n / rateHz, 0.5) - 0.05;
        out[n] *= narrow(raisedCosine(t / 0.005) * raisedCosine((0.25 - t) / 0.005));
    }
    return out;
}

/// Karplus and Strong's plucked string, over four chords. Notes ring on across the end of the loop.
std::vector<float> pluckedMusic(int rateHz) {
    constexpr std::array<std::array<int, 4>, 4> kChords = {
        {{45, 57, 60, 64}, {41, 57, 60, 65}, {48, 55, 60, 64}, {43, 55, 59, 62}}};
    std::vector<float> out(8 * rateHz);
    Random random(3);
    for (int note = 0; note < 32; ++note) {
        const int pitch = kChords[note / 8][std::array{0, 1, 2, 3, 0, 2, 3, 2}[note % 8]];
        const double period = rateHz / (440 * std::pow(2.0, (pitch - 69) / 12.0)) - 0.5;
        const double fraction = period - std::floor(period);
        const int whole = static_cast<int>(period);
        std::vector<float> string(2 * rateHz);
        for (int n = 0; n < whole; ++n)
            string[n] =
                narrow((n % 2 == 0 ? 0.5 : -0.5) * random.normal() + std::sin(2 * kPi * n / whole));
        for (int n = whole + 2; n < count(string); ++n) {
            string[n] = narrow(0.497 * ((1 - fraction) * string[n - whole] + string[n - whole - 1] +
                                        fraction * string[n - whole - 2]));
        }
        taper(string, rateHz / 2000, rateHz);
        for (int n = 0; n < count(string); ++n)
            out[(note * rateHz / 4 + rateHz / 20 + n) % count(out)] += string[n];
    }
    return withPeak(std::move(out), 0.5);
}

std::vector<float> tone(int rateHz) {
    std::vector<float> out(rateHz);
    for (int n = 0; n < rateHz; ++n) out[n] = narrow(0.2 * std::sin(2 * kPi * 500 * n / rateHz));
    return out;
}

std::vector<float> monoFile(const Path& file, int rateHz) {
    Signal signal = readAudio(file);
    std::vector<float> mono(signal.frames());
    for (const std::vector<float>& channel : signal.channels) {
        for (int n = 0; n < count(mono); ++n)
            mono[n] += channel[n] / narrow(count(signal.channels));
    }
    if (1.0 * count(mono) * rateHz / signal.rateHz > 4e8)
        failIn(file, "It is too long to hold in memory at {} Hz. Cut it.", rateHz);
    mono = std::move(resampled({signal.rateHz, {std::move(mono)}}, rateHz).channels.front());
    if (mono.empty()) failIn(file, "It is too short to play. Choose another file.");
    return mono;
}

/// LibriVox's reading of Sense and Sensibility, as Debian's pocketsphinx-testdata installs it. It
/// ends at 8 kHz.
template <int kClip>
std::vector<float> speech(int rateHz) {
    const Path file = fmt::format(
        "/usr/share/pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb-{:04}.wav",
        kClip);
    if (!std::filesystem::exists(file))
        fail(
            "The built-in speech is not installed. Install the package pocketsphinx-testdata, or "
            "choose a sound file.");
    return withPeak(monoFile(file, rateHz), 0.5);
}

const BuiltInSignal* findBuiltIn(const std::string& name) {
    const auto found = std::ranges::find(builtInSignals(), name == "clicks" ? "castanets" : name,
                                         &BuiltInSignal::key);
    return found == builtInSignals().end() ? nullptr : &*found;
}

bool clicksWhenLooped(const std::vector<float>& samples) {
    // The step across the seam should be one that the samples before it would lead to.
    const int last = count(samples) - 1;
    const int near = std::min(last, 64);
    if (near < 4) return false;
    const auto bend = [&](int n) {
        return std::abs(samples[(n + 1) % (last + 1)] - 2 * samples[n] +
                        samples[(n + last) % (last + 1)]);
    };
    float usual = 1e-6F;
    for (int n = 1; n < near; ++n) usual = std::max({usual, bend(n), bend(last - n)});
    return std::max(bend(0), bend(last)) > 1.5F * usual;
}

void fadeEnds(std::vector<float>& samples, int rateHz) {
    const int fade = std::min(rateHz / 200, count(samples) / 2);
    taper(samples, fade, fade);
}

using SignalKey = std::pair<FileStamp, int>;

}  // namespace

const std::vector<BuiltInSignal>& builtInSignals() {
    static const std::vector<BuiltInSignal> all = {
        {"castanets", "Castanets", castanets}, {"bursts", "Noise bursts", noiseBursts},
        {"noise", "Pink noise", pinkNoise},    {"music", "Plucked music", pluckedMusic},
        {"speech", "Speech", speech<870>},     {"speech2", "Other speech", speech<920>},
        {"tone", "500 Hz tone", tone},
    };
    return all;
}

bool isBuiltInSignal(const std::string& name) {
    return findBuiltIn(name) != nullptr;
}

Samples loadSignal(const std::string& name, int rateHz) {
    static Cache<SignalKey, std::vector<float>> signals({.results = 12});
    return signals.get({FileStamp(name), rateHz}, [&] {
        if (const BuiltInSignal* builtIn = findBuiltIn(name)) return builtIn->make(rateHz);
        if (!Path(name).has_extension() && !std::filesystem::exists(name)) {
            std::vector<std::string> keys;
            for (const BuiltInSignal& signal : builtInSignals()) keys.push_back(signal.key);
            failIn(name,
                   "This is neither a file nor a built-in signal. Use a sound file or one of {}.",
                   joined(keys, ", "));
        }
        return monoFile(name, rateHz);
    });
}

Samples loadLoop(const std::string& name, int rateHz) {
    static Cache<SignalKey, std::vector<float>> loops({.results = 12});
    return loops.get({FileStamp(name), rateHz}, [&] {
        Samples plain = loadSignal(name, rateHz);
        if (!clicksWhenLooped(*plain)) return plain;
        auto faded = std::make_shared<std::vector<float>>(*plain);
        fadeEnds(*faded, rateHz);
        return Samples(faded);
    });
}

std::vector<Samples> loadRecording(const std::string& file, int rateHz) {
    static Cache<SignalKey, std::vector<Samples>> recordings({.results = 40, .bytes = 400'000'000});
    const FileStamp stamp(file);
    const auto load = [&] {
        Signal signal = resampled(readAudio(file), rateHz);
        if (signal.frames() == 0) failIn(file, "It is too short to play. Choose another file.");
        const bool fade = std::ranges::any_of(signal.channels, clicksWhenLooped);
        std::vector<Samples> channels;
        for (std::vector<float>& channel : signal.channels) {
            if (fade) fadeEnds(channel, rateHz);
            channels.push_back(std::make_shared<const std::vector<float>>(std::move(channel)));
        }
        return channels;
    };
    return *recordings.get({stamp, rateHz}, load);
}

Samples whiteNoise() {
    static const Samples noise = [] {
        auto samples = std::make_shared<std::vector<float>>(1 << 19);
        Random random(4);
        for (float& sample : *samples) sample = narrow(random.normal());
        return samples;
    }();
    return noise;
}

}  // namespace earmatch
