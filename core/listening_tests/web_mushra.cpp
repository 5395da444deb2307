#include "core/listening_tests/web_mushra.h"

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/listen/render_set.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/stimuli.h"
#include "core/project/parameter.h"

namespace earmatch {
namespace {

/// Past either of these, webMUSHRA stops a test unless its page is not `strict`.
constexpr int kStrictSeconds = 12;
constexpr int kStrictSignals = 12;
constexpr double kHighestSample = 0.9;

/// webMUSHRA puts the names and instructions of pages into its own as HTML.
std::string asHtml(const std::string& text) {
    return replaced(replaced(replaced(replaced(text, "&", "&amp;"), "<", "&lt;"), ">", "&gt;"),
                    "\n", "<br>");
}

/// webMUSHRA posts its results as a form, without encoding them. There "&" ends them, "+" is a
/// space, and "%" begins an escape.
std::string asPostable(const std::string& name) {
    const std::string spelt =
        replaced(replaced(replaced(name, "&", " and "), "+", " plus "), "%", " percent ");
    std::vector<std::string> words = split(spelt, ' ');
    std::erase(words, "");
    return spelt == name ? name : joined(words, " ");
}

template <class Items>
void makeNamesPostable(Items& items, std::vector<std::string>& notes) {
    for (auto& item : items) {
        if (asPostable(item.name) == item.name) continue;
        const std::string name = unusedName(asPostable(item.name), items);
        notes.push_back(fmt::format(
            "\"{}\" is called \"{}\" there, or webMUSHRA would lose ratings.", item.name, name));
        item.name = name;
    }
}

/// All paths of a trial for one loop, at `gain`, or lower if they would clip.
std::vector<Signal> renderPaths(const RenderSet& renderSet, double gain) {
    std::vector<Signal> paths(renderSet.paths.size());
    float peak = 0;
    for (int p = 0; p < count(paths); ++p) {
        paths[p] = renderSet.render(p, {}, renderSet.inputSignals.frames + renderSet.delay());
        for (std::vector<float>& ear : paths[p].channels) {
            ear.erase(ear.begin(), ear.begin() + renderSet.delay());
            taper(ear, 0, renderSet.rateHz / 200);
        }
        peak = std::max(peak, narrow(peakOf(paths[p])));
    }
    const float safeGain = std::min(narrow(gain), narrow(kHighestSample) / peak);
    for (Signal& path : paths) {
        for (std::vector<float>& ear : path.channels) {
            for (float& sample : ear) sample *= safeGain;
        }
    }
    return paths;
}

/// A trial's sound, as webMUSHRA finds it.
struct TrialFiles {
    std::vector<std::string> byPath;  // empty for the anchors that webMUSHRA makes itself
    bool strict = true;
};

TrialFiles writeTrial(const TestPlan& plan, int scene, int attribute,
                      const std::vector<Signal>& paths, const Path& folder) {
    const std::vector<std::string> names = plan.signalsOf(attribute);
    TrialFiles files{.strict = paths[0].frames() <= kStrictSeconds * paths[0].rateHz &&
                               count(paths) < kStrictSignals};
    for (int path = 0; path < count(paths); ++path) {
        std::string& file = files.byPath.emplace_back();
        if (names[path] == kLowAnchor || names[path] == kMidAnchor) continue;
        // The files' names must give nothing away to a listener who looks at the page's source.
        const std::string name = fmt::format(
            "{:012x}.wav",
            hashOf(fmt::format("{} {} {} {}", names[path], scene, attribute, plan.name)) >> 16);
        writeAudio(folder / name, paths[path]);
        file = fmt::format("configs/{}/{}", folder.filename().string(), name);
    }
    return files;
}

class ConfigWriter {
public:
    /// `files` is by scene and attribute.
    ConfigWriter(const TestPlan& plan, std::map<std::pair<int, int>, TrialFiles> files)
        : plan_(plan), files_(std::move(files)) {}

    std::string write(const std::string& testId) {
        out_ << YAML::BeginMap;
        entry("testname", plan_.name);
        entry("testId", testId);
        entry("bufferSize", 2048);
        entry("remoteService", "service/write.php");
        out_ << YAML::Key << "pages" << YAML::Value << YAML::BeginSeq;
        addVolumePage();
        if (plan_.training) addTrialPage(0, 0, kTrainingTrial, "Training, which does not count: ");
        for (const bool last : {false, true}) addShuffledTrials(last);
        out_ << YAML::BeginMap;
        entry("type", "finish");
        entry("name", "Thank you");
        entry("content", "The test is over.");
        entry("writeResults", true);
        out_ << YAML::EndMap << YAML::EndSeq << YAML::EndMap;
        return std::string(out_.c_str()) + "\n";
    }

private:
    template <class Value>
    void entry(const std::string& key, const Value& value) {
        out_ << YAML::Key << key << YAML::Value;
        if constexpr (!std::is_arithmetic_v<Value>) out_ << YAML::DoubleQuoted;
        out_ << value;
    }

