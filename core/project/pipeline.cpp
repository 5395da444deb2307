#include "core/project/pipeline.h"

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/io/files.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

/// A design holds its array, so the microphones' names count too.
using DesignKey = std::tuple<std::uint64_t, std::vector<Microphone>, std::uint64_t, DesignOptions>;

}  // namespace

Array arrayOf(const Setup& setup, const std::stop_token& stop) {
    return setup.design.method == "ideal-ambisonics" ? ambisonicArray(setup.design.order)
                                                     : loadArray(setup.array, stop);
}

DesignPtr designOf(const Setup& setup, const DesignControl& control) {
    static Cache<DesignKey, Design> designs({.results = limits::kKeptDesigns});
    // A measured HRTF's fault must not wait for a mesh to be solved.
    if (setup.array.onMesh() && setup.hrtf.source != kOwnEars) loadHrtf(setup.hrtf);
    const Array array = arrayOf(setup, control.stop);
    const Hrtf hrtf = loadHrtf(setup.ears(), control.stop);
    return designs.get({array.responses->id(), array.listed(), hrtf.responses->id(), setup.design},
                       [&] { return design(array, hrtf, setup.design, control); });
}

OutcomePtr outcomeOf(const Setup& setup, const std::stop_token& stop,
                     const std::function<void(OutcomePtr)>& onDraft) {
    static Cache<DesignPtr, Outcome> outcomes({.results = limits::kKeptDesigns});
    DesignControl control{stop};
    if (onDraft)
        control.onDraft = [&](const DesignPtr& draft) {
            onDraft(std::make_shared<Outcome>(Outcome{draft, analyse(*draft)}));
        };
    const DesignPtr made = designOf(setup, control);
    return outcomes.get(made, [&] { return Outcome{made, analyse(*made)}; });
}

std::vector<Path> hrtfFilesIn(const Path& folder) {
    std::vector<Path> files;
    std::error_code unreadable;
    for (const auto& entry : std::filesystem::directory_iterator(folder, unreadable)) {
        if (lowered(entry.path().extension().string()) == ".sofa") files.push_back(entry.path());
    }
    if (files.empty())
        failIn(folder, "This is not a folder with .sofa files. Choose one that holds HRTF sets.");
    std::ranges::sort(files);
    return files;
}

AcrossHrtfs acrossHrtfs(const Setup& setup, const std::vector<Path>& files,
                        const std::stop_token& stop, const Progress& progress) {
    const Array array = arrayOf(setup, stop);
    std::vector<Report> reports;
    std::vector<std::string> skipped;
    for (const Path& file : files) {
        throwIfStopped(stop);
        try {
            reports.push_back(measureErrors(design(
                array, readHrtf({file.string(), setup.hrtf.options}), setup.design, {stop})));
            reports.back().byAzimuth.magnitudeErrorDb = std::vector<float>();
        } catch (const InputError& error) {
            skipped.emplace_back(error.what());
        }
        if (progress) progress(1.0 * (count(reports) + count(skipped)) / count(files));
    }
    if (reports.empty())
        fail("None of the HRTFs could be used. {}", skipped.empty() ? "" : skipped.front());
    return {{reports, Ensemble::Band::StandardDeviation},
            std::move(skipped),
            files.front().parent_path().filename().string()};
}

}  // namespace earmatch
