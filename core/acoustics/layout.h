#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/bem/solved_body.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct Microphone {
    std::string name;
    Vec3 positionM;
    /// A muted microphone keeps its channel, and gets filters of zero.
    bool muted = false;
    /// In free air the pattern is (1 - gradient) + gradient * cos(angle to `aim`): 0 is
    /// omnidirectional, 0.5 a cardioid and 1 a figure of eight. On a rigid body every capsule is
    /// omnidirectional.
    double gradient = 0;
    /// Zero points away from the centre.
    Vec3 aim;

    Vec3 axis() const { return normalised(aim == Vec3{} ? positionM : aim); }
    bool operator==(const Microphone&) const = default;
};

/// Microphones in free air, or on or off a rigid body: a sphere around the origin, or a mesh.
struct Layout {
    /// A microphone this close to the sphere, as a part of its radius, is taken to be on it.
    static constexpr double kOnSurface = 0.02;

    std::vector<Microphone> microphones;
    bool rigid = false;
    double radiusM = 0;
    /// If there is one, the layout is rigid, and its radius is that of the mesh's sphere model.
    SolvedBodyPtr mesh;

    bool onSurface(const Microphone& microphone) const;
    /// Only a mesh can, since a layout that a sphere would bury is refused.
    bool buries(const Microphone& microphone) const {
        return mesh != nullptr && mesh->shape->buries(microphone.positionM);
    }
    bool operator==(const Layout&) const = default;
};

enum class Body { Auto, Rigid, Open };

/// Gives `microphones` a body. Auto is rigid if all lie within 2% of one radius, or if a radius is
/// given. A radius of 0 is their common one, or else the nearest microphone's. Refuses a microphone
/// inside the sphere.
Layout withBody(std::vector<Microphone> microphones, Body body, double radiusM);

/// Puts `microphones` on a mesh. Refuses one that is too far from it.
Layout withMesh(std::vector<Microphone> microphones, SolvedBodyPtr mesh);

/// The same microphones around the sphere that stands for a layout's mesh. Those inside it move out
/// onto it, and buried ones are muted. Refuses a mesh that does not hold the origin.
Layout sphereModelOf(const Layout& onMesh);

/// What Body::Auto makes of a file's microphones, and a sentence if that is in doubt. It is
/// withBody()'s rule, except that a flat ring which no head could wear is open.
struct BodyGuess {
    Body body;
    std::string doubt;
};
BodyGuess guessBody(const std::vector<Microphone>& microphones);

/// The same layout, scaled about the origin to another radius.
Layout scaledTo(Layout layout, double radiusM);

struct Preset {
    std::string key, description;
    Layout layout;
};
const std::vector<Preset>& presets();
const Preset* findPreset(const std::string& key);

}  // namespace earmatch
