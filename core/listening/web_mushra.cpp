#include <yaml-cpp/emitter.h>

#include "core/base/text.h"
#include "core/io/audio_file.h"
#include "core/listening/ratings.h"
#include "core/listening/stimuli.h"

namespace earmatch {
namespace {

/// webMUSHRA puts names and instructions into its page as HTML.
std::string asHtml(const std::string& text) {
    return replaced(replaced(replaced(replaced(text, "&", "&amp;"), "<", "&lt;"), ">", "&gt;"), "\n", "<br>");
}

/// All parts of a trial for one loop, with one gain that keeps them from clipping.
std::vector<Signal> renderParts(const Cast& cast) {
    std::vector<Signal> parts(cast.parts.size());
    float peak = 0;
    for (int p = 0; p < count(parts); ++p) {
        parts[p] = cast.render(p, {}, cast.feed.frames + cast.delay());
        for (std::vector<float>& ear : parts[p].channels) {
            ear.erase(ear.begin(), ear.begin() + cast.delay());
            taper(ear, 0, cast.rateHz / 200);
            for (const float sample : ear) peak = std::max(peak, std::abs(sample));
        }
    }
    for (Signal& part : parts) {
        for (std::vector<float>& ear : part.channels) {
            for (float& sample : ear) sample *= std::min(1.0F, 0.9F / peak);
        }
    }
    return parts;
}

class ConfigWriter {
public:
    template <class Value>
    void entry(const std::string& key, const Value& value) {
        out << YAML::Key << key << YAML::Value;
        if constexpr (!std::is_arithmetic_v<Value>) out << YAML::DoubleQuoted;
        out << value;
    }

    YAML::Emitter out;
};

void addPage(const TestPlan& plan, int scene, int attribute, const Cast& cast, const Path& folder,
             ConfigWriter& config) {
    const std::vector<std::string> names = plan.signalsOf(attribute);
    const std::vector<Signal> parts = renderParts(cast);
    // The files' names must give nothing away to a listener who looks at the page's source.
    const auto saved = [&](int part) {
        const std::string name = fmt::format(
            "{:012x}.wav", hashOf(fmt::format("{} {} {} {}", names[part], scene, attribute, plan.name)) >> 16);
        writeAudio(folder / name, parts[part]);
        return fmt::format("configs/{}/{}", folder.filename().string(), name);
    };
    const Attribute& asked = plan.attributes[attribute];
    config.out << YAML::BeginMap;
    config.entry("type", "mushra");
    config.entry("id", plan.trialName(scene, attribute));
    config.entry("name", asHtml(asked.name));
    config.entry("content", asHtml(asked.instructions));
    config.entry("showWaveform", true);
    config.entry("enableLooping", true);
    config.entry("reference", saved(0));
    config.entry("createAnchor35", asked.anchor35);
    config.entry("createAnchor70", asked.anchor70);
    config.out << YAML::Key << "stimuli" << YAML::Value << YAML::BeginMap;
    for (int part = 1; part < count(parts); ++part) {
        if (names[part] == kLowAnchor || names[part] == kMidAnchor) continue;  // webMUSHRA makes these itself
        config.out << YAML::Key << YAML::DoubleQuoted << names[part] << YAML::Value << YAML::DoubleQuoted
                   << saved(part);
    }
    config.out << YAML::EndMap << YAML::EndMap;
}

}  // namespace

void exportForWebMushra(TestPlan plan, const std::string& testId, const Path& folder, const std::stop_token& stop,
                        const Progress& progress) {
    plan.headphones.clear();
    const Stimuli stimuli(plan, plan.reference.design.rateHz, stop);
    prepareFolder(folder);
    ConfigWriter config;
    config.out << YAML::BeginMap;
    config.entry("testname", asHtml(plan.name));
    config.entry("testId", testId);
    config.entry("bufferSize", 2048);
    config.entry("remoteService", "service/write.php");
    config.out << YAML::Key << "pages" << YAML::Value << YAML::BeginSeq;
    int done = 0;
    for (const bool last : {false, true}) {
        for (int attribute = 0; attribute < count(plan.attributes); ++attribute) {
            for (int scene = 0; scene < count(plan.scenes) && plan.attributes[attribute].last == last; ++scene) {
                throwIfStopped(stop);
                addPage(plan, scene, attribute, stimuli.trial(scene, attribute, stop),
                        std::filesystem::canonical(folder), config);
                if (progress) progress(1.0 * ++done / count(plan.scenes) / count(plan.attributes));
            }
        }
    }
    config.out << YAML::BeginMap;
    config.entry("type", "finish");
    config.entry("name", "Thank you");
    config.entry("content", "The test is over.");
    config.entry("writeResults", true);
    config.out << YAML::EndMap << YAML::EndSeq << YAML::EndMap;
    writeFile(folder / "config.yaml", std::string(config.out.c_str()) + "\n");
}

}  // namespace earmatch
