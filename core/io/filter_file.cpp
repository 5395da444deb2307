#include "core/io/filter_file.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/wording.h"
#include "core/design/methods.h"
#include "core/design/problem.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/io/sofa.h"
#include "core/io/table.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

constexpr std::string_view kMicrophonesTag = "Earmatch filters 1; microphones=";

std::string extensionOf(const Path& file) {
    return lowered(file.extension().string());
}

std::string describe(const Design& design) {
    return fmt::format("{} for {} and {}; latency {} samples",
                       findMethod(design.options.method).label, design.array.name, design.hrtf.name,
                       design.latency());
}

std::vector<Vec3> microphonePositions(const Array& array) {
    std::vector<Vec3> positions(array.microphones());
    for (int m = 0; m < count(array.layout.microphones); ++m)
        positions[m] = array.layout.microphones[m].positionM;
    return positions;
}

void writeFilterSofa(const Path& file, const Design& design, std::span<const EarFilters> byYaw,
                     double firstYawDeg) {
    SofaContents contents{SofaKind::Filters,
                          kFiltersTitle,
                          describe(design),
                          1.0 * design.filters.rateHz,
                          design.filters.length,
                          horizonGrid(count(byYaw), firstYawDeg).directions,
                          microphonePositions(design.array)};
    for (const EarFilters& filters : byYaw) {
        for (int i = 0; i < kEars * filters.length; ++i) {
            for (int m = 0; m < filters.inputs; ++m)
                contents.taps.push_back(filters.at(i / filters.length, m)[i % filters.length]);
        }
    }
    writeSofa(file, std::move(contents));
}

void writeConvolverSetup(const Path& file, const EarFilters& filters, const std::string& note) {
    const Path wav = Path(file).replace_extension(".wav");
    const std::string name = wav.filename().string();
    if (std::ranges::any_of(name, [](char c) {
            return c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' ';
        })) {
        failIn(file,
               "jconvolver cannot read a name with quotes, backslashes or line breaks. Choose a "
               "plainer one.");
    }
    const std::string quoted =
        name.find_first_of(" '#") == std::string::npos ? name : '"' + name + '"';
    std::string text = fmt::format(
        "# Earmatch filters for jconvolver and mcfx_convolver, at {} Hz.\n/convolver/new {} 2 256 "
        "{}\n",
        filters.rateHz, filters.inputs, filters.length);
    for (int i = 0; i < kEars * filters.inputs; ++i) {
        text += fmt::format("/impulse/read {0} {1} 1 0 {2} {3} {1} {4}\n", i / kEars + 1,
                            i % kEars + 1, i / kEars * filters.length, filters.length, quoted);
    }
    PendingFile setup(file);
    setup.write(text);
    writeFilterWav(wav, filters, note);
    setup.commit();
}

/// Whether the taps, cut into `microphones` equal parts, all peak at one place and have died away
/// by their end.
bool cutsCleanly(const Signal& taps, int microphones) {
    if (taps.frames() % microphones != 0 || taps.frames() / microphones < limits::kLeastTaps)
        return false;
    const int length = taps.frames() / microphones;
    std::vector<double> folded(length), byPath(microphones);
    for (const std::vector<float>& ear : taps.channels) {
        for (int n = 0; n < count(ear); ++n) {
            folded[n % length] += square(ear[n]);
            byPath[n / length] += square(ear[n]);
        }
    }
    const int peak = static_cast<int>(std::ranges::max_element(folded) - folded.begin());
    double near = 0, atEnd = 0, total = 0;
    for (int n = 0; n < length; ++n) {
        total += folded[n];
        atEnd += n >= length - length / 16 ? folded[n] : 0;
        near += std::abs(n - peak) < length / 8 ? folded[n] : 0;
    }
    return near > 0.9 * total && atEnd < 1e-3 * total && std::ranges::min(byPath) > 1e-5 * total;
}

Directions exportGrid() {
    Directions directions = sphereGrid(2000).directions;
    Directions ring = horizonGrid(180).directions;
    std::erase_if(directions, [](const Vec3& v) { return std::abs(v.z) < 0.02; });
    directions.insert(directions.begin(), ring.begin(), ring.end());
    return directions;
}

}  // namespace

void checkFilterExtension(const Path& file) {
    const std::string extension = extensionOf(file);
    if (extension != ".wav" && extension != ".conf" && extension != ".sofa") {
        failIn(file,
               "Filters are written as .wav, .conf or .sofa. End the name with one of those.");
    }
}

void writeFilterWav(const Path& file, const EarFilters& filters, const std::string& note) {
    const auto middle = filters.taps.begin() + count(filters.taps) / kEars;
    AudioWriter writer(file, kEars, filters.rateHz, count(filters.taps),
                       fmt::format("{}{}; {}", kMicrophonesTag, filters.inputs, note));
    writer.write(
        Signal{filters.rateHz, {{filters.taps.begin(), middle}, {middle, filters.taps.end()}}});
    writer.commit();
}

void writeFilters(const Path& file, const Design& design) {
    checkFilterExtension(file);
    if (extensionOf(file) == ".sofa")
        return writeFilterSofa(file, design, {&design.filters, 1}, design.options.pose.yawDeg);
    if (extensionOf(file) == ".conf")
        return writeConvolverSetup(file, design.filters, describe(design));
    writeFilterWav(file, design.filters, describe(design));
}

