#include <string>
#include <vector>

#include "core/acoustics/room.h"
#include "core/base/limits.h"
#include "core/listen/channel_map.h"
#include "core/listen/playback.h"
#include "core/listen/scene.h"
#include "core/listen/signals.h"
#include "core/listen/tracker_options.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"

namespace earmatch {
namespace {

ParameterInfo coordinate(const std::string& key, const std::string& label) {
    return {.key = key,
            .label = label,
            .unit = "m",
            .help = "Metres from a corner of the room; x is ahead, y left and z up.",
            .range = {-100, 100},
            .step = 0.01};
}

ParameterInfo side(const std::string& key, const std::string& label) {
    return {.key = key,
            .label = label,
            .unit = "m",
            .help = "A larger room has later and sparser reflections.",
            .range = {1, 100},
            .step = 0.1};
}

ParameterInfo turn(const std::string& key, const std::string& label, double most) {
    return {.key = key,
            .label = label,
            .unit = "°",
            .help = "Turns the array itself in the room, as when its wearer looks around.",
            .range = {-360, 360},
            .slider = {-most, most}};
}

}  // namespace

const Parameters<Scene>& sceneParameters() {
    const auto room = [](const Scene& s) { return s.kind == Scene::Kind::Room; };
    const auto timed = [](const Scene& s) {
        return s.kind == Scene::Kind::Room && s.room.setBy == Room::SetBy::DecayTime;
    };
    const auto fromFile = [](const Scene& s) {
        return s.kind == Scene::Kind::MeasuredRoom || s.kind == Scene::Kind::Recording;
    };
    const auto simulated = &Scene::simulated;
    static const Parameters<Scene> all = {
        parameter(EARMATCH_FIELD(Scene, kind), {.key = "scene-kind",
                                                .label = "Scene",
                                                .help = "What the array hears.",
                                                .choices = {{"free-field", "Free field"},
                                                            {"room", "Simulated room"},
                                                            {"measured-room", "Measured room"},
                                                            {"recording", "Recording"},
                                                            {"live-input", "Live input"}}}),
        parameter(EARMATCH_FIELD(Scene, file),
                  {.key = "scene-file",
                   .label = "File",
                   .help = "The array's recording, or its responses in a measured room.",
                   .kind = ParameterInfo::Kind::File},
                  fromFile),
        parameter(
            EARMATCH_FIELD(Scene, position),
            {.key = "position",
             .label = "Position",
             .help = "Which of the measured positions in a SOFA file of room responses to use.",
             .range = {1, limits::kMeasuredDirections},
             .storedOnlyIfSet = true},
            [](const Scene& s) { return s.kind == Scene::Kind::MeasuredRoom; }),
        parameter(
            EARMATCH_FIELD(Scene, recordingChannels),
            {.key = "recording-channels",
             .label = "Recording channels",
             .help =
                 "Where the microphones are in a recording or live input that has other channels "
                 "too, such as 2-5. Empty follows an ODAS file's map, or else takes all.",
             .checkText = checkRecordingChannels,
             .storedOnlyIfSet = true},
            [](const Scene& s) { return !s.simulated(); }),
        parameter(EARMATCH_FIELD(Scene, room.sizeM.x), side("room-x", "Length"), room),
        parameter(EARMATCH_FIELD(Scene, room.sizeM.y), side("room-y", "Width"), room),
        parameter(EARMATCH_FIELD(Scene, room.sizeM.z), side("room-z", "Height"), room),
        parameter(EARMATCH_FIELD(Scene, room.setBy),
                  {.key = "room-by",
                   .label = "Set by",
                   .help = "One decay time, or the absorption of each wall in each octave.",
                   .choices = {{"t60", "Decay time"}, {"absorption", "Absorption"}}},
                  room),
        parameter(EARMATCH_FIELD(Scene, room.t60S),
                  {.key = "t60",
                   .label = "Decay",
                   .unit = "s",
                   .help = "The time for the reverberation to fall by 60 dB, as the mean T30 at "
                           "500 Hz and 1 kHz.",
                   .range = {0.05, limits::kDecayTimeS},
                   .slider = {0.1, 2},
                   .step = 0.01},
                  timed),
        parameter(EARMATCH_FIELD(Scene, room.airAbsorption),
                  {.key = "air",
                   .label = "Air absorption",
                   .help = "Dulls the late reverberation, as air does."},
                  room),
        parameter(EARMATCH_FIELD(Scene, room.maxOrder),
                  {.key = "max-order",
                   .label = "Reflections",
                   .help = "The most walls that a path may meet. A low order cuts the tail short.",
                   .range = {1, 1000},
                   .zeroMeans = "all"},
                  room),
        parameter(EARMATCH_FIELD(Scene, listenerM.x), coordinate("listener-x", "Listener x"),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, listenerM.y), coordinate("listener-y", "Listener y"),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, listenerM.z), coordinate("listener-z", "Listener z"),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, arrayPose.yawDeg), turn("array-yaw", "Array yaw", 180),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, arrayPose.pitchDeg), turn("array-pitch", "Array pitch", 90),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, arrayPose.rollDeg), turn("array-roll", "Array roll", 90),
                  simulated),
        parameter(EARMATCH_FIELD(Scene, holdStill),
                  {.key = "hold-still",
                   .label = "Undo the array's turning",
                   .help = "Keeps sources where they are for the listener while the array turns."},
                  simulated),
        parameter(EARMATCH_FIELD(Scene, sensorNoise),
                  {.key = "sensor-noise",
                   .label = "Sensor noise",
                   .help = "Adds hiss to each microphone, the same for every design. The reference "
                           "has none."},
                  &Scene::hasSources),
        parameter(
            EARMATCH_FIELD(Scene, sensorSnrDb),
            {.key = "sensor-snr",
             .label = "Sensor SNR",
             .unit = "dB",
             .help =
                 "How far the hiss lies below the sound. With 0 it follows the live design's SNR.",
             .range = {-20, 120},
             .zeroMeans = "as designed"},
            [](const Scene& s) { return s.hasSources() && s.sensorNoise; }),
        parameter(EARMATCH_FIELD(Scene, commonLoudness),
                  {.key = "common-loudness",
                   .label = "Common loudness",
                   .help = "Plays every signal and room about equally loud. Sources' levels and "
                           "distances still count."},
                  [](const Scene& s) { return s.kind != Scene::Kind::LiveInput; }),
        parameter(EARMATCH_FIELD(Scene, referenceOrder),
                  {.key = "reference-order",
                   .label = "Reference order",
                   .help = "Limits the reference to an Ambisonic order, which blurs and dulls it.",
                   .range = {1, 40},
                   .zeroMeans = "unlimited"},
                  simulated),
        parameter(
            EARMATCH_FIELD(Scene, liftFieldOfView),
            {.key = "lift-fov",
             .label = "Reference: +6 dB in the cone",
             .help =
                 "Lifts the reference's sources inside the field of view, as an ideal zoom would."},
            simulated),
    };
    return all;
}

