#include "core/devices/decoders.h"

#include <lo/lo_lowlevel.h>

#include <bit>
#include <utility>

#include "core/base/text.h"

namespace earmatch {
namespace {

constexpr PoseDecoder::Result kMalformed{0, 1};

void add(PoseDecoder::Result& total, const PoseDecoder::Result& part) {
    total.poses += part.poses;
    total.malformed += part.malformed;
}

class OscDecoder final : public PoseDecoder {
public:
    explicit OscDecoder(TrackerOptions::Dialect dialect)
        : pitchSign_(dialect == TrackerOptions::Dialect::Supperware ? -1 : 1) {}

    Result take(std::string_view bytes) override { return takeElement(bytes, 0); }

private:
    Result takeElement(std::string_view bytes, int depth) {
        if (!bytes.starts_with(std::string_view("#bundle\0", 8))) return takeMessage(bytes);
        if (bytes.size() < 16 || depth > 4) return kMalformed;
        Result total;
        for (bytes.remove_prefix(16); !bytes.empty();) {
            std::size_t size = 0;
            for (const char byte : bytes.substr(0, 4)) size = size << 8 | static_cast<unsigned char>(byte);
            if (bytes.size() < 4 || size > bytes.size() - 4) return {total.poses, total.malformed + 1};
            add(total, takeElement(bytes.substr(4, size), depth + 1));
            bytes.remove_prefix(4 + size);
        }
        return total;
    }

    Result takeMessage(std::string_view bytes) {
        // Only numbers are of use here, so liblo is spared the strings and blobs, whose lengths it trusts too far.
        const std::size_t tags = (bytes.find('\0') | 3) + 1;
        if (!bytes.starts_with('/') || tags == 0 || tags >= bytes.size() || bytes[tags] != ',') return kMalformed;
        const std::string_view types = bytes.substr(tags + 1, bytes.find('\0', tags) - tags - 1);
        const std::string_view address = bytes.substr(0, bytes.find('\0'));
        if (types.find_first_not_of("ifdh") != std::string_view::npos) return dispatch(address, {});

        std::string copy(bytes);
        const std::unique_ptr<void, void (*)(lo_message)> message(
            lo_message_deserialise(copy.data(), copy.size(), nullptr), lo_message_free);
        if (!message) return kMalformed;
        std::vector<double> numbers;
        lo_arg** arguments = lo_message_get_argv(message.get());
        numbers.reserve(types.size());
        for (int i = 0; i < count(types); ++i)
            numbers.push_back(static_cast<double>(lo_hires_val(static_cast<lo_type>(types[i]), arguments[i])));
        return dispatch(address, numbers);
    }

    /// An address that is not known is no fault: trackers send other things too.
    Result dispatch(std::string_view address, const std::vector<double>& v) {
        // IEM's SceneRotator turns the scene, which is the inverse of turning the head.
        constexpr std::string_view kSceneRotator = "/SceneRotator";
        const bool scene = address.starts_with(kSceneRotator);
        if (scene) address.remove_prefix(kSceneRotator.size());
        if (address == "/quaternion" || address == "/quaternions") {
            return count(v) == 4 ? acceptQuaternion(v[0], v[1], v[2], v[3], scene) : kMalformed;
        }
        Pose sent = sent_;
        const bool adm = address == "/adm/lis/ypr";
        if (address == "/ypr" || adm) {
            if (count(v) != 3) return kMalformed;
            sent = {v[0], v[1], v[2]};
        } else if (address == "/yaw" || address == "/pitch" || address == "/roll") {
            if (count(v) != 1) return kMalformed;
            (address == "/yaw" ? sent.yawDeg : address == "/pitch" ? sent.pitchDeg : sent.rollDeg) = v[0];
        } else {
            return {};
        }
        const Result result = accept(scene ? Rotation(sent).inverse().pose()
                                           : Pose{sent.yawDeg, (adm ? -1 : pitchSign_) * sent.pitchDeg, sent.rollDeg});
        if (result.poses > 0) sent_ = sent;
        return result;
    }

    double pitchSign_;
    Pose sent_;
};

/// Six little-endian doubles: x, y, z, yaw, pitch, roll.
class OpentrackDecoder final : public PoseDecoder {
public:
    Result take(std::string_view bytes) override {
        if (bytes.size() != 48) return kMalformed;
        const auto number = [&](int index) {
            std::uint64_t bits = 0;
            for (int i = 7; i >= 0; --i) bits = bits << 8 | static_cast<unsigned char>(bytes[8 * index + i]);
            return std::bit_cast<double>(bits);
        };
        return accept({-number(3), -number(4), number(5)});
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

/// MrHeadTracker's controllers: 48 to 51 carry the low 7 bits, then 16 to 19 the high ones. Three values are angles,
/// and four a quaternion.
class MidiDecoder final : public PoseDecoder {
public:
    Result take(std::string_view bytes) override {
        if (bytes.empty() || (bytes[0] & 0xF0) != 0xB0) return {};
        if (bytes.size() != 3 || ((bytes[1] | bytes[2]) & 0x80) != 0) return kMalformed;
        const int controller = bytes[1] & 0x7F, value = bytes[2] & 0x7F;
        quaternion_ = quaternion_ || controller == 51 || controller == 19;
        if (controller >= 48 && controller <= 51) low_[controller - 48] = value;
        if (controller < 16 || controller > 19) return {};
        values_[controller - 16] = (value * 128 + low_[controller - 16]) / 16384.0;
        if (controller != (quaternion_ ? 19 : 18)) return {};
        const auto& v = values_;
        return quaternion_ ? acceptQuaternion(2 * v[0] - 1, 2 * v[1] - 1, 2 * v[2] - 1, 2 * v[3] - 1)
                           : accept({360 * v[0] - 180, 360 * v[1] - 180, 360 * v[2] - 180});
    }

private:
    std::array<int, 4> low_{};
    std::array<double, 4> values_{0.5, 0.5, 0.5, 0.5};
    bool quaternion_ = false;
};

}  // namespace

PoseDecoder::Result PoseDecoder::accept(const Pose& pose) {
    if (!(std::abs(pose.yawDeg) + std::abs(pose.pitchDeg) + std::abs(pose.rollDeg) < 1e6)) return kMalformed;
    pose_ = pose;
    return {1, 0};
}

PoseDecoder::Result PoseDecoder::acceptQuaternion(double w, double x, double y, double z, bool inverse) {
    const double size = w * w + x * x + y * y + z * z;
    if (!(size > 0.25 && size < 4)) return kMalformed;
    return accept(Rotation::fromQuaternion(inverse ? -w : w, x, y, z).pose());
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