EarFilters readFilters(const Path& file, int microphones) {
    const AudioReader header(file);
    if (header.channels() != kEars ||
        header.frames() > limits::kMicrophones * limits::kMeasuredTaps) {
        failIn(file,
               "It has {} channels and {} frames, but a filter file has two short channels, left "
               "and right. Choose a WAV that design wrote.",
               header.channels(), header.frames());
    }
    const Signal taps = readAudio(file);
    if (const std::string comment = header.comment(); comment.starts_with(kMicrophonesTag)) {
        const double stated =
            parseNumber(split(comment.substr(kMicrophonesTag.size()), ';').front()).value_or(0);
        if (stated >= 1 && stated <= limits::kMicrophones) microphones = nearestInt(stated);
    } else if (!cutsCleanly(taps, microphones)) {
        for (int other = limits::kMicrophones; other > 1; --other) {
            if (!cutsCleanly(taps, other)) continue;
            microphones = other;
            break;
        }
    }
    if (taps.frames() % microphones != 0) {
        failIn(file,
               "Its {} frames do not divide into filters for {} channels. Use a recording with as "
               "many channels as the array has microphones.",
               taps.frames(), microphones);
    }
    EarFilters filters(taps.rateHz, microphones, taps.frames() / microphones);
    std::ranges::copy(taps.channels[1],
                      std::ranges::copy(taps.channels[0], filters.taps.begin()).out);
    return filters;
}

void writeFilterBank(const Path& target, const Design& design,
                     const std::vector<EarFilters>& byYaw) {
    const double firstYawDeg = design.options.pose.yawDeg;
    if (extensionOf(target) == ".sofa") return writeFilterSofa(target, design, byYaw, firstYawDeg);
    prepareFolder(target);
    CsvWriter index;
    index.row({"yaw_deg", "file"});
    for (int i = 0; i < count(byYaw); ++i) {
        const double yawDeg = std::fmod(firstYawDeg + 360.0 * i / count(byYaw) + 720, 360);
        const std::string name = fmt::format("yaw_{:05.1f}.wav", yawDeg);
        writeFilterWav(target / name, byYaw[i], describe(design));
        index.row({yawDeg, name});
    }
    writeFile(target / "index.csv", index.text());
}

void writeReproducedHrtf(const Path& file, const Design& design) {
    // The filters' own length holds the result, since they are tapered and the array's responses
    // are short.
    const Triangulation* measured = design.array.responses->triangulation();
    const Sources sources =
        measured != nullptr
            ? Sources::aroundArray(equallyWeighted(measured->directions()), design.options.pose)
            : Sources::aroundHead(equallyWeighted(exportGrid()), design.options.pose);
    const int length = design.filters.length;
    const int size = sources.grid.size();
    if (static_cast<double>(size) * kEars * length > 2e7)
        fail("An HRTF set of {} taps would be too large for plug-ins. Use 4096 taps or fewer.",
             length);
    SofaContents contents{SofaKind::Hrirs,  "An array's reproduced HRTF",
                          describe(design), 1.0 * design.filters.rateHz,
                          length,           sources.fromHead};
    contents.distanceM = design.options.distanceM;
    contents.taps.resize(static_cast<std::size_t>(size) * kEars * length);
    parallelRuns(size, 64, [&](int begin, int end) {
        const auto first = sources.grid.directions.begin();
        const ImpulseResponses atfs = impulseResponses(
            *design.array.responses, {first + begin, first + end}, design.filters.rateHz);
        for (int row = kEars * begin; row < kEars * end; ++row) {
            for (int m = 0; m < atfs.channels; ++m) {
                const std::vector<float> part =
                    convolve(design.filters.at(row % kEars, m), atfs.at(row / kEars - begin, m));
                for (int n = 0; n < length; ++n)
                    contents.taps[static_cast<std::size_t>(row) * length + n] +=
                        design.array.gain * part[atfs.lead + n];
            }
        }
    });
    writeSofa(file, std::move(contents));
}

void writeHrtfSofa(const Path& file, const Hrtf& hrtf, int rateHz, Directions directions) {
    const Triangulation* measured = hrtf.responses->triangulation();
    if (directions.empty())
        directions = measured != nullptr ? measured->directions() : exportGrid();
    checkMeasuredSize(directions.size(), kEars, responseFrame(*hrtf.responses, rateHz).length);
    const ImpulseResponses ears = impulseResponses(*hrtf.responses, directions, rateHz);
    std::vector<std::string> sentences = hrtf.warnings;
    sentences.insert(sentences.begin(), hrtf.description + ".");
    writeSofa(file, {.kind = SofaKind::Hrirs,
                     .title = hrtf.name,
                     .comment = worded(joined(sentences, " "), {}),
                     .rateHz = 1.0 * rateHz,
                     .length = ears.length,
                     .directions = directions,
                     .taps = {ears.taps.begin(), ears.taps.end()},
                     .distanceM = hrtf.distanceM});
}

void writeArraySofa(const Path& file, const Array& array, int rateHz, Directions directions) {
    const Triangulation* measured = array.responses->triangulation();
    if (directions.empty())
        directions = measured != nullptr ? measured->directions() : exportGrid();
    checkMeasuredSize(directions.size(), array.microphones(),
                      responseFrame(*array.responses, rateHz).length);
    const ImpulseResponses atfs = impulseResponses(*array.responses, directions, rateHz);
    SofaContents contents{
        SofaKind::Array, "Array transfer functions", array.description(), 1.0 * rateHz, atfs.length,
        directions,      microphonePositions(array)};
    contents.distanceM = measured != nullptr ? array.measuredAtM : array.distanceM;
    for (const float tap : atfs.taps) contents.taps.push_back(array.gain * tap);
    writeSofa(file, std::move(contents));
}

}  // namespace earmatch
