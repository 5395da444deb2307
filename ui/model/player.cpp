#include "ui/model/player.h"

#include <utility>

namespace earmatch {
namespace {

/// What a cast depends on, of all that Playback holds.
auto castSettings(const Playback& playback) {
    return std::tie(playback.matchLoudness, playback.diffuseField, playback.headphones);
}

auto streamSettings(const Playback& playback) {
    return std::tie(playback.device, playback.inputDevice, playback.bufferFrames);
}

}  // namespace

Player::Player(Document& document, Designs& designs) : document_(document), designs_(designs) {
    connect(&document, &Document::changed, this, [this](const Project& before) {
        const Project& now = document_.project();
        if (output_) output_->conductor().renderer().setGain(narrow(amplitudeFromDb(now.playback.volumeDb)));
        if (part_ > count(now.pinned) + 1 || (part_ == 0 && !now.scene.simulated())) select(1);
        if (wanted_ && streamSettings(before.playback) != streamSettings(now.playback)) return reopen();
        if (before.scene != now.scene || castSettings(before.playback) != castSettings(now.playback)) recast();
    });
    connect(&designs, &Designs::updated, this, &Player::recast);
    connect(&opening_, &Job::changed, this, [this] {
        if (!opening_.problem().isEmpty()) wanted_ = false;
        emit changed();
    });
    // A cast is never dropped half made, so the sound follows a drag however slowly rooms are made.
    connect(&casting_, &Job::changed, this, [this] {
        if (casting_.running()) return;
        castProblem_ = casting_.problem();
        if (std::exchange(castStale_, false)) recast();
        emit changed();
    });
    connect(&timer_, &QTimer::timeout, this, &Player::tick);
    timer_.setInterval(33);
}

Player::~Player() {
    swapOutput(nullptr);
}

std::shared_ptr<AudioOutput> Player::swapOutput(std::shared_ptr<AudioOutput> output) {
    const std::scoped_lock lock(mutex_);
    if (output) output->conductor().setHead(head_);
    return std::exchange(output_, std::move(output));
}

void Player::play() {
    if (std::exchange(wanted_, true)) return;
    reopen();
}

void Player::stop() {
    wanted_ = false;
    close();
}

void Player::close() {
    timer_.stop();
    cast_.reset();
    castStale_ = false;
    casting_.cancel();
    opening_.start([old = std::make_shared<std::shared_ptr<AudioOutput>>(swapOutput(nullptr))](const std::stop_token&,
                                                                                               const Progress&) {
        old->reset();
        return Job::Finish();
    });
    emit ticked();
}

int Player::liveInputs() const {
    if (lent_ || document_.project().scene.kind != Scene::Kind::LiveInput || !designs_.live()) return 0;
    return liveChannels(designs_.live()->design->array, document_.project().scene.recordingChannels);
}

void Player::reopen() {
    lost_.clear();
    askedRateHz_ = document_.project().setup.design.rateHz;
    const auto old = std::make_shared<std::shared_ptr<AudioOutput>>(swapOutput(nullptr));
    opening_.start([this, old, playback = document_.project().playback, rateHz = askedRateHz_, inputs = liveInputs()](
                       const std::stop_token&, const Progress&) {
        old->reset();
        return [this, opened = std::make_shared<AudioOutput>(playback, rateHz, inputs)] {
            opened->conductor().renderer().setGain(narrow(amplitudeFromDb(document_.project().playback.volumeDb)));
            swapOutput(opened);
            timer_.start();
            recast();
        };
    });
}

std::vector<DesignPtr> Player::designs() const {
    std::vector<DesignPtr> made;
    for (const Shown& shown : designs_.all()) made.push_back((shown.outcome ? shown.outcome : designs_.live())->design);
    return made;
}

void Player::checkFinished(int part) const {
    // The reference takes its HRTF and its pose from the live design.
    const Shown shown = designs_.all().at(std::max(part - 1, 0));
    const std::string problem = part <= 1 ? designs_.problem().text : shown.problem.toStdString();
    if (!problem.empty()) fail("The design {} cannot be made. {}", shown.name.toStdString(), problem);
    if (!designs_.settled() || !shown.outcome || !shown.outcome->design->settled)
        fail("The design {} is still being worked out. Wait for its figures to settle.", shown.name.toStdString());
}

void Player::recast() {
    if (!output_ || lent_ || !designs_.live()) return;
    const Project& project = document_.project();
    if (project.setup.design.rateHz != askedRateHz_ || liveInputs() != output_->liveInputs()) return reopen();
    castStale_ = casting_.running();
    if (castStale_) return;
    casting_.start([this, scene = project.scene, playback = project.playback, made = designs(), shown = designs_.all(),
                    rateHz = output_->rateHz()](const std::stop_token& stop, const Progress&) {
        const auto cast = std::make_shared<Cast>(audition_.cast(scene, playback, made, rateHz, stop));
        for (int i = 0; i < count(shown); ++i) {
            if (!shown[i].outcome) cast->parts[i + 1] = {nullptr, shown[i].problem.toStdString()};
        }
        return [this, cast] {
            if (!output_ || lent_ || output_->rateHz() != cast->rateHz) return;
            cast_ = cast;
            output_->conductor().setCast(cast_, part_);
        };
    });
}

void Player::select(int part) {
    if (part > count(document_.project().pinned) + 1 || (part == 0 && !document_.project().scene.simulated())) return;
    part_ = part;
    if (output_ && !lent_) output_->conductor().select(part);
    emit changed();
}

void Player::selectNext() {
    const int parts = count(document_.project().pinned) + 2;
    for (int step = 1; step < parts; ++step) {
        if (const int next = (part_ + step) % parts; problemOf(next).isEmpty()) return select(next);
    }
}

QString Player::problemOf(int part) const {
    if (part == 0 && !document_.project().scene.simulated()) return tr("A recorded scene has no true reference.");
    return cast_ && part < count(cast_->parts) ? QString::fromStdString(cast_->parts[part].problem) : QString();
}

void Player::setHead(const Pose& head) {
    const std::scoped_lock lock(mutex_);
    head_ = head;
    if (output_) output_->conductor().setHead(head);
}

Pose Player::head() const {
    const std::scoped_lock lock(mutex_);
    return head_;
}

void Player::setLent(bool lent) {
    lent_ = lent;
    stop();
}

void Player::tick() {
    if (!output_) return;
    if (const std::string failure = output_->failure(); !failure.empty()) {
        stop();
        lost_ = QString::fromStdString(failure);
        findDevices();
        emit changed();
        return;
    }
    if (const std::string problem = output_->conductor().takeProblem(); !problem.empty()) {
        castProblem_ = QString::fromStdString(problem);
        emit changed();
    }
    followLimiter();
    emit ticked();
}

void Player::followLimiter() {
    constexpr double kLeastAnnouncedDb = 0.1;
    constexpr std::chrono::seconds kAnnouncedFor{3};
    limitingDb_ = std::max(0.0, -decibels(square(output_->conductor().renderer().takeLimiting())));
    if (limitingDb_ > kLeastAnnouncedDb) limiterNotice_.setRemainingTime(kAnnouncedFor);
    const bool announced = !limiterNotice_.hasExpired();
    if (std::exchange(limiterAnnounced_, announced) != announced) emit changed();
}

void Player::findDevices() {
    finding_.start([this](const std::stop_token&, const Progress&) {
        return [this, found = listAudioDevices()] {
            devices_ = found;
            devicesKnown_ = true;
            emit changed();
        };
    });
}

QString Player::trouble() const {
    for (const QString& text :
         {lost_, opening_.problem(), castProblem_, wanted_ && !lent_ ? problemOf(part_) : QString()}) {
        if (!text.isEmpty()) return text;
    }
    if (output_ && limiterAnnounced_) return tr("The limiter is turning the sound down. Lower the volume.");
    const AudioDevices& devices = devices_.devices;
    const bool anyOutput = std::ranges::count(devices, AudioDevice::Direction::Output, &AudioDevice::direction) > 0;
    if (!devicesKnown_ || output_ || anyOutput) return {};
    if (!devices_.problems.empty()) return QString::fromStdString(devices_.problems.front());
    return tr("No audio output was found, so nothing can be played. All else works.");
}

QString Player::status() const {
    if (hasTrouble()) return trouble();
    if (!output_) return wanted_ ? tr("Opening the audio device…") : tr("Put on headphones and press Play.");
    return tr("Playing on %1").arg(QString::fromStdString(output_->deviceName()));
}

double Player::bankFilled() const {
    const VoicePtr voice = cast_ && part_ < count(cast_->parts) ? cast_->parts[part_].voice : nullptr;
    return voice && voice->bank() != nullptr ? voice->bank()->filled() : 1;
}

}  // namespace earmatch