const Parameters<Source>& sourceParameters() {
    static const Parameters<Source> all = [] {
        std::vector<Choice> signals;
        for (const BuiltInSignal& signal : builtInSignals())
            signals.push_back({signal.key, signal.label});
        return Parameters<Source>{
            parameter(EARMATCH_FIELD(Source, signal), {.key = "signal",
                                                       .label = "Signal",
                                                       .help = "A built-in signal or a sound file.",
                                                       .choices = signals,
                                                       .kind = ParameterInfo::Kind::File}),
            parameter(EARMATCH_FIELD(Source, levelDb), {.key = "level",
                                                        .label = "Level",
                                                        .unit = "dB",
                                                        .help = "This source's level.",
                                                        .range = {-60, 20},
                                                        .slider = {-30, 12},
                                                        .step = 0.5}),
            parameter(EARMATCH_FIELD(Source, positionM.x), coordinate("x", "x")),
            parameter(EARMATCH_FIELD(Source, positionM.y), coordinate("y", "y")),
            parameter(EARMATCH_FIELD(Source, positionM.z), coordinate("z", "z")),
            parameter(EARMATCH_FIELD(Source, muted),
                      {.key = "muted", .label = "Mute", .help = "Silences this source."}),
            parameter(EARMATCH_FIELD(Source, solo),
                      {.key = "solo",
                       .label = "Solo",
                       .help = "Silences every source that is not solo."}),
        };
    }();
    return all;
}

