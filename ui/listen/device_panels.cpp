#include "ui/listen/device_panels.h"

#include <fmt/format.h>
#include <QBoxLayout>
#include <QLabel>
#include <QMenu>
#include <QObject>
#include <QPushButton>
#include <QString>
#include <QTimer>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio_output.h"
#include "core/devices/ports.h"
#include "core/dsp/limiter.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/tracker_options.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/listen/calibration_dialog.h"
#include "ui/model/document.h"
#include "ui/model/job.h"
#include "ui/model/player.h"
#include "ui/model/tracking.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"
#include "ui/widgets/head_dial.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {
namespace {

QString tr(const char* text) {
    return QObject::tr(text);
}

QString streamFigures(const Session& session) {
    AudioOutput* output = session.player.output();
    if (output == nullptr || !session.designs.live())
        return tr("Latency and underruns appear here while sound is playing.");
    const double msPerFrame = 1000.0 / output->rateHz();
    const QString input = output->liveInputs() == 0 ? QString()
                                                    : tr("Input: the first %1 channels of %2\n")
                                                          .arg(output->liveInputs())
                                                          .arg(qs(output->inputName()));
    return input + tr("%1 Hz, %2 frames a buffer\nOutput latency %3 ms; filter delay %4 "
                      "ms\nUnderruns: %5\nSlowest callback: %6 of %7 ms\nHead poses ready: %8%")
                       .arg(output->rateHz())
                       .arg(output->bufferFrames())
                       .arg(fixed(1000 * output->latencyS() + Limiter::kDelay * msPerFrame, 1),
                            fixed(session.designs.live()->report.summary.latencyMs, 1))
                       .arg(output->underruns())
                       .arg(fixed(1000 * output->slowestCallbackS(), 2),
                            fixed(output->bufferFrames() * msPerFrame, 2),
                            fixed(100 * session.player.bankFilled(), 0));
}

void saveWhatIsPlaying(Session& session, QWidget* parent, Job& job) {
    const auto finished = [&] {
        return attempt(parent, [&] { session.player.checkFinished(session.player.path()); });
    };
    if (!finished()) return;
    const Path file = askToSave(parent, tr("Save what is playing"), "WAV (*.wav)", "ears");
    if (file.empty() || !finished()) return;
    job.start([file, project = session.project(), designs = session.player.designs(),
               path = session.player.path(),
               head = session.player.head()](const std::stop_token& stop, const Progress&) {
        checkNotAnInput(file, filesOf(project));
        const RenderSet renderSet = RenderSetBuilder().build(
            project.scene, project.playback, designs, designs.front()->filters.rateHz, stop);
        writeAudio(file, renderAsHeard(renderSet, path, head, project.playback.volumeDb, stop));
        return Job::Finish();
    });
}

/// The serial or MIDI ports that are there now, by their names.
std::vector<Choice> trackerPorts(TrackerOptions::Kind kind) {
    std::vector<Choice> ports;
    if (kind == TrackerOptions::Kind::Serial) {
        for (const SerialPortName& port : serialPorts())
            ports.push_back({port.path, fmt::format("{} ({})", port.description, port.path)});
    } else if (kind == TrackerOptions::Kind::Midi) {
        for (const std::string& name : midiPorts()) ports.push_back({name, name});
    }
    return ports;
}

/// Offers the ports in a menu, which is made as it opens, since trackers are plugged in at any
/// time.
QPushButton* makePortChooser(Session& session) {
    auto* chooser = new QPushButton(tr("Choose a port"));
    chooser->setObjectName("ports");
    auto* menu = new QMenu(chooser);
    chooser->setMenu(menu);
    QObject::connect(menu, &QMenu::aboutToShow, menu, [menu, &session] {
        menu->clear();
        for (const Choice& port : trackerPorts(session.project().tracker.kind)) {
            menu->addAction(asButtonText(qs(port.label)), menu, [&session, port] {
                session.document.edit(tr("Port"),
                                      [&](Project& project) { project.tracker.device = port.key; });
            });
        }
        if (menu->isEmpty()) menu->addAction(tr("No such port was found"))->setEnabled(false);
    });
    const auto refresh = [chooser, &session] {
        const auto& port = *findParameter(trackerParameters(), "tracker-device");
        chooser->setHidden(!port.appliesTo(session.project().tracker));
    };
    QObject::connect(&session.document, &Document::changed, chooser, refresh);
    QTimer::singleShot(0, chooser, refresh);  // once it has a parent, or it would open as a window
    return chooser;
}

}  // namespace

