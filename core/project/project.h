#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/placement.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/design/options.h"
#include "core/io/import_options.h"
#include "core/listen/playback.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/tracker_options.h"
#include "core/project/mesh_spec.h"

namespace earmatch {

/// Where an array comes from.
struct ArraySpec {
    std::string source = "semicircle6";  // a preset or a file
    Body body = Body::Auto;
    double radiusM = 0;  // 0 follows the source
    ImportOptions import;
    /// A layout that was edited or searched for. It stands in for the source's microphones.
    std::vector<Microphone> edited;
    Placement placement;
    /// By the source's channels: those to mute, such as "2,5", and names in place of the source's
    /// own.
    std::string muted;
    std::vector<std::string> names;
    /// If it has a shape, that takes the place of `body` and `radiusM`.
    BodySpec mesh;
    double standOffM = 0;  // of the microphones that a preset, a drag or a search puts on the mesh
    SphereModelUse sphereModel = SphereModelUse::Off;

    bool onMesh() const { return !mesh.shape.source.empty(); }
    /// Another preset or file, with none of this one's edits or options, but on the same mesh.
    ArraySpec withSource(std::string name) const;

    /// For a layout in free air or on a sphere.
    static ArraySpec ofLayout(const Layout& layout) {
        return {
            "", layout.rigid ? Body::Rigid : Body::Open, layout.radiusM, {}, layout.microphones};
    }
    /// A spec that loads as `layout`, and keeps this one's mesh, turn and shift as settings.
    ArraySpec withLayout(const Layout& layout) const;
    /// What a search found, starting from `searched`, which this spec loads as.
    ArraySpec with(const SearchResult& found, const Array& searched) const;
    bool operator==(const ArraySpec&) const = default;
};

/// Where an HRTF comes from. A name alone stands for that set as it is.
struct HrtfSpec {
    HrtfSpec() = default;
    HrtfSpec(std::string name, HrtfOptions mends = {})
        : source(std::move(name)), options(std::move(mends)) {}
    HrtfSpec(const char* name) : source(name) {}
    HrtfSpec(const Path& file) : source(file.string()) {}

    /// As the window takes it when it is chosen. The default set is known to need re-timing.
    static HrtfSpec chosen(const std::string& name) { return {name, {.retime = name.empty()}}; }
    bool operator==(const HrtfSpec&) const = default;

    std::string source;  // a file, kSphericalHead, kOwnEars, or empty for the default
    HrtfOptions options;
    BodySpec mesh;  // for kOwnEars; see Setup::ears()
};

/// All that a design depends on, as a plain value.
struct Setup {
    ArraySpec array;
    HrtfSpec hrtf;
    DesignOptions design;

    /// `hrtf`, with the array's mesh if it is to be that one's own ears. Load and compare this.
    HrtfSpec ears() const;
    bool operator==(const Setup&) const = default;
};

/// The setup as a listening test of version 1 reads and designs it.
Setup asFirstEdition(Setup setup);

inline constexpr const char* kSphericalHead = "spherical-head";
inline constexpr const char* kOwnEars = "own-ears";

/// Whether an HRTF's source is one of those two, and not a measured set.
bool isModelledHrtf(const std::string& source);

struct Pinned {
    std::string name;
    Setup setup;
    int colour = 1;  // its place in the palette; the live design has 0

    bool operator==(const Pinned&) const = default;
};

/// What a project says to a student who opens it.
struct Lesson {
    std::string title, explanation, tryThis, listenFor;
    bool operator==(const Lesson&) const = default;
};

struct View {
    std::string page = "analyse";
    std::vector<std::string> plots = {"error", "ild", "itd", "order"};
    bool sceneErrors = false;  // whether the Listen page shows them
    bool operator==(const View&) const = default;
};

struct FinishedStudy;

struct Project {
    Setup setup;
    std::vector<Pinned> pinned;
    Scene scene;
    Playback playback;
    TrackerOptions tracker;
    SearchOptions search;
    Tolerances tolerances;
    View view;
    Lesson lesson;
    /// The oldest first. Each is shown only while its inputs are the present ones.
    std::vector<std::shared_ptr<const FinishedStudy>> studies;

    /// What the window starts with. The command line starts with Project(), whose HRTF and level
    /// are as they come.
    static Project fresh() {
        return {.setup = {.hrtf = HrtfSpec::chosen("")}, .scene = presetScene("free-field")};
    }
    bool operator==(const Project&) const = default;
};

/// Calls `visit` with each name in a setup, scene or project that is a file, and not a preset or
/// built-in.
void forEachFile(Setup& setup, const std::function<void(std::string&)>& visit);
void forEachFile(Scene& scene, const std::function<void(std::string&)>& visit);
void forEachFile(Project& project, const std::function<void(std::string&)>& visit);

std::vector<Path> filesOf(Project project);
std::vector<Path> missingFiles(const Project& project);

/// Looks for each missing file in `folder` and below, by its name and then by its folders' names.
/// One that could be either of two files stays missing. Returns how many were found.
int relocateFiles(Project& project, const Path& folder);

/// The first place in the palette that no pin has.
int unusedColour(const Project& project);

/// A short name for a design that tells how it differs from the defaults, such as "iMagLS,
/// circle12, yaw 30°".
std::string suggestedName(const Setup& setup);

}  // namespace earmatch
