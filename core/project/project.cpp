#include "core/project/project.h"

#include <fmt/format.h>
#include <algorithm>
#include <filesystem>
#include <functional>
#include <string>
#include <system_error>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/design/methods.h"
#include "core/listen/scene.h"
#include "core/listen/signals.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"

namespace earmatch {
namespace {

std::vector<Path> filesNamedAsAnyOf(const std::vector<Path>& wanted, const Path& folder) {
    namespace fs = std::filesystem;
    constexpr int kMostEntries = 200'000;
    std::vector<Path> found;
    std::error_code error;
    fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied,
                                           error);
    for (int seen = 0; !error && entry != fs::end(entry) && seen < kMostEntries;
         entry.increment(error), ++seen) {
        if (std::ranges::count(wanted, entry->path().filename(), &Path::filename) > 0)
            found.push_back(entry->path());
    }
    return found;
}

/// How many names two paths share at their ends: the file's, then its folder's, and so on.
int sharedEnding(Path a, Path b) {
    int shared = 0;
    for (; a.has_filename() && a.filename() == b.filename();
         a = a.parent_path(), b = b.parent_path())
        ++shared;
    return shared;
}

/// The one of `others` that shares the longest ending with `file`; empty if none shares any, or if
/// two tie.
Path onlyBestMatch(const Path& file, const std::vector<Path>& others) {
    Path best;
    int most = 0;
    for (const Path& other : others) {
        const int shared = sharedEnding(file, other);
        if (shared >= most) best = shared > most ? other : Path();
        most = std::max(most, shared);
    }
    return best;
}

/// Empty for the default array.
std::string shortNameOfMicrophones(const ArraySpec& array) {
    if (!array.edited.empty()) {
        const auto used = std::ranges::count(array.edited, false, &Microphone::muted);
        return fmt::format("{} mic{}{}", used, used == 1 ? "" : "s",
                           array.body == Body::Open ? " in free air" : "");
    }
    if (array == ArraySpec()) return "";
    const std::string name = Path(array.source).stem().string();
    if (!array.import.channels.empty())
        return fmt::format("{}, channels {}", name, array.import.channels);
    if (!array.muted.empty()) return fmt::format("{} without {}", name, array.muted);
    const bool changedPreset =
        findPreset(array.source) != nullptr && array != ArraySpec{array.source};
    return changedPreset ? "altered " + name : name;
}

std::string shortNameOf(ArraySpec array) {
    if (!array.onMesh()) return shortNameOfMicrophones(array);
    std::string body = Path(array.mesh.shape.source).stem().string();
    if (array.sphereModel == SphereModelUse::Promised) body = "sphere model";
    if (array.sphereModel == SphereModelUse::Delivered) body += " by its sphere model";
    array.mesh = {};
    array.standOffM = 0;
    array.sphereModel = SphereModelUse::Off;
    return std::string(trimmed(shortNameOfMicrophones(array) + " on " + body));
}

/// Such as "yaw 30°" and "SNR 35 dB".
std::string asPhrase(const ParameterInfo& parameter, const Value& value) {
    const std::string& label = parameter.label;
    const bool abbreviated = label.size() > 1 && lowered(label.substr(1)) != label.substr(1);
    const bool chosen = parameter.kind == ParameterInfo::Kind::Choice;
    if (value == Value(true)) return lowered(label);
    return (abbreviated ? label : lowered(label)) + " " +
           (chosen ? parameter.format(value) : parameter.shown(value));
}

}  // namespace

ArraySpec ArraySpec::withSource(std::string name) const {
    return {.source = std::move(name),
            .mesh = mesh,
            .standOffM = standOffM,
            .sphereModel = sphereModel};
}

ArraySpec ArraySpec::withLayout(const Layout& layout) const {
    ArraySpec spec = layout.mesh != nullptr ? withSource("") : ofLayout(layout);
    spec.placement = {.turn = placement.turn, .shiftM = placement.shiftM};
    spec.edited = beforePlacing(layout.microphones, spec.placement);
    return spec;
}

