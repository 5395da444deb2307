#include "core/listen/scene_acoustics.h"

#include <fmt/format.h>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/dsp/resample.h"
#include "core/dsp/signal.h"
#include "core/io/files.h"
#include "core/io/room_file.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Tells fields apart without keeping them alive. While a weak pointer exists, no other field can
/// share its owner.
struct FieldIdentity {
    std::weak_ptr<const SoundField> field;
    bool operator==(const FieldIdentity& other) const {
        return !field.owner_before(other.field) && !other.field.owner_before(field);
    }
};

std::shared_ptr<const SoundField> fieldOf(const Scene& scene, const Source& source, int rateHz,
                                          const std::stop_token& stop) {
    static Cache<std::tuple<std::optional<Room>, Vec3, Vec3, int>, SoundField> fields(
        {.results = limits::kSources});
    const std::optional<Room> room =
        scene.kind == Scene::Kind::Room ? std::optional(scene.room) : std::nullopt;
    return fields.get({room, source.positionM, scene.listenerM, rateHz}, [&] {
        return room ? roomField(*room, source.positionM, scene.listenerM, rateHz, stop)
                    : freeField(source.positionM, scene.listenerM, rateHz);
    });
}

/// A measured room has no absolute level, so it gets the energy of a source 2 m away.
std::shared_ptr<const Pickup> measuredRoom(const std::string& file, int position, int rateHz) {
    static Cache<std::tuple<FileStamp, int, int>, Pickup> rooms({.results = 2});
    return rooms.get({FileStamp(file), position, rateHz}, [&] {
        Pickup room{0, resampled(readRoomResponses(file, position).responses, rateHz).channels};
        double total = 1e-60;
        for (const std::vector<float>& channel : room.channels)
            total += energy(channel) / count(room.channels);
        for (std::vector<float>& channel : room.channels) {
            for (float& tap : channel) tap = narrow(tap * 0.5 / std::sqrt(total));
        }
        return room;
    });
}

}  // namespace

SceneAcoustics::SceneAcoustics(Scene scene, int rateHz, const std::stop_token& stop)
    : scene_(std::move(scene)), rateHz_(rateHz) {
    if (scene_.hasSources() &&
        (scene_.sources.empty() || count(scene_.sources) > limits::kSources)) {
        fail("The scene has {} sources. Give it from 1 to {}.", scene_.sources.size(),
             limits::kSources);
    }
    if ((scene_.kind == Scene::Kind::MeasuredRoom || scene_.kind == Scene::Kind::Recording) &&
        scene_.file.empty()) {
        fail("The scene has no file yet. Choose its recording or room responses.");
    }
    if (scene_.kind == Scene::Kind::MeasuredRoom)
        measured_ = measuredRoom(scene_.file, scene_.position, rateHz);
    if (!scene_.simulated()) return;
    for (const Source& source : scene_.sources)
        fields_.push_back(fieldOf(scene_, source, rateHz, stop));
}

std::shared_ptr<const BlockResponses> SceneAcoustics::arrivalsFor(
    int source, const TransferFunctions& receiver) const {
    static Cache<std::pair<FieldIdentity, int>, BlockResponses> known(
        {.results = 100, .bytes = 100'000'000});
    const int length = responseFrame(receiver, rateHz_).length;
    return known.get({{fields_[source]}, length}, [&] {
        std::vector<BlockResponses::Row> rows;
        for (const Arrival& arrival : field(source).arrivals)
            rows.push_back({.start = arrival.start, .taps = arrival.taps});
        return BlockResponses(rows, length);
    });
}

Pickup SceneAcoustics::pickup(int source, const Receiver& receiver, const Rotation& turn) const {
    return pickupOf(field(source), *arrivalsFor(source, *receiver.reflected), receiver, turn,
                    rateHz_);
}

std::string roomShortfall(const Room& room, const SoundField& field, const ByOctave& decayTimesS) {
    constexpr double kNoticeable = 0.05;  // ISO 3382's just-noticeable difference
    if (field.cutShort) {
        return fmt::format(
            "The response is cut at {} s, before it has fallen by 60 dB. Give the room more "
            "absorption.",
            limits::kRoomResponseS);
    }
    if (room.setBy != Room::SetBy::DecayTime ||
        std::abs(midDecayTimeS(decayTimesS) / room.t60S - 1) <= kNoticeable)
        return {};
    return fmt::format(
        "This room cannot decay in {} s at these positions. Allow more reflections, or choose a "
        "time that suits its size.",
        room.t60S);
}

std::string nearSourceWarning(const Scene& scene, const Array& array) {
    constexpr double kNearM = 0.9;  // from a metre on, a source is as good as a plane wave
    if (!scene.simulated() || array.kind != Array::Kind::Measured) return {};
    for (const Source& source : scene.sources) {
        const double distanceM = length(source.positionM - scene.listenerM);
        if (distanceM > kNearM || distanceM > 0.8 * array.measuredAtM) continue;
        return fmt::format(
            "A source is {:.2f} m away, but a measured array has only its one distance. So only "
            "the reference hears it as near.",
            distanceM);
    }
    return {};
}

Pickup pickupOf(const SoundField& field, const BlockResponses& arrivals, const Receiver& receiver,
                const Rotation& turn, int rateHz, BlockResponses::Stretch stretch) {
    Directions directions;
    for (const Arrival& arrival : field.arrivals) directions.push_back(arrival.direction);
    directions = turn.inverse() * directions;
    const ImpulseResponses reflected = impulseResponses(*receiver.reflected, directions, rateHz);
    const bool near = receiver.direct != receiver.reflected;
    const ImpulseResponses direct =
        near ? impulseResponses(*receiver.direct, {directions.front()}, rateHz, *receiver.reflected)
             : ImpulseResponses();
    const auto responseTo = [&](int arrival, int channel) {
        return (near && arrival == 0 ? direct : reflected).at(arrival, channel);
    };
    return {SoundField::kLead + reflected.lead,
            arrivals.filtered(reflected.channels, responseTo, stretch)};
}

std::shared_ptr<const Pickup> SceneAcoustics::atMicrophones(int source, const Array& array) const {
    const auto atGain = [&](Pickup picked) {
        for (std::vector<float>& channel : picked.channels) {
            for (float& tap : channel) tap *= narrow(array.gain);
        }
        return picked;
    };
    if (measured_) {
        Pickup chosen;
        for (const int channel :
             channelMap(array, count(measured_->channels), scene_.file, scene_.recordingChannels))
            chosen.channels.push_back(measured_->channels[channel]);
        return std::make_shared<const Pickup>(atGain(std::move(chosen)));
    }
    static Cache<std::tuple<FieldIdentity, std::uint64_t, Pose, double>, Pickup> known(
        {.results = 3 * limits::kSources});
    const TransferFunctionsPtr planeWaves = atDistance(array, INFINITY).responses;
    return known.get(
        {{fields_[source]}, planeWaves->id(), scene_.arrayPose, distanceOf(source)}, [&] {
            const Receiver receiver{.direct = atDistance(array, distanceOf(source)).responses,
                                    .reflected = planeWaves};
            return atGain(pickup(source, receiver, Rotation(scene_.arrayPose)));
        });
}

}  // namespace earmatch