    void addVolumePage() {
        out_ << YAML::BeginMap;
        entry("type", "volume");
        entry("id", "volume");
        entry("name", "Level check");
        entry("content",
              "Put on headphones and play the sound. Set a comfortable level, and keep it for the "
              "whole test.");
        entry("stimulus", files_.at({0, 0}).byPath[0]);
        entry("defaultVolume", 0.5);
        out_ << YAML::EndMap;
    }

    /// As in the window: the attributes in random order, and for each its scenes in random order.
    void addShuffledTrials(bool last) {
        if (std::ranges::count(plan_.attributes, last, &Attribute::last) == 0) return;
        out_ << YAML::BeginSeq << "random";
        for (int attribute = 0; attribute < count(plan_.attributes); ++attribute) {
            if (plan_.attributes[attribute].last != last) continue;
            out_ << YAML::BeginSeq << "random";
            for (int scene = 0; scene < count(plan_.scenes); ++scene)
                addTrialPage(scene, attribute, plan_.trialName(scene, attribute), "");
            out_ << YAML::EndSeq;
        }
        out_ << YAML::EndSeq;
    }

    void addTrialPage(int scene, int attribute, const std::string& id, const std::string& prefix) {
        const Attribute& asked = plan_.attributes[attribute];
        const TrialFiles& files = files_.at({scene, attribute});
        const std::vector<std::string> names = plan_.signalsOf(attribute);
        out_ << YAML::BeginMap;
        entry("type", "mushra");
        entry("id", id);
        entry("name", asHtml(prefix + asked.name));
        entry("content", asHtml(asked.instructions));
        entry("showWaveform", true);
        entry("enableLooping", true);
        entry("strict", files.strict);
        entry("reference", files.byPath[0]);
        entry("createAnchor35", asked.anchor35);
        entry("createAnchor70", asked.anchor70);
        out_ << YAML::Key << "stimuli" << YAML::Value << YAML::BeginMap;
        for (int path = 1; path < count(names); ++path) {
            if (files.byPath[path].empty()) continue;
            out_ << YAML::Key << YAML::DoubleQuoted << names[path];
            out_ << YAML::Value << YAML::DoubleQuoted << files.byPath[path];
        }
        out_ << YAML::EndMap << YAML::EndMap;
    }

    const TestPlan& plan_;
    std::map<std::pair<int, int>, TrialFiles> files_;
    YAML::Emitter out_;
};

}  // namespace

std::vector<std::string> exportForWebMushra(TestPlan plan, const std::string& testId,
                                            const Path& folder, const std::stop_token& stop,
                                            const Progress& progress) {
    checkPlan(plan);
    std::vector<std::string> notes;
    if (plan.tracking == HeadTracking::Required)
        notes.emplace_back("webMUSHRA cannot track the head.");
    if (plan.fixedLevel) notes.emplace_back("Listeners there set their own level.");
    if (plan.requireHundred) notes.emplace_back("webMUSHRA does not require a score of 100.");
    makeNamesPostable(plan.conditions, notes);
    makeNamesPostable(plan.scenes, notes);
    makeNamesPostable(plan.attributes, notes);
    plan.headphones.clear();

    const Stimuli stimuli(plan, plan.reference.design.rateHz, false, stop);
    // One gain for the whole test keeps its trials equally loud.
    const double gain =
        plan.firstEdition ? 1 : amplitudeFromDb(std::min(0.0, stimuli.check().headroomDb));
    prepareFolder(folder);
    std::map<std::pair<int, int>, TrialFiles> files;
    for (int scene = 0; scene < count(plan.scenes); ++scene) {
        for (int attribute = 0; attribute < count(plan.attributes); ++attribute) {
            throwIfStopped(stop);
            const std::vector<Signal> paths =
                renderPaths(stimuli.trial(scene, attribute, stop), gain);
            files[{scene, attribute}] =
                writeTrial(plan, scene, attribute, paths, std::filesystem::canonical(folder));
            if (progress)
                progress(1.0 * count(files) / count(plan.scenes) / count(plan.attributes));
        }
    }
    writeFile(folder / "config.yaml", ConfigWriter(plan, std::move(files)).write(testId));
    return notes;
}

}  // namespace earmatch
