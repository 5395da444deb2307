#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <string>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/source_distance.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/json_file.h"
#include "core/io/path_file.h"
#include "core/io/table.h"
#include "core/project/inputs.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// A measured array's chosen channels, with their positions where the file gives them.
std::string channelsCsv(const Array& chosen) {
    CsvWriter csv;
    csv.row({"x", "y", "z", "channel"});
    for (int m = 0; m < chosen.microphones(); ++m) {
        const Vec3 at = chosen.layout.microphones.empty() ? Vec3{NAN, NAN, NAN}
                                                          : chosen.layout.microphones[m].positionM;
        csv.row({at.x, at.y, at.z, chosen.chosenChannels[m] + 1.0});
    }
    return csv.text();
}

/// A table of positions does not hold their body.
void sayHowToLoad(const Layout& layout) {
    if (layout.mesh != nullptr)
        return warn("The layout is in the mesh's frame; load it with the same --body.");
    if (!layout.rigid) return warn("The layout is for free air; load it with --body open.");
    if (guessBody(layout.microphones).body == Body::Open)
        warn("The layout does not show its body; load it with --body rigid.");
    const auto isOnBody = [&](const Microphone& m) { return layout.onSurface(m); };
    if (!std::ranges::all_of(layout.microphones, isOnBody))
        warn(fmt::format("The layout stands off its body; load it with --radius {:.6g}.",
                         layout.radiusM));
}

int optimise(const Arguments& arguments) {
    Project project = projectFrom(arguments);
    applyFlags(searchParameters(), arguments, project.search);
    const Path output = arguments.text("output");
    if (arguments.has("paths")) {
        if (arguments.has("region") && project.search.region != SearchOptions::Region::Paths)
            throw UsageError("--paths is a region of its own. Leave out --region.");
        checkNotAnInput(output, {arguments.text("paths")});
        project.search.paths = readPaths(arguments.text("paths"));
        project.search.region = SearchOptions::Region::Paths;
    }
    checkNotAnInput(output, filesOf(project));
    PendingFile layoutFile(output);
    const Array array = loadArray(project.setup.array);
    const Hrtf hrtf = loadHrtf(project.setup.ears());
    if (!arguments.has("mics") && !arguments.has("project"))
        project.search.microphones = array.microphones();
    noteIdleFlags({"adaptive"}, arguments, "on a search");
    announce(atDistance(array, project.setup.design.distanceM), hrtf);
    if (array.kind == Array::Kind::Measured) {
        noteIdleFlags({"region", "paths", "azimuth-from", "azimuth-to", "elevation-from",
                       "elevation-to", "symmetric", "spacing"},
                      arguments, "on the choice of a measured array's channels");
    }

    const SearchResult best = searchLayout(array, hrtf, project.setup.design, project.search,
                                           interruption(), progressMeter("Searching"));
    Setup found = project.setup;
    found.array = found.array.with(best, array);
    const OutcomePtr outcome = outcomeOf(found);
    const Summary& s = outcome->report.summary;
    Json result = {{"microphones", project.search.microphones},
                   {"body", outcome->design->array.bodyName()},
                   {"score_db", best.scoreDb},
                   {"summary",
                    {{"ild_error_db", s.ildErrorDb},
                     {"ild_error_sphere_db", s.ildErrorSphereDb},
                     {"magnitude_error_db", s.magnitudeErrorDb},
                     {"low_band_error_db", s.lowBandErrorDb}}}};
    if (!best.channels.empty()) result["channels"] = found.array.import.channels;
    if (arguments.isOn("by-count")) {
        for (const auto& [microphones, scoreDb] :
             scoreByCount(array, hrtf, project.setup.design, project.search, interruption(),
                          progressMeter("By count"))) {
            result["by_count"].push_back({{"microphones", microphones}, {"score_db", scoreDb}});
        }
    }
    layoutFile.write(best.channels.empty() ? geometryCsv(best.layout)
                                           : channelsCsv(loadArray(found.array)));
    layoutFile.commit();
    if (best.channels.empty()) sayHowToLoad(best.layout);
    fmt::print("{}", formatJson(result));
    return 0;
}

}  // namespace

Command optimiseCommand() {
    const Flags flags = {
        outputFlag("LAYOUT.csv",
                   "The layout as x,y,z metres; for a measured array, with the chosen channels."),
        {"paths", "FILE", "A table of points along which microphones may be mounted."},
        {"by-count", "", "Also finds the best score for each smaller number of microphones.",
         Flag::kSwitch}};
    return {"optimise",
            "Search for the best microphone positions, or a measured array's best channels.",
            flags + flagsFor(searchParameters(), "Search") + setupFlags(), optimise};
}

}  // namespace earmatch
