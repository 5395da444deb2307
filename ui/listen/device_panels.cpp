#include "ui/listen/device_panels.h"

#include "core/base/text.h"
#include "core/io/audio_file.h"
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
    return tr("%1 Hz, %2 frames a buffer\nOutput latency %3 ms; filter delay %4 ms\nUnderruns: %5\nSlowest callback: "
              "%6 of %7 ms\nHead poses ready: %8%")
        .arg(output->rateHz())
        .arg(output->bufferFrames())
        .arg(fixed(1000 * output->latencyS() + Limiter::kDelay * msPerFrame, 1),
             fixed(session.designs.live()->report.summary.latencyMs, 1))
        .arg(output->underruns())
        .arg(fixed(1000 * output->slowestCallbackS(), 2), fixed(output->bufferFrames() * msPerFrame, 2),
             fixed(100 * session.player.bankFilled(), 0));
}

void saveWhatIsPlaying(Session& session, QWidget* parent, Job& job) {
    const Path file =
        session.designs.live() ? askToSave(parent, tr("Save what is playing"), "WAV (*.wav)", "ears") : Path();
    if (file.empty()) return;
    job.start([file, project = session.project(), designs = session.player.designs(), part = session.player.part(),
               head = session.player.head()](const std::stop_token& stop, const Progress&) {
        checkNotAnInput(file, filesOf(project));
        const Cast cast =
            Audition().cast(project.scene, project.playback, designs, designs.front()->filters.rateHz, stop);
        writeAudio(file, renderAsHeard(cast, part, head, project.playback.volumeDb, stop));
        return Job::Finish();
    });
}

}  // namespace

QWidget* makeHeadPanel(Session& session) {
    Tracking& tracking = session.tracking;
    auto* form = new Form(session.document);
    for (const ParameterInfo& parameter : trackerParameters())
        form->add(bindTo(session.document, trackerParameters(), parameter.key, &Project::tracker));
    QPushButton* connection = button("connect", {}, tr("A port is opened only when you ask."),
                                     [&tracking] { tracking.setConnected(!tracking.connected()); });
    auto* status = new Notice("trackerStatus");
    auto* ports = new Notice("ports");
    QLabel* angles = plainLabel();
    angles->setObjectName("angles");
    const auto refresh = [=, &tracking] {
        const Pose head = tracking.head();
        connection->setText(tracking.connected() ? tr("Disconnect") : tr("Connect"));
        status->say(tracking.status(), tracking.hasTrouble());
        angles->setText(tr("Yaw %1°\nPitch %2°\nRoll %3°")
                            .arg(fixed(head.yawDeg, 0), fixed(head.pitchDeg, 0), fixed(head.rollDeg, 0)));
    };
    QObject::connect(&tracking, &Tracking::changed, form, refresh);
    QObject::connect(&session.document, &Document::changed, ports, [ports, &session](const Project& before) {
        const TrackerOptions::Kind kind = session.project().tracker.kind;
        if (kind == before.tracker.kind) return;
        if (kind != TrackerOptions::Kind::Serial && kind != TrackerOptions::Kind::Midi) return ports->say({});
        const std::vector<std::string> found = kind == TrackerOptions::Kind::Serial ? serialPorts() : midiPorts();
        ports->say(found.empty() ? tr("No such port was found.") : tr("Found: %1").arg(qs(joined(found, ", "))));
    });
    QBoxLayout* pictures = row({new HeadDial(tracking, HeadDial::From::Above, 84),
                                new HeadDial(tracking, HeadDial::From::Front, 84),
                                {angles, 1}});
    QPushButton* recentre =
        button("recentre", tr("Recentre"), tr("Take the way that you face now as straight ahead (R)."),
               [&tracking] { tracking.recentre(); });
    QWidget* whole = scrolling(panel(column({pictures, status, row({connection, recentre}), form, ports, nullptr})));
    refresh();
    return whole;
}

QWidget* makeOutputPanel(Session& session) {
    auto* form = new Form(session.document);
    for (const char* key : {"device", "input-device", "buffer", "match-loudness", "diffuse-eq", "headphones"}) {
        Binding binding = bindTo(session.document, playbackParameters(), key, &Project::playback);
        binding.filePatterns = "Headphone filters (*.wav *.flac *.mat);;All files (*)";
        const bool input = binding.info.key == "input-device";
        if (input) binding.applies = [&session] { return session.project().scene.kind == Scene::Kind::LiveInput; };
        if (input || binding.info.key == "device") {
            binding.choices = [&session, input, usual = binding.info.choices] {
                std::vector<Choice> choices = usual;
                for (const AudioDevice& device : session.player.devices()) {
                    if (input ? device.inputs > 0 : device.outputs >= kEars)
                        choices.push_back({device.name, device.name});
                }
                return choices;
            };
        }
        form->add(binding);
    }
    auto* figures = new Notice("stream");
    auto* saving = new Job;
    saving->setParent(form);
    QWidget* whole = scrolling(panel(column(
        {form, button("findDevices", tr("Look for devices again"), {}, [&session] { session.player.findDevices(); }),
         figures,
         button("saveSound", tr("Save what is playing…"),
                tr("One loop of the chosen design or the reference, with the head as it is now."),
                [=, &session] { saveWhatIsPlaying(session, form, *saving); }),
         new JobBar(saving), nullptr})));
    QObject::connect(&session.player, &Player::changed, form, &Form::refresh);
    QObject::connect(&session.player, &Player::ticked, figures,
                     [figures, &session] { figures->say(streamFigures(session)); });
    figures->say(streamFigures(session));
    return whole;
}

}  // namespace earmatch
