#include "ui/model/player.h"

#include <QString>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/devices/audio/device.h"
#include "core/listen/channel_map.h"
#include "core/listen/playback.h"
#include "core/listen/render_set.h"
#include "core/listen/scene.h"
#include "core/listen/scene_filters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {
namespace {

/// What a render set depends on, of all that Playback holds.
auto renderSetSettings(const Playback& playback) {
    return std::tie(playback.matchLoudness, playback.diffuseField, playback.headphones);
}

auto streamSettings(const Playback& playback) {
    return std::tie(playback.device, playback.inputDevice, playback.bufferFrames);
}

}  // namespace

Player::Player(Document& document, Designs& designs) : document_(document), designs_(designs) {
    connect(&document, &Document::changed, this, [this](const Project& before) {
        const Project& now = document_.project();
        if (output_)
            output_->scheduler().renderer().setGain(narrow(amplitudeFromDb(now.playback.volumeDb)));
        if (path_ > count(now.pinned) + 1 || (path_ == 0 && !now.scene.simulated())) select(1);
        if (wanted_ && streamSettings(before.playback) != streamSettings(now.playback))
            return reopen();
        if (before.scene != now.scene ||
            renderSetSettings(before.playback) != renderSetSettings(now.playback))
            rebuild();
    });
    connect(&designs, &Designs::updated, this, &Player::rebuild);
    connect(&opening_, &Job::changed, this, [this] {
        if (!opening_.problem().isEmpty()) wanted_ = false;
        emit changed();
    });
    // A render set is never dropped half made, so the sound follows a drag however slowly rooms are
    // made.
    connect(&building_, &Job::changed, this, [this] {
        if (building_.running()) return;
        renderSetProblem_ = building_.problem();
        if (std::exchange(renderSetStale_, false)) rebuild();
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
    if (output) output->scheduler().setHead(head_);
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
    renderSet_.reset();
    renderSetStale_ = false;
    building_.cancel();
    opening_.start([old = std::make_shared<std::shared_ptr<AudioOutput>>(swapOutput(nullptr))](
                       const std::stop_token&, const Progress&) {
        old->reset();
        return Job::Finish();
    });
    emit ticked();
}

int Player::liveInputs() const {
    if (lent_ || document_.project().scene.kind != Scene::Kind::LiveInput || !designs_.live())
        return 0;
    return liveChannels(designs_.live()->design->array,
                        document_.project().scene.recordingChannels);
}

void Player::reopen() {
    lost_.clear();
    askedRateHz_ = document_.project().setup.design.rateHz;
    const auto old = std::make_shared<std::shared_ptr<AudioOutput>>(swapOutput(nullptr));
    opening_.start([this, old, playback = document_.project().playback, rateHz = askedRateHz_,
                    inputs = liveInputs()](const std::stop_token&, const Progress&) {
        old->reset();
        return [this, opened = std::make_shared<AudioOutput>(playback, rateHz, inputs)] {
            opened->scheduler().renderer().setGain(
                narrow(amplitudeFromDb(document_.project().playback.volumeDb)));
            swapOutput(opened);
            timer_.start();
            rebuild();
        };
    });
}

std::vector<DesignPtr> Player::designs() const {
    std::vector<DesignPtr> made;
    for (const Shown& shown : designs_.all())
        made.push_back((shown.outcome ? shown.outcome : designs_.live())->design);
    return made;
}

void Player::checkFinished(int path) const {
    // The reference takes its HRTF and its pose from the live design.
    const Shown shown = designs_.all().at(std::max(path - 1, 0));
    const std::string problem = path <= 1 ? designs_.problem().text : shown.problem.toStdString();
    if (!problem.empty())
        fail("The design {} cannot be made. {}", shown.name.toStdString(), problem);
    if (!designs_.settled() || !shown.outcome || !shown.outcome->design->settled ||
        std::isfinite(shown.solvedToHz))
        fail("The design {} is still being worked out. Wait for its figures to settle.",
             shown.name.toStdString());
}

void Player::rebuild() {
    if (!output_ || lent_ || !designs_.live()) return;
    const Project& project = document_.project();
    if (project.setup.design.rateHz != askedRateHz_ || liveInputs() != output_->liveInputs())
        return reopen();
    renderSetStale_ = building_.running();
    if (renderSetStale_) return;
    building_.start([this, scene = project.scene, playback = project.playback, made = designs(),
                     shown = designs_.all(),
                     rateHz = output_->rateHz()](const std::stop_token& stop, const Progress&) {
        const auto renderSet =
            std::make_shared<RenderSet>(builder_.build(scene, playback, made, rateHz, stop));
        for (int i = 0; i < count(shown); ++i) {
            if (!shown[i].outcome)
                renderSet->paths[i + 1] = {nullptr, shown[i].problem.toStdString()};
        }
        return [this, renderSet] {
            if (!output_ || lent_ || output_->rateHz() != renderSet->rateHz) return;
            renderSet_ = renderSet;
            output_->scheduler().setRenderSet(renderSet_, path_);
        };
    });
}

void Player::select(int path) {
    if (path > count(document_.project().pinned) + 1 ||
        (path == 0 && !document_.project().scene.simulated()))
        return;
    path_ = path;
    if (output_ && !lent_) output_->scheduler().select(path);
    emit changed();
}

void Player::selectNext() {
    const int paths = count(document_.project().pinned) + 2;
    for (int step = 1; step < paths; ++step) {
        if (const int next = (path_ + step) % paths; problemOf(next).isEmpty()) return select(next);
    }
}

QString Player::problemOf(int path) const {
    if (path == 0 && !document_.project().scene.simulated())
        return tr("A recorded scene has no true reference.");
    return renderSet_ && path < count(renderSet_->paths)
               ? QString::fromStdString(renderSet_->paths[path].problem)
               : QString();
}

void Player::setHead(const Pose& head) {
    const std::scoped_lock lock(mutex_);
    head_ = head;
    if (output_) output_->scheduler().setHead(head);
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
    if (const std::string problem = output_->scheduler().takeProblem(); !problem.empty()) {
        renderSetProblem_ = QString::fromStdString(problem);
        emit changed();
    }
    followLimiter();
    emit ticked();
}

void Player::followLimiter() {
    constexpr double kLeastAnnouncedDb = 0.1;
    constexpr std::chrono::seconds kAnnouncedFor{3};
    limitingDb_ = std::max(0.0, -decibels(square(output_->scheduler().renderer().takeLimiting())));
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
    for (const QString& text : {lost_, opening_.problem(), renderSetProblem_,
                                wanted_ && !lent_ ? problemOf(path_) : QString()}) {
        if (!text.isEmpty()) return text;
    }
    if (output_ && limiterAnnounced_)
        return tr("The limiter is turning the sound down. Lower the volume.");
    const AudioDevices& devices = devices_.devices;
    const bool anyOutput =
        std::ranges::count(devices, AudioDevice::Direction::Output, &AudioDevice::direction) > 0;
    if (!devicesKnown_ || output_ || anyOutput) return {};
    if (!devices_.problems.empty()) return QString::fromStdString(devices_.problems.front());
    return tr("No audio output was found, so nothing can be played. All else works.");
}

QString Player::status() const {
    if (hasTrouble()) return trouble();
    if (!output_)
        return wanted_ ? tr("Opening the audio device…") : tr("Put on headphones and press Play.");
    return tr("Playing on %1").arg(QString::fromStdString(output_->deviceName()));
}

double Player::bankFilled() const {
    const SceneFiltersPtr sceneFilters = renderSet_ && path_ < count(renderSet_->paths)
                                             ? renderSet_->paths[path_].sceneFilters
                                             : nullptr;
    return sceneFilters && sceneFilters->bank() != nullptr ? sceneFilters->bank()->filled() : 1;
}

}  // namespace earmatch