QWidget* makeHeadPanel(Session& session) {
    Tracking& tracking = session.tracking;
    auto* form = new Form(session.document);
    for (const ParameterInfo& parameter : trackerParameters()) {
        Binding binding =
            bindTo(session.document, trackerParameters(), parameter.key, &Project::tracker);
        if (parameter.key.starts_with("flip-"))
            binding.applies = [&tracking] { return !tracking.calibrated(); };
        form->add(binding);
        if (parameter.key == "tracker-device") form->addWide(makePortChooser(session));
    }
    QPushButton* calibration =
        button("calibrate", tr("Calibrate…"),
               tr("Finds the axes and signs of the connected tracker from four poses."),
               [&tracking, form] { CalibrationDialog(tracking, form).exec(); });
    QPushButton* forget =
        button("forgetCalibration", tr("Forget it"), tr("Goes back to the sender's usual axes."),
               [&tracking] { tracking.setCalibration(std::nullopt); });
    QPushButton* connection = button("connect", {}, tr("A port is opened only when you ask."),
                                     [&tracking] { tracking.setConnected(!tracking.connected()); });
    auto* status = new Notice("trackerStatus");
    QLabel* angles = plainLabel();
    angles->setObjectName("angles");
    const auto refresh = [=, &tracking, &session] {
        calibration->setEnabled(tracking.connected() &&
                                session.project().tracker.kind != TrackerOptions::Kind::Sweep);
        if (forget->isEnabled() != tracking.calibrated()) form->refresh();
        forget->setEnabled(tracking.calibrated());
        const Pose head = tracking.head();
        connection->setText(tracking.connected() ? tr("Disconnect") : tr("Connect"));
        status->say(tracking.status(), tracking.hasTrouble());
        angles->setText(
            tr("Yaw %1°\nPitch %2°\nRoll %3°")
                .arg(fixed(head.yawDeg, 0), fixed(head.pitchDeg, 0), fixed(head.rollDeg, 0)));
    };
    QObject::connect(&tracking, &Tracking::changed, form, refresh);
    QBoxLayout* pictures = row({new HeadDial(tracking, HeadDial::From::Above, 84),
                                new HeadDial(tracking, HeadDial::From::Front, 84),
                                {angles, 1}});
    QPushButton* recentre = button("recentre", tr("Recentre"),
                                   tr("Take the way that you face now as straight ahead (R)."),
                                   [&tracking] { tracking.recentre(); });
    QWidget* whole = scrolling(panel(column({pictures, status, row({connection, recentre}),
                                             row({calibration, forget}), form, nullptr})));
    refresh();
    return whole;
}

QWidget* makeOutputPanel(Session& session) {
    auto* form = new Form(session.document);
    for (const char* key :
         {"device", "input-device", "buffer", "match-loudness", "diffuse-eq", "headphones"}) {
        Binding binding = bindTo(session.document, playbackParameters(), key, &Project::playback);
        binding.filePatterns =
            "Headphone corrections (*.wav *.flac *.mat *.txt *.sofa);;All files (*)";
        const bool input = binding.info.key == "input-device";
        if (input)
            binding.applies = [&session] {
                return session.project().scene.kind == Scene::Kind::LiveInput;
            };
        if (input || binding.info.key == "device") {
            binding.choices = [&session, input, usual = binding.info.choices] {
                std::vector<Choice> choices = usual;
                const auto direction =
                    input ? AudioDevice::Direction::Input : AudioDevice::Direction::Output;
                for (const AudioDevice& device : session.player.devices().devices) {
                    if (device.direction == direction && (input || device.channels >= kEars))
                        choices.push_back({device.name(), device.name()});
                }
                return choices;
            };
        }
        form->add(binding);
    }
    auto* figures = new Notice("stream");
    auto* cautions = new Notice("deviceCautions");
    auto* saving = new Job;
    saving->setParent(form);
    QWidget* whole = scrolling(panel(column(
        {form,
         button("findDevices", tr("Look for devices again"), {},
                [&session] { session.player.findDevices(); }),
         cautions, figures,
         button("saveSound", tr("Save what is playing…"),
                tr("One loop of the chosen design or the reference, with the head as it is now."),
                [=, &session] { saveWhatIsPlaying(session, form, *saving); }),
         new JobBar(saving), nullptr})));
    QObject::connect(&session.player, &Player::changed, form, &Form::refresh);
    QObject::connect(&session.player, &Player::changed, cautions, [cautions, &session] {
        std::vector<std::string> sentences = session.player.devices().problems;
        const AudioOutput* output = session.player.output();
        if (output != nullptr && !output->caution().empty()) sentences.push_back(output->caution());
        cautions->say(qs(joined(sentences, "\n")), true);
    });
    QObject::connect(&session.player, &Player::ticked, figures,
                     [figures, &session] { figures->say(streamFigures(session)); });
    figures->say(streamFigures(session));
    return whole;
}

}  // namespace earmatch
