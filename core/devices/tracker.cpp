#include "core/devices/tracker.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <memory>
#include <string_view>
#include <thread>
#include <utility>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Calls `onTick` a hundred times a second with the time since it began.
class Metronome final : public Port {
public:
    explicit Metronome(std::function<void(double)> onTick)
        : thread_([this, tick = std::move(onTick)] {
              for (const auto began = std::chrono::steady_clock::now(); !closing_;) {
                  tick(std::chrono::duration<double>(std::chrono::steady_clock::now() - began)
                           .count());
                  std::this_thread::sleep_for(std::chrono::milliseconds(10));
              }
          }) {}
    ~Metronome() override {
        closing_ = true;
        thread_.join();
    }

private:
    std::atomic<bool> closing_ = false;
    std::thread thread_;
};

}  // namespace

Tracker::Tracker(const TrackerOptions& options, std::function<void(const Pose&)> onPose,
                 const std::optional<TrackerCalibration>& calibration)
    : options_(options),
      onPose_(std::move(onPose)),
      decoder_(makeDecoder(options)),
      calibration_(calibration) {
    const auto onBytes = [this](std::string_view bytes) {
        const PoseDecoder::Result result = decoder_->take(bytes);
        take(decoder_->pose(), result);
    };
    const auto onTick = [this, options](double seconds) {
        const double turns = seconds / options.sweepPeriodS;
        take({options.sweepDeg >= 180 ? wrapDegrees(360 * turns)
                                      : options.sweepDeg * std::sin(2 * kPi * turns),
              0, 0},
             {1, 0});
    };
    switch (options.kind) {
        case TrackerOptions::Kind::Serial:
            port_ = openSerial(options.device, onBytes);
            break;
        case TrackerOptions::Kind::Midi:
            port_ = openMidi(options.device, onBytes);
            break;
        case TrackerOptions::Kind::Sweep:
            port_ = std::make_unique<Metronome>(onTick);
            break;
        default:
            port_ = openUdp(options.udpPort(), options.allowNetwork, onBytes);
    }
}

Tracker::~Tracker() {
    port_.reset();
}

Rotation Tracker::corrected(const Pose& sent) const {
    if (calibration_) return Rotation(calibration_->headOf(sent));
    return Rotation({options_.flipYaw ? -sent.yawDeg : sent.yawDeg,
                     options_.flipPitch ? -sent.pitchDeg : sent.pitchDeg,
                     options_.flipRoll ? -sent.rollDeg : sent.rollDeg});
}

Pose Tracker::head() const {
    if (arrivals_.empty()) return {};
    const Rotation centre = centre_ ? corrected(*centre_) : Rotation();
    // The centre is undone in the head's own frame first, so that a sensor worn askew still turns
    // about the vertical.
    const Rotation heading({centre.pose().yawDeg, 0, 0});
    return (heading.inverse() * corrected(sent_) * centre.inverse() * heading).pose();
}

void Tracker::take(const Pose& pose, const PoseDecoder::Result& result) {
    const std::scoped_lock lock(mutex_);
    malformed_ = std::min(malformed_ + result.malformed, 1'000'000'000);
    if (result.poses == 0) return;
    sent_ = pose;
    sentAsAngles_ = decoder_->sentAsAngles();
    arrivals_.push_back(Clock::now());
    while (arrivals_.back() - arrivals_.front() > std::chrono::seconds(1)) arrivals_.pop_front();
    onPose_(head());
}

void Tracker::recentre() {
    const std::scoped_lock lock(mutex_);
    if (!arrivals_.empty()) centre_ = sent_;
    onPose_(head());
}

void Tracker::setFlips(const TrackerOptions& options) {
    const std::scoped_lock lock(mutex_);
    options_ = options;
}

void Tracker::setCalibration(const std::optional<TrackerCalibration>& calibration) {
    const std::scoped_lock lock(mutex_);
    calibration_ = calibration;
    centre_.reset();
    onPose_(head());
}

Tracker::Status Tracker::status() const {
    const std::scoped_lock lock(mutex_);
    const auto within = [now = Clock::now()](int ms) {
        return [=](Clock::time_point t) { return now - t < std::chrono::milliseconds(ms); };
    };
    return {.head = head(),
            .rateHz = static_cast<double>(std::ranges::count_if(arrivals_, within(1000))),
            .everHeard = !arrivals_.empty(),
            .stalled = std::ranges::none_of(arrivals_, within(500)),
            .malformed = malformed_,
            .sent = sent_,
            .sentAsAngles = sentAsAngles_};
}

}  // namespace earmatch
