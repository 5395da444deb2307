#include "core/project/project_file.h"

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/text_file.h"
#include "core/project/finished_study.h"
#include "core/project/parameters.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr const char* kProjectFormat = "earmatch-project";

Project projectFrom(const Json& document) {
    checkDocument(document, kProjectFormat, kProjectVersion);
    const auto part = [&](const char* key) { return document.value(key, Json::object()); };
    Project project{setupFrom(part("setup")),
                    {},
                    sceneFrom(part("scene")),
                    ownerFrom(playbackParameters(), part("playback")),
                    ownerFrom(trackerParameters(), part("tracker")),
                    searchFrom(part("search")),
                    ownerFrom(toleranceParameters(), part("tolerances"))};
    for (const Json& pinned : listIn(document, "pinned", limits::kPinnedDesigns)) {
        const double colour = std::clamp(pinned.value("colour", count(project.pinned) + 1.0), 1.0,
                                         1.0 * limits::kPinnedDesigns);
        project.pinned.push_back(
            {pinned.at("name"), setupFrom(pinned.at("setup")), nearestInt(colour)});
    }
    project.view = {part("view").value("page", project.view.page),
                    part("view").value("plots", project.view.plots),
                    part("view").value("scene_errors", false)};
    const Json lesson = part("lesson");
    project.lesson = {lesson.value("title", ""), lesson.value("explanation", ""),
                      lesson.value("try", ""), lesson.value("listen", "")};
    for (const Json& study : listIn(document, "studies", limits::kKeptStudies))
        project.studies.push_back(std::make_shared<const FinishedStudy>(studyFrom(study)));
    return project;
}

bool isFromNewerVersion(const Path& file) {
    try {
        const Json document = parseJson(readText(file));
        return document.is_object() && document.value("format", Json()) == kProjectFormat &&
               document.value("version", Json(0)) > kProjectVersion;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace

std::string formatProject(Project project, const Path& folder) {
    forEachFile(project, [&](std::string& name) { name = storedPath(name, folder); });
    Json document = newDocument(kProjectFormat, kProjectVersion);
    document["setup"] = toJson(project.setup);
    document["pinned"] = Json::array();
    for (const Pinned& pinned : project.pinned) {
        document["pinned"].push_back(
            {{"name", pinned.name}, {"colour", pinned.colour}, {"setup", toJson(pinned.setup)}});
    }
    document["scene"] = toJson(project.scene);
    document["playback"] = toJson(playbackParameters(), project.playback);
    document["tracker"] = toJson(trackerParameters(), project.tracker);
    document["search"] = toJson(project.search);
    document["tolerances"] = toJson(toleranceParameters(), project.tolerances);
    document["view"] = {{"page", project.view.page}, {"plots", project.view.plots}};
    if (project.view.sceneErrors) document["view"]["scene_errors"] = true;
    if (const Lesson& lesson = project.lesson; lesson != Lesson()) {
        document["lesson"] = {{"title", lesson.title},
                              {"explanation", lesson.explanation},
                              {"try", lesson.tryThis},
                              {"listen", lesson.listenFor}};
    }
    for (const FinishedStudyPtr& study : project.studies)
        document["studies"].push_back(toJson(*study));
    return formatJson(document);
}

Project parseProject(std::string_view text, const Path& folder) {
    Project project = fromJson([&] { return projectFrom(parseJson(text)); });
    forEachFile(project, [&](std::string& name) { name = resolvedPath(name, folder); });
    return project;
}

void saveProject(const Path& file, const Project& project) {
    if (isFromNewerVersion(file))
        failIn(file,
               "It was saved by a newer Earmatch, and is left untouched. Save under another name.");
    checkNotAnInput(file, filesOf(project));
    writeFile(file, formatProject(project, folderOf(file)));
}

Project loadProject(const Path& file) {
    return reading(file, [&] { return parseProject(readText(file), folderOf(file)); });
}

}  // namespace earmatch
