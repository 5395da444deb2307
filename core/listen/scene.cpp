#include "core/listen/scene.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

Scene inRoom(const Room& room, const Vec3& listenerM, std::vector<Source> sources) {
    for (Source& source : sources) source.positionM = listenerM + source.positionM;
    return {.kind = Scene::Kind::Room,
            .room = room,
            .listenerM = listenerM,
            .sources = std::move(sources),
            .commonLoudness = true};
}

/// Fernandez et al. recorded theirs in a living room, whose size they do not give.
Scene talkerAgainst(const std::string& inFront) {
    Scene scene = inRoom({.sizeM = {6, 5, 2.7}, .t60S = 0.35}, {2.6, 2.2, 1.4},
                         {{direction(0) * 1.5, inFront}, {direction(90) * 1.5, "speech"}});
    scene.liftFieldOfView = true;
    return scene;
}

}  // namespace

double Scene::gainOf(int source) const {
    const bool silenced = sources[source].muted ||
                          (!sources[source].solo && std::ranges::any_of(sources, &Source::solo));
    return silenced ? 0 : amplitudeFromDb(sources[source].levelDb);
}

const std::vector<ScenePreset>& scenePresets() {
    static const std::vector<ScenePreset> all = {
        {"free-field", "Free field", {.commonLoudness = true}},
        {"imagls-room", "Room of iMagLS 2025",
         inRoom({.maxOrder = 44}, {4, 2, 1.7}, {{direction(60) * 2}})},
        {"bsm-hall", "Hall of BSM 2020",
         inRoom({.sizeM = {15.5, 9.8, 7.5}, .t60S = 1}, {7, 4.2, 1.7}, {{direction(45) * 2.5}})},
        {"fov-music", "FoV 2024: talker and music", talkerAgainst("music")},
        {"fov-speech", "FoV 2024: two talkers", talkerAgainst("speech2")},
    };
    return all;
}

const Scene& presetScene(const std::string& key) {
    std::vector<std::string> keys;
    for (const ScenePreset& preset : scenePresets()) {
        if (preset.key == key) return preset.scene;
        keys.push_back(preset.key);
    }
    fail("The scene \"{}\" is not known. Use one of {}.", excerpt(key), joined(keys, ", "));
}

}  // namespace earmatch
