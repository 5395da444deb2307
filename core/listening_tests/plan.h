#pragma once

#include <fmt/format.h>
#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/listen/levels.h"
#include "core/listen/playback.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

namespace earmatch {

/// Something to rate: a design, or sound made elsewhere.
struct Condition {
    std::string name;
    Setup setup;
    /// One file for each scene, in place of the design.
    std::vector<std::string> files;

    bool operator==(const Condition&) const = default;
};

struct TestScene {
    std::string name;
    Scene scene;
    /// Stands in for the true reference, which a recorded scene lacks.
    std::string referenceFile;

    bool operator==(const TestScene&) const = default;
};

/// What listeners are asked to judge, with the anchors and equalisation that suit the question.
struct Attribute {
    /// After Fernandez et al. (2024), section 4.4. Spatial gives each condition the reference's
    /// spectrum. Timbral replaces each condition by the reference with that condition's spectrum.
    enum class Equalisation { None, Spatial, Timbral };

    std::string name = "Overall quality";
    std::string instructions =
        "Rate how close each signal is to the reference, in every respect. One of them is the "
        "reference itself.";
    Equalisation equalisation = Equalisation::None;
    bool anchor35 = true, anchor70 = true, anchorMono = false, anchor500 = false,
         anchorMono500 = false;
    bool last = false;  // after the others, whose order is random

    bool operator==(const Attribute&) const = default;
};

/// Whether the sound follows the listener's head.
enum class HeadTracking { IfConnected, Required, Off };

struct TestPlan {
    std::string name = "Listening test";
    std::vector<Condition> conditions;
    std::vector<TestScene> scenes;
    std::vector<Attribute> attributes{{}};
    /// Gives the reference its HRTF, field of view and pose, and the test its rate.
    Setup reference;
    LevelMatch levelMatch = LevelMatch::Loudness;
    bool training = true;
    Playback::DiffuseField diffuseField = Playback::DiffuseField::Auto;
    std::string headphones;
    HeadTracking tracking = HeadTracking::IfConnected;
    /// The sound follows pitch and roll this far, for the reference as for the designs.
    int mostTiltDeg = 10;
    bool fixedLevel = false;
    double levelDb = -6;
    bool requireHundred = false;
    /// A plan from a test of version 1, whose stimuli must stay as they were. See
    /// firstEditionFaults().
    bool firstEdition = false;

    /// The names of a trial's hidden signals: the reference, the conditions, then the anchors.
    std::vector<std::string> signalsOf(int attribute) const;
    std::string trialName(int scene, int attribute) const;
    bool operator==(const TestPlan&) const = default;
};

const Parameters<TestPlan>& planParameters();
const Parameters<Attribute>& attributeParameters();

void forEachFile(TestPlan& plan, const std::function<void(std::string&)>& visit);

/// Refuses designs for different poses in a scene whose array cannot be turned.
void checkPoses(const TestPlan& plan, const TestScene& scene);
/// Refuses a plan that cannot be run, such as one with no conditions or with two of one name.
void checkPlan(const TestPlan& plan);

/// The project's live and pinned designs in its scene.
TestPlan planFromProject(const Project& project);
/// A name for a scene, after its first sound.
std::string suggestedName(const Scene& scene);
/// The tests of Berebi et al. (2025) and Fernandez et al. (2024), with the project's array and
/// HRTF.
TestPlan iMagLsPlan(const Project& project);
TestPlan fieldOfViewPlan(const Project& project);

/// `wanted`, with a number after it if one of `items` has that name already.
template <class Items>
std::string unusedName(const std::string& wanted, const Items& items) {
    std::string name = wanted;
    for (int n = 2; std::ranges::any_of(items, [&](auto& item) { return item.name == name; }); ++n)
        name = fmt::format("{} ({})", wanted, n);
    return name;
}

}  // namespace earmatch
