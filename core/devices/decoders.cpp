#include "core/devices/decoders.h"

#include <lo/lo_lowlevel.h>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/text.h"

namespace earmatch {
namespace {

using Dialect = TrackerOptions::Dialect;

constexpr PoseDecoder::Result kMalformed{0, 1};

/// Some senders count on past a whole turn, but none this far. Not a number fails too.
bool areUsableAngles(const Pose& pose) {
    return std::abs(pose.yawDeg) + std::abs(pose.pitchDeg) + std::abs(pose.rollDeg) < 1e6;
}

bool isNearUnitQuaternion(double w, double x, double y, double z) {
    const double squaredLength = w * w + x * x + y * y + z * z;
    return squaredLength > 0.25 && squaredLength < 4;
}

void add(PoseDecoder::Result& total, const PoseDecoder::Result& part) {
    total.poses += part.poses;
    total.malformed += part.malformed;
}

class OscDecoder final : public PoseDecoder {
public:
    explicit OscDecoder(Dialect dialect) : dialect_(dialect) {}

    Result take(std::string_view bytes) override { return takeElement(bytes, 0); }

private:
    Result takeElement(std::string_view bytes, int depth) {
        if (!bytes.starts_with(std::string_view("#bundle\0", 8))) return takeMessage(bytes);
        if (bytes.size() < 16 || depth > 4) return kMalformed;
        Result total;
        for (bytes.remove_prefix(16); !bytes.empty();) {
            std::size_t size = 0;
            for (const char byte : bytes.substr(0, 4))
                size = size << 8 | static_cast<unsigned char>(byte);
            if (bytes.size() < 4 || size > bytes.size() - 4)
                return {total.poses, total.malformed + 1};
            add(total, takeElement(bytes.substr(4, size), depth + 1));
            bytes.remove_prefix(4 + size);
        }
        return total;
    }

    Result takeMessage(std::string_view bytes) {
        // Only numbers are of use here, so liblo is spared the strings and blobs, whose lengths it
        // trusts too far.
        const std::size_t tags = (bytes.find('\0') | 3) + 1;
        if (!bytes.starts_with('/') || tags == 0 || tags >= bytes.size() || bytes[tags] != ',')
            return kMalformed;
        const std::string_view types = bytes.substr(tags + 1, bytes.find('\0', tags) - tags - 1);
        const std::string_view address = bytes.substr(0, bytes.find('\0'));
        if (types.find_first_not_of("ifdh") != std::string_view::npos) return dispatch(address, {});

        std::string copy(bytes);
        const std::unique_ptr<std::remove_pointer_t<lo_message>, void (*)(lo_message)> message(
            lo_message_deserialise(copy.data(), copy.size(), nullptr), lo_message_free);
        if (!message) return kMalformed;
        std::vector<double> numbers;
        lo_arg** arguments = lo_message_get_argv(message.get());
        numbers.reserve(types.size());
        for (int i = 0; i < count(types); ++i)
            numbers.push_back(
                static_cast<double>(lo_hires_val(static_cast<lo_type>(types[i]), arguments[i])));
        return dispatch(address, numbers);
    }

    /// An address that is not known is no fault: trackers send other things too.
    Result dispatch(std::string_view address, const std::vector<double>& values) {
        if (address == "/bridge/quat") {
            // A bridge may send this beside its own dialect's addresses, and those then count.
            return dialect_ == Dialect::Opentrack || !heardOtherAddress_ ? takeOpentrack(values)
                                                                         : Result();
        }
        const Result result = takeSharedAddress(address, values);
        heardOtherAddress_ = heardOtherAddress_ || result.poses > 0;
        return result;
    }

    /// opentrack makes its quaternion as Ry(yaw) Rx(pitch) Rz(-roll). Those angles get the signs
    /// that its plain UDP output gets, so that both outputs turn the head alike.
    Result takeOpentrack(const std::vector<double>& q) {
        if (count(q) != 4 || !isNearUnitQuaternion(q[0], q[1], q[2], q[3])) return kMalformed;
        // With its z, -x and -y as our x, y and z, that is Rz(-yaw) Ry(-pitch) Rx(-roll).
        Pose pose = Rotation::fromQuaternion(q[0], q[3], -q[1], -q[2]).pose();
        pose.rollDeg = -pose.rollDeg;
        return acceptAngles(pose);
    }