const Parameters<Playback>& playbackParameters() {
    static const Parameters<Playback> all = {
        parameter(EARMATCH_FIELD(Playback, volumeDb), {.key = "volume",
                                                       .label = "Volume",
                                                       .unit = "dB",
                                                       .help = "The level before the limiter.",
                                                       .range = {-80, 24},
                                                       .slider = {-50, 18}}),
        parameter(EARMATCH_FIELD(Playback, device), {.key = "device",
                                                     .label = "Output",
                                                     .help = "The audio device, by name.",
                                                     .choices = {{"", "System default"}}}),
        parameter(EARMATCH_FIELD(Playback, inputDevice),
                  {.key = "input-device",
                   .label = "Input",
                   .help = "The device that a live input comes from, by name.",
                   .choices = {{"", "System default"}}}),
        parameter(
            EARMATCH_FIELD(Playback, bufferFrames),
            {.key = "buffer",
             .label = "Buffer",
             .unit = "frames",
             .help = "Smaller follows the head sooner; larger is safer from dropouts.",
             .range = {32, 8192},
             .choices =
                 {{"64", "64"}, {"128", "128"}, {"256", "256"}, {"512", "512"}, {"1024", "1024"}}}),
        parameter(EARMATCH_FIELD(Playback, matchLoudness),
                  {.key = "match-loudness",
                   .label = "Match loudness",
                   .help = "Plays every design as loud as the reference, so that louder is not "
                           "taken for better."}),
        parameter(EARMATCH_FIELD(Playback, diffuseField),
                  {.key = "diffuse-eq",
                   .label = "Diffuse EQ",
                   .help = "Flattens the HRTF's diffuse-field response. Automatic does so only for "
                           "the default HRTF, which needs it.",
                   .choices = {{"auto", "Automatic"}, {"on", "On"}, {"off", "Off"}}}),
        parameter(EARMATCH_FIELD(Playback, headphones),
                  {.key = "headphones",
                   .label = "Headphones",
                   .help = "Takes out the headphones' own colour: a filter as WAV or MAT, an "
                           "equaliser's settings as text, or their responses as SOFA.",
                   .choices = {{"", "No compensation"}},
                   .kind = ParameterInfo::Kind::File}),
    };
    return all;
}

const Parameters<TrackerOptions>& trackerParameters() {
    using Options = TrackerOptions;
    const auto is = [](Options::Kind kind, Options::Kind orElse) {
        return [=](const Options& o) { return o.kind == kind || o.kind == orElse; };
    };
    const auto udp = is(Options::Kind::Osc, Options::Kind::Opentrack);
    const auto sweep = is(Options::Kind::Sweep, Options::Kind::Sweep);
    static const Parameters<Options> all = {
        parameter(EARMATCH_FIELD(Options, kind), {.key = "tracker",
                                                  .label = "Tracker",
                                                  .help = "What turns the head.",
                                                  .choices = {{"osc", "OSC"},
                                                              {"opentrack", "opentrack"},
                                                              {"serial", "Serial (nvsonic)"},
                                                              {"midi", "MIDI (MrHeadTracker)"},
                                                              {"sweep", "Automatic sweep"}}}),
        parameter(EARMATCH_FIELD(Options, dialect),
                  {.key = "osc-dialect",
                   .label = "Dialect",
                   .help = "Senders share addresses but not signs. SceneRotator and ADM-OSC are "
                           "known by their addresses.",
                   .choices = {{"sparta", "SPARTA"},
                               {"supperware", "Supperware"},
                               {"nvsonic", "nvsonic's bridge"},
                               {"opentrack", "opentrack's OSC"}}},
                  is(Options::Kind::Osc, Options::Kind::Osc)),
        parameter(EARMATCH_FIELD(Options, port),
                  {.key = "port",
                   .label = "UDP port",
                   .help = "The usual ones are 9000 for SPARTA and nvsonic, 8000 for Supperware, "
                           "and 4242 for opentrack or 53101 for its OSC.",
                   .range = {1, 65'535},
                   .zeroMeans = "usual"},
                  udp),
        parameter(
            EARMATCH_FIELD(Options, allowNetwork),
            {.key = "allow-network",
             .label = "Allow other computers",
             .help = "Lets anyone on the network turn the head. Otherwise only this computer can."},
            udp),
        parameter(EARMATCH_FIELD(Options, device),
                  {.key = "tracker-device",
                   .label = "Port",
                   .help = "The serial port's path, or part of a serial or MIDI port's name."},
                  is(Options::Kind::Serial, Options::Kind::Midi)),
        parameter(EARMATCH_FIELD(Options, sweepPeriodS),
                  {.key = "sweep-period",
                   .label = "Period",
                   .unit = "s",
                   .help = "The time for one sweep.",
                   .range = {0.5, 120},
                   .slider = {2, 20},
                   .step = 0.5},
                  sweep),
        parameter(EARMATCH_FIELD(Options, sweepDeg),
                  {.key = "sweep-angle",
                   .label = "Angle",
                   .unit = "°",
                   .help = "How far the head turns to either side; 180 goes round and round.",
                   .range = {1, 180},
                   .slider = {5, 180}},
                  sweep),
        parameter(EARMATCH_FIELD(Options, flipYaw),
                  {.key = "flip-yaw",
                   .label = "Flip yaw",
                   .help = "For sources that turn with the head instead of against it."}),
        parameter(EARMATCH_FIELD(Options, flipPitch),
                  {.key = "flip-pitch",
                   .label = "Flip pitch",
                   .help = "For a tracker whose nodding is reversed."}),
        parameter(EARMATCH_FIELD(Options, flipRoll),
                  {.key = "flip-roll",
                   .label = "Flip roll",
                   .help = "For a tracker whose tilting is reversed."}),
    };
    return all;
}

}  // namespace earmatch
