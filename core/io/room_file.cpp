#include "core/io/room_file.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/io/mat_file.h"
#include "core/io/miro_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa_data.h"
#include "core/io/sofa_geometry.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr double kLongestS = 10;

void checkPosition(int position, std::size_t positions) {
    if (position >= 1 && static_cast<std::size_t>(position) <= positions) return;
    fail("It holds {} position{}, and so no number {}. Lower ⟦position⟧.", positions,
         positions == 1 ? "" : "s", position);
}

/// Later by `delay` samples and by the lead of a windowed sinc.
std::vector<float> delayed(const std::vector<float>& taps, double delay) {
    constexpr int kLead = 24;
    std::vector<float> impulse(static_cast<int>(delay) + 2 * kLead + 1);
    for (int n = 0; n < count(impulse); ++n) {
        const double t = n - kLead - delay;
        impulse[n] = narrow((t == 0 ? 1 : std::sin(kPi * t) / (kPi * t)) *
                            raisedCosine(1 - std::abs(t) / kLead));
    }
    return convolve(taps, impulse);
}

/// What all channels share is left out, since a room has no absolute time.
void applyDelays(Signal& responses, std::span<const double> delays) {
    const auto [least, most] = std::ranges::minmax(delays);
    if (!std::ranges::all_of(delays, [](double delay) { return std::isfinite(delay); }) ||
        most - least > responses.rateHz)
        fail("Its Data.Delay is not finite, or differs by more than a second. Mend it.");
    if (least == most) return;
    std::size_t longest = 0;
    for (int r = 0; r < count(delays); ++r) {
        responses.channels[r] = delayed(responses.channels[r], delays[r] - least);
        longest = std::max(longest, responses.channels[r].size());
    }
    for (std::vector<float>& channel : responses.channels) channel.resize(longest);
}

/// Such files can be many gigabytes, so only the one position is read.
MeasuredRoom readSofaRoom(const Path& file, int position) {
    checkSofaData(file);
    const NetCdfReader sofa(file);
    if (!sofa.has("Data.IR") || conventionNames(sofa, "Headphone"))
        fail("It holds no impulse responses of a room. Choose a file such as SingleRoomSRIR.");
    const SofaShape shape(sofa);
    checkPosition(position, shape.directions());
    const double rateHz = sofaRateHz(sofa);
    if (!(rateHz >= 1000 && rateHz <= 1e6) ||
        static_cast<double>(shape.samples) > kLongestS * rateHz)
        fail("It has {} samples at {} Hz, and the limit is {} s at a usual rate. Shorten it.",
             shape.samples, rateHz, kLongestS);

    const std::size_t chosen = position - 1;
    MeasuredRoom room{.responses = {nearestInt(rateHz), {}},
                      .positions = static_cast<int>(shape.directions())};
    std::vector<std::size_t> first = {chosen / shape.emitters, 0, 0};
    std::vector<std::size_t> sizes = {1, shape.receivers, shape.samples};
    if (shape.emitterAxis != 0) {
        first.insert(first.begin() + shape.emitterAxis, chosen % shape.emitters);
        sizes.insert(sizes.begin() + shape.emitterAxis, 1);
    }
    const std::vector<float> taps = sofa.block("Data.IR", first, sizes);
    if (!std::ranges::all_of(taps, [](float tap) { return std::abs(tap) < 1e30F; }))
        fail(
            "Position {} holds a number that is missing or not finite. Choose another, or mend it.",
            position);
    for (std::size_t r = 0; r < shape.receivers; ++r) {
        const auto channel = std::span(taps).subspan(r * shape.samples, shape.samples);
        room.responses.channels.emplace_back(channel.begin(), channel.end());
    }
    const std::vector<double> delays = sofaDelays(sofa, shape);
    applyDelays(room.responses,
                std::span(delays).subspan(chosen * shape.receivers, shape.receivers));

    if (!sofa.has("SourcePosition")) return room;
    const SofaSources sources = sourcesAroundListener(sofa, static_cast<int>(shape.measurements),
                                                      static_cast<int>(shape.emitters), {});
    const Vec3& sourceM = sources.positionsM[chosen];
    if (sources.hasDistances && length(sourceM) > 0 && length(sourceM) < 1000)
        room.source = fmt::format("{:.1f} m away at {:.0f}°", length(sourceM),
                                  std::round(azimuthDeg(sourceM)) + 0.0);
    return room;
}

Signal readMatRoom(const Path& file) {
    if (isMiro(file)) return readMiroResponses(file);
    const MatReader mat(file);
    if (!mat.has("roomIRs"))
        fail("It has neither roomIRs nor MIRO's irChOne. A MIRO object must be saved as a struct.");
    return signalOf(mat.array("roomIRs"), mat.array("fs").real[0]);
}

}  // namespace

MeasuredRoom readRoomResponses(const Path& file, int position) {
    MeasuredRoom room = reading(file, [&] {
        const FileKind kind = kindOf(file);
        if (kind == FileKind::Hdf5 || kind == FileKind::NetCdfClassic)
            return readSofaRoom(file, position);
        checkPosition(position, 1);
        return MeasuredRoom{kind == FileKind::Mat ? readMatRoom(file) : readAudio(file)};
    });
    room.responses =
        checkedResponse(file, std::move(room.responses), kLongestS, limits::kMicrophones);
    return room;
}

}  // namespace earmatch