ArraySpec ArraySpec::with(const SearchResult& found, const Array& searched) const {
    if (onMesh() && found.channels.empty()) {
        ArraySpec spec = withSource("");
        spec.edited = found.layout.microphones;
        return spec;
    }
    if (found.channels.empty()) return ofLayout(found.layout);
    std::vector<int> inFile(found.channels.size());
    std::ranges::transform(found.channels, inFile.begin(),
                           [&](int m) { return searched.chosenChannels[m]; });
    ArraySpec chosen = *this;
    chosen.import.channels = formatIndexList(inFile);
    return chosen;
}

HrtfSpec Setup::ears() const {
    HrtfSpec spec = hrtf;
    if (spec.source == kOwnEars) spec.mesh = array.mesh;
    return spec;
}

bool isModelledHrtf(const std::string& source) {
    return source == kSphericalHead || source == kOwnEars;
}

Setup asFirstEdition(Setup setup) {
    setup.array.import.firstEdition = true;
    setup.hrtf.options.firstEdition = true;
    setup.design.firstEdition = true;
    return setup;
}

void forEachFile(Setup& setup, const std::function<void(std::string&)>& visit) {
    if (setup.array.edited.empty() && !setup.array.source.empty() &&
        findPreset(setup.array.source) == nullptr)
        visit(setup.array.source);
    if (setup.array.mesh.shape.isFile()) visit(setup.array.mesh.shape.source);
    if (!setup.hrtf.source.empty() && !isModelledHrtf(setup.hrtf.source)) visit(setup.hrtf.source);
}

void forEachFile(Scene& scene, const std::function<void(std::string&)>& visit) {
    if (!scene.file.empty()) visit(scene.file);
    for (Source& source : scene.sources) {
        if (!source.signal.empty() && !isBuiltInSignal(source.signal)) visit(source.signal);
    }
}

void forEachFile(Project& project, const std::function<void(std::string&)>& visit) {
    forEachFile(project.setup, visit);
    for (Pinned& pinned : project.pinned) forEachFile(pinned.setup, visit);
    forEachFile(project.scene, visit);
    if (!project.playback.headphones.empty()) visit(project.playback.headphones);
}

std::vector<Path> filesOf(Project project) {
    std::vector<Path> files;
    forEachFile(project, [&](std::string& name) {
        if (std::ranges::count(files, Path(name)) == 0) files.emplace_back(name);
    });
    return files;
}

std::vector<Path> missingFiles(const Project& project) {
    std::vector<Path> files = filesOf(project);
    std::error_code unreadable;
    std::erase_if(files,
                  [&](const Path& file) { return std::filesystem::exists(file, unreadable); });
    return files;
}

int relocateFiles(Project& project, const Path& folder) {
    const std::vector<Path> missing = missingFiles(project);
    const std::vector<Path> candidates = filesNamedAsAnyOf(missing, folder);
    int found = 0;
    for (const Path& lost : missing) {
        // Each must be the other's best match, or two listeners' files of one name could trade
        // places.
        const Path match = onlyBestMatch(lost, candidates);
        if (match.empty() || onlyBestMatch(match, missing) != lost) continue;
        forEachFile(project,
                    [&](std::string& name) { name = name == lost ? match.string() : name; });
        ++found;
    }
    return found;
}

int unusedColour(const Project& project) {
    int colour = 1;
    while (std::ranges::count(project.pinned, colour, &Pinned::colour) > 0) ++colour;
    return colour;
}

std::string suggestedName(const Setup& setup) {
    constexpr int kMostParts = 3;
    std::vector<std::string> parts = {findMethod(setup.design.method).label,
                                      shortNameOf(setup.array)};
    const Setup designAlone{.design = setup.design};
    for (const Parameter<Setup>& parameter : setupParameters()) {
        const Value value = parameter.get(designAlone);
        if (parameter.key != "method" && parameter.appliesTo(setup) && value != parameter.get({}))
            parts.push_back(asPhrase(parameter, value));
    }
    parts.push_back(isModelledHrtf(setup.hrtf.source) ? replaced(setup.hrtf.source, "-", " ")
                                                      : Path(setup.hrtf.source).stem().string());
    std::erase(parts, "");
    parts.resize(std::min(count(parts), kMostParts));
    return joined(parts, ", ");
}

}  // namespace earmatch
