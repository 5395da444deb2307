#include "core/io/sofa_data.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>
#include <iterator>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// A variable of the file's shape, as [measurement][emitter][receiver][sample].
std::vector<float> byDirection(const NetCdfReader& sofa, const std::string& variable,
                               const SofaShape& shape) {
    std::vector<float> stored(shape.directions() * shape.receivers * shape.samples);
    sofa.read(variable, stored);
    if (shape.emitters == 1) return stored;
    const std::size_t perSample = shape.emitterAxis == 3 ? shape.emitters : 1;
    const std::size_t perEmitter = shape.emitterAxis == 3 ? 1 : shape.samples;
    std::vector<float> ordered;
    ordered.reserve(stored.size());
    for (std::size_t q = 0; q < shape.directions(); ++q) {
        for (std::size_t r = 0; r < shape.receivers; ++r) {
            const std::size_t ofReceiver =
                (q / shape.emitters * shape.receivers + r) * shape.emitters * shape.samples;
            const std::size_t first = ofReceiver + q % shape.emitters * perEmitter;
            for (std::size_t n = 0; n < shape.samples; ++n)
                ordered.push_back(stored[first + n * perSample]);
        }
    }
    return ordered;
}

Measurements readSpectra(const NetCdfReader& sofa, const SofaShape& shape) {
    const std::vector<double> hz = sofa.numbers("N");
    if (hz.size() != shape.samples)
        fail("It lists {} frequencies for spectra of {}. Export it again.", hz.size(),
             shape.samples);
    const std::vector<float> real = byDirection(sofa, "Data.Real", shape);
    const std::vector<float> imaginary = byDirection(sofa, "Data.Imag", shape);
    std::vector<Complex> spectra(real.size());
    for (std::size_t i = 0; i < spectra.size(); ++i) spectra[i] = {real[i], imaginary[i]};
    return fromSpectra(hz, spectra, Directions(shape.directions(), {1, 0, 0}),
                       static_cast<int>(shape.receivers));
}

}  // namespace

void checkSofaData(const Path& file) {
    if (const FileKind kind = kindOf(file);
        kind != FileKind::Hdf5 && kind != FileKind::NetCdfClassic)
        failIn(file, "This is not a SOFA file. Choose a .sofa file of measured responses.");
    const NetCdfReader sofa(file);
    if (sofa.has("Data.IR") || sofa.has("Data.Real")) return;
    const std::string convention = sofa.attribute("", "SOFAConventions");
    const std::string held =
        convention.empty()
            ? "other data"
            : fmt::format("{} data of the {} convention", excerpt(sofa.attribute("", "DataType")),
                          excerpt(convention));
    failIn(file,
           "It holds {}, not the impulse responses or spectra of an HRTF set or an array. Choose a "
           "file of data type FIR or TF.",
           held);
}

SofaShape::SofaShape(const NetCdfReader& sofa) {
    const std::string variable = sofa.has("Data.IR") ? "Data.IR" : "Data.Real";
    const std::vector<std::size_t> sizes = sofa.shape(variable);
    const auto holdsHarmonics = [&](const char* positions) {
        return sofa.has(positions) &&
               lowered(sofa.attribute(positions, "Type")).find("harmonic") != std::string::npos;
    };
    if (sizes.size() < 3 || sizes.size() > 4 || holdsHarmonics("EmitterPosition")) {
        fail(
            "Its {} is not laid out as measurements by receivers by samples; it may hold spherical "
            "harmonics. Export it with one response for each direction.",
            variable);
    }
    measurements = sizes[0];
    receivers = sizes[1];
    samples = sizes[2];
    if (sizes.size() == 4) {
        // FIR-E has the emitters last, and the older FIRE before the samples.
        const std::string names = sofa.dimensions(variable);
        emitterAxis = names[2] == 'E' || (names[3] != 'E' && sizes[2] < sizes[3]) ? 2 : 3;
        emitters = sizes[emitterAxis];
        samples = sizes[5 - emitterAxis];
    }
    const std::size_t most = limits::kMeasuredDirections;
    checkMeasuredSize(std::min(measurements, most + 1) * std::min(emitters, most + 1), receivers,
                      std::min<std::size_t>(samples, 1));
}

double sofaRateHz(const NetCdfReader& sofa) {
    const std::vector<double> rates = sofa.numbers("Data.SamplingRate");
    if (std::ranges::count(rates, rates[0]) != std::ssize(rates))
        fail("Its sampling rate is not one number. Export it at one rate.");
    return rates[0];
}

std::vector<double> sofaDelays(const NetCdfReader& sofa, const SofaShape& shape) {
    std::vector<double> delays(shape.directions() * shape.receivers);
    const std::vector<double> stored =
        sofa.has("Data.Delay") ? sofa.numbers("Data.Delay") : std::vector(1, 0.0);
    if (stored.size() == 1 || std::ranges::count(stored, 0.0) == std::ssize(stored)) {
        std::ranges::fill(delays, stored[0]);
        return delays;
    }
    // It is [I or M, R], or [I or M, R, E].
    const std::vector<std::size_t> sizes = sofa.shape("Data.Delay");
    const std::size_t emitters = sizes.size() == 3 ? sizes[2] : 1;
    const std::size_t measurements = stored.size() / shape.receivers / emitters;
    const bool fits = stored.size() == measurements * shape.receivers * emitters &&
                      (emitters == 1 || emitters == shape.emitters) &&
                      (measurements == 1 || measurements == shape.measurements);
    if (!fits)
        fail(
            "Its Data.Delay has {} numbers, which fits neither its receivers nor its measurements. "
            "Export it again.",
            stored.size());
    for (std::size_t q = 0; q < shape.directions(); ++q) {
        for (std::size_t r = 0; r < shape.receivers; ++r) {
            const std::size_t measurement = q / shape.emitters % measurements;
            delays[q * shape.receivers + r] =
                stored[(measurement * shape.receivers + r) * emitters + q % emitters];
        }
    }
    return delays;
}

Measurements readSofaData(const NetCdfReader& sofa, const SofaShape& shape) {
    checkMeasuredSize(shape.directions(), shape.receivers, shape.samples);
    if (!sofa.has("Data.IR")) return readSpectra(sofa, shape);
    return {.rateHz = sofaRateHz(sofa),
            .receivers = static_cast<int>(shape.receivers),
            .length = static_cast<int>(shape.samples),
            .directions = Directions(shape.directions(), {1, 0, 0}),
            .taps = byDirection(sofa, "Data.IR", shape),
            .delays = sofaDelays(sofa, shape)};
}

bool conventionNames(const NetCdfReader& sofa, const std::string& word) {
    return sofa.attribute("", "SOFAConventions").find(word) != std::string::npos;
}

}  // namespace earmatch
