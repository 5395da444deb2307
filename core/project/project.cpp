#include "core/project/project.h"

#include "core/base/text.h"
#include "core/project/parameters.h"

namespace earmatch {

ArraySpec ArraySpec::with(const SearchResult& found, const Array& searched) const {
    if (found.channels.empty()) return ofLayout(found.layout);
    std::vector<int> inFile(found.channels.size());
    std::ranges::transform(found.channels, inFile.begin(), [&](int m) { return searched.chosenChannels[m]; });
    ArraySpec chosen = *this;
    chosen.import.channels = formatIndexList(inFile);
    return chosen;
}

void forEachFile(Setup& setup, const std::function<void(std::string&)>& visit) {
    if (setup.array.edited.empty() && !setup.array.source.empty() && findPreset(setup.array.source) == nullptr)
        visit(setup.array.source);
    if (!setup.hrtf.empty() && setup.hrtf != kSphericalHead) visit(setup.hrtf);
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
    std::erase_if(files, [&](const Path& file) { return std::filesystem::exists(file, unreadable); });
    return files;
}

int relocateFiles(Project& project, const Path& folder) {
    namespace fs = std::filesystem;
    constexpr int kMostEntries = 200'000;
    std::vector<Path> missing = missingFiles(project);
    const int wanted = count(missing);
    std::error_code error;
    fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, error);
    for (int seen = 0; !error && entry != fs::end(entry) && !missing.empty() && seen < kMostEntries;
         entry.increment(error), ++seen) {
        const auto lost = std::ranges::find(missing, entry->path().filename(), &Path::filename);
        if (lost == missing.end()) continue;
        forEachFile(project, [&](std::string& name) { name = name == *lost ? entry->path().string() : name; });
        missing.erase(lost);
    }
    return wanted - count(missing);
}

std::string suggestedName(const Setup& setup) {
    std::string name = findMethod(setup.design.method).label;
    if (!setup.array.edited.empty()) name += fmt::format(", {} mics", setup.array.edited.size());
    int differences = 0;
    for (const Parameter<Setup>& parameter : setupParameters()) {
        const Value value = parameter.get(setup);
        if (parameter.key == "method" || !parameter.appliesTo(setup) || value == parameter.get({}) ||
            value == Value("") || ++differences > 2)
            continue;
        name += parameter.kind == ParameterInfo::Kind::File
                    ? ", " + Path(parameter.format(value)).stem().string()
                    : fmt::format(", {} {}", parameter.label, parameter.format(value));
    }
    return name;
}

}  // namespace earmatch