    Result takeSharedAddress(std::string_view address, const std::vector<double>& v) {
        // IEM's SceneRotator turns the scene, which is the inverse of turning the head.
        constexpr std::string_view kSceneRotator = "/SceneRotator";
        const bool scene = address.starts_with(kSceneRotator);
        if (scene) address.remove_prefix(kSceneRotator.size());
        if (address == "/quaternion" || address == "/quaternions") {
            const bool inverse = scene || dialect_ == Dialect::Nvsonic;
            return count(v) == 4 ? acceptQuaternion(v[0], v[1], v[2], v[3], inverse) : kMalformed;
        }
        Pose sent = sent_;
        const bool adm = address == "/adm/lis/ypr";
        if (address == "/ypr" || adm) {
            if (count(v) != 3) return kMalformed;
            sent = {v[0], v[1], v[2]};
        } else if (address == "/yaw" || address == "/pitch" || address == "/roll") {
            if (count(v) != 1) return kMalformed;
            (address == "/yaw"     ? sent.yawDeg
             : address == "/pitch" ? sent.pitchDeg
                                   : sent.rollDeg) = v[0];
        } else {
            return {};
        }
        if (!areUsableAngles(sent)) return kMalformed;
        const double pitchSign = adm || dialect_ == Dialect::Supperware ? -1 : 1;
        sent_ = sent;
        return scene ? acceptRotation(Rotation(sent).inverse())
                     : acceptAngles({sent.yawDeg, pitchSign * sent.pitchDeg, sent.rollDeg});
    }

    Dialect dialect_;
    bool heardOtherAddress_ = false;
    Pose sent_;
};

/// Six little-endian doubles: x, y, z, yaw, pitch, roll.
class OpentrackDecoder final : public PoseDecoder {
public:
    Result take(std::string_view bytes) override {
        if (bytes.size() != 48) return kMalformed;
        const auto number = [&](int index) {
            std::uint64_t bits = 0;
            for (int i = 7; i >= 0; --i)
                bits = bits << 8 | static_cast<unsigned char>(bytes[8 * index + i]);
            return std::bit_cast<double>(bits);
        };
        return acceptAngles({-number(3), -number(4), number(5)});
    }
};

/// nvsonic's text: "w,x,y,z;" with padding and no line breaks.
class NvsonicDecoder final : public PoseDecoder {
public:
    Result take(std::string_view bytes) override {
        Result total;
        for (const char c : bytes) {
            if (c != ';') {
                if (text_.size() < 200 && c != '\0') text_ += c;
                continue;
            }
            std::vector<double> q;
            for (const std::string& part : split(std::exchange(text_, ""), ','))
                q.push_back(parseNumber(trimmed(part)).value_or(NAN));
            add(total, count(q) == 4 ? acceptQuaternion(q[0], q[2], -q[1], q[3]) : kMalformed);
        }
        return total;
    }

private:
    std::string text_;
};

/// MrHeadTracker's controllers: 48 to 51 carry the low 7 bits, then 16 to 19 the high ones. Three
/// values are angles, and four a quaternion.
class MidiDecoder final : public PoseDecoder {
public:
    Result take(std::string_view bytes) override {
        if (bytes.empty() || (bytes[0] & 0xF0) != 0xB0) return {};
        if (bytes.size() != 3 || ((bytes[1] | bytes[2]) & 0x80) != 0) return kMalformed;
        const int controller = bytes[1] & 0x7F;
        const int value = bytes[2] & 0x7F;
        quaternion_ = quaternion_ || controller == 51 || controller == 19;
        if (controller >= 48 && controller <= 51) low_[controller - 48] = value;
        if (controller < 16 || controller > 19) return {};
        values_[controller - 16] = (value * 128 + low_[controller - 16]) / 16384.0;
        if (controller != (quaternion_ ? 19 : 18)) return {};
        const auto& v = values_;
        return quaternion_
                   ? acceptQuaternion(2 * v[0] - 1, 2 * v[1] - 1, 2 * v[2] - 1, 2 * v[3] - 1)
                   : acceptAngles({360 * v[0] - 180, 360 * v[1] - 180, 360 * v[2] - 180});
    }

private:
    std::array<int, 4> low_{};
    std::array<double, 4> values_{0.5, 0.5, 0.5, 0.5};
    bool quaternion_ = false;
};

}  // namespace

PoseDecoder::Result PoseDecoder::acceptAngles(const Pose& pose) {
    if (!areUsableAngles(pose)) return kMalformed;
    pose_ = pose;
    sentAsAngles_ = true;
    return {1, 0};
}

PoseDecoder::Result PoseDecoder::acceptRotation(const Rotation& rotation) {
    pose_ = rotation.pose();
    sentAsAngles_ = false;
    return {1, 0};
}

PoseDecoder::Result PoseDecoder::acceptQuaternion(double w, double x, double y, double z,
                                                  bool inverse) {
    if (!isNearUnitQuaternion(w, x, y, z)) return kMalformed;
    return acceptRotation(Rotation::fromQuaternion(inverse ? -w : w, x, y, z));
}

std::unique_ptr<PoseDecoder> makeDecoder(const TrackerOptions& options) {
    switch (options.kind) {
        case TrackerOptions::Kind::Opentrack:
            return std::make_unique<OpentrackDecoder>();
        case TrackerOptions::Kind::Serial:
            return std::make_unique<NvsonicDecoder>();
        case TrackerOptions::Kind::Midi:
            return std::make_unique<MidiDecoder>();
        default:
            return std::make_unique<OscDecoder>(options.dialect);
    }
}

}  // namespace earmatch
