#pragma once

#include <string>
#include <vector>

#include "core/acoustics/room.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct Source {
    Vec3 positionM{5, 3.732, 1.7};
    std::string signal = "castanets";  // a built-in signal or a file
    double levelDb = 0;
    bool muted = false, solo = false;

    bool operator==(const Source&) const = default;
};

/// What the array hears.
struct Scene {
    enum class Kind { FreeField, Room, MeasuredRoom, Recording, LiveInput };

    Kind kind = Kind::FreeField;
    Room room;
    Vec3 listenerM{4, 2, 1.7};
    std::vector<Source> sources{{}};
    /// The recording, or the measured room's responses, through which every source then plays.
    std::string file;
    int position = 1;  // which of a file's measured positions, from 1
    /// Where the microphones are in the file or the live input, as in "2-5". Empty follows the
    /// array.
    std::string recordingChannels;

    /// How the array itself is turned in the room. The scene turns with it, unless the filters are
    /// to undo that.
    Pose arrayPose;
    bool holdStill = false;
    bool sensorNoise = false;
    double sensorSnrDb = 0;  // 0 takes the SNR of the live design, or of a test's reference
    /// Whether playback makes up for how loud the signals and the room are. Simulated files keep
    /// their own scale.
    bool commonLoudness = false;

    int referenceOrder = 0;  // 0 leaves the reference unlimited
    bool liftFieldOfView = false;

    /// Simulated scenes have positions, and so a true reference.
    bool simulated() const { return kind == Kind::FreeField || kind == Kind::Room; }
    bool hasSources() const { return simulated() || kind == Kind::MeasuredRoom; }
    /// The noise belongs to the scene, so every design in it gets the same.
    double noiseSnrDb(double leadingSnrDb) const {
        return sensorSnrDb != 0 ? sensorSnrDb : leadingSnrDb;
    }
    /// A source's amplitude, with mute and solo.
    double gainOf(int source) const;
    bool operator==(const Scene&) const = default;
};

struct ScenePreset {
    std::string key, label;
    Scene scene;
};
const std::vector<ScenePreset>& scenePresets();
/// Refuses an unknown key.
const Scene& presetScene(const std::string& key);

}  // namespace earmatch
