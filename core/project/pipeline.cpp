#include "core/project/pipeline.h"

#include <cstdint>
#include <future>
#include <numeric>

#include "core/acoustics/retiming.h"
#include "core/base/limits.h"
#include "core/base/memo.h"
#include "core/base/text.h"
#include "core/io/atf.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/sofa.h"

namespace earmatch {
namespace {

Array importMeasured(const Path& file, const ImportOptions& options) {
    static Memo<FileStamp, Measurements> files(1);
    const auto whole = files.get(FileStamp(file), [&] { return readAtfs(file); });
    const std::vector<int> channels = options.chosenChannels(whole->receivers);
    std::vector<int> directions(whole->directions.size());
    std::iota(directions.begin(), directions.end(), 0);

    Measurements set = withoutRepeats(subset(*whole, directions, channels));
    if (!options.channels.empty())
        std::erase_if(set.warnings, [](auto& text) { return text.find("--channels") != std::string::npos; });
    for (Vec3& v : set.directions) v = options.oriented(v);
    for (Vec3& v : set.receiversM) v = options.oriented(v);
    if (options.conjugate) reverseTime(set);
    if (options.bandLowHz > 0) set.band.lowHz = options.bandLowHz;
    if (options.bandHighHz > 0) set.band.highHz = options.bandHighHz;
    if (options.retime && count(set.directions) > 20'000)
        fail("It has too many directions to re-time; the limit is 20000. Turn --retime off.");
    if (options.retime) {
        const double movedSamples = retime(set);
        set.warnings.push_back(fmt::format("Re-timing moved the directions by {:.1f} samples RMS.", movedSamples));
    }
    Array array = measuredArray(file.filename().string(), std::move(set));
    array.fileChannels = whole->receivers;
    array.chosenChannels = channels;
    return array;
}

Array importModelled(const ArraySpec& spec, std::string name, const Geometry& geometry, Body body, double radiusM) {
    if (count(geometry.microphones) > limits::kMicrophones && spec.import.channels.empty()) {
        fail("It lists {} microphones, and the limit is {}. Choose some with --channels.", geometry.microphones.size(),
             limits::kMicrophones);
    }
    if (geometry.microphones.empty()) fail("It lists no microphones. Add their positions.");
    const std::vector<int> channels = spec.import.chosenChannels(count(geometry.microphones));
    std::vector<Microphone> microphones;
    for (const int channel : channels) {
        Microphone& microphone = microphones.emplace_back(geometry.microphones[channel]);
        microphone.positionM = spec.import.oriented(microphone.positionM);
        microphone.aim = spec.import.oriented(microphone.aim);
    }
    Array array = modelledArray(std::move(name), withBody(std::move(microphones), body, radiusM));
    array.fileChannels = count(geometry.microphones);
    array.chosenChannels = channels;
    array.warnings.insert(array.warnings.end(), geometry.warnings.begin(), geometry.warnings.end());
    return array;
}

Array makeArray(const ArraySpec& spec) {
    if (!spec.edited.empty()) return importModelled(spec, "edited layout", {spec.edited}, spec.body, spec.radiusM);
    if (const Preset* preset = findPreset(spec.source)) {
        const Layout layout = spec.radiusM > 0 ? scaledTo(preset->layout, spec.radiusM) : preset->layout;
        return importModelled(spec, preset->key, {layout.microphones}, spec.body, layout.radiusM);
    }
    const Path file = spec.source;
    if (!file.has_extension() && !file.has_parent_path() && !std::filesystem::exists(file)) {
        std::vector<std::string> keys;
        for (const Preset& preset : presets()) keys.push_back(preset.key);
        fail("The array \"{}\" is neither a file nor a preset. Use a file or one of {}.", spec.source,
             joined(keys, ", "));
    }
    return reading(file, [&] {
        if (holdsResponses(file)) return importMeasured(file, spec.import);
        return importModelled(spec, file.filename().string(), readGeometry(file, spec.import, spec.radiusM), spec.body,
                              spec.radiusM);
    });
}

Hrtf readHrtf(const Path& file) {
    Measurements set = readSofa(file);
    // libmysofa sees only files that netCDF has found sound, and reads them while the set is prepared.
    auto complaint = std::async(std::launch::async, libmysofaComplaint, file);
    Hrtf hrtf = reading(file, [&] { return measuredHrtf(file.stem().string(), std::move(set)); });
    if (std::string text = complaint.get(); !text.empty()) hrtf.warnings.push_back(std::move(text));
    return hrtf;
}

Hrtf defaultHrtf() {
    const Path file = defaultHrtfFile();
    if (file.empty()) return sphericalHead();
    Hrtf hrtf = readHrtf(file);
    hrtf.name = "MIT KEMAR";
    hrtf.needsEqualising = true;
    return hrtf;
}

using DesignKey = std::tuple<std::uint64_t, std::uint64_t, DesignOptions>;

/// Enough for the live design, every pinned one, and a few steps of undo.
constexpr std::size_t kKeptDesigns = limits::kPinnedDesigns + 5;

}  // namespace

Array loadArray(const ArraySpec& spec) {
    static Memo<std::pair<ArraySpec, FileStamp>, Array> arrays(kKeptDesigns);
    return *about(Topic::Array, [&] {
        return arrays.get({spec, FileStamp(spec.source)}, [&] { return makeArray(spec); });
    });
}

Hrtf loadHrtf(const std::string& source) {
    static Memo<FileStamp, Hrtf> sets(4);
    const auto make = [&] {
        return source.empty() ? defaultHrtf() : source == kSphericalHead ? sphericalHead() : readHrtf(source);
    };
    return *about(Topic::Hrtf, [&] { return sets.get(FileStamp(source), make); });
}

Array arrayOf(const Setup& setup) {
    return setup.design.method == "ideal-ambisonics" ? ambisonicArray(setup.design.order) : loadArray(setup.array);
}

DesignPtr designOf(const Setup& setup, const DesignControl& control) {
    static Memo<DesignKey, Design> designs(kKeptDesigns);
    const Array array = arrayOf(setup);
    const Hrtf hrtf = loadHrtf(setup.hrtf);
    return designs.get({array.responses->id(), hrtf.responses->id(), setup.design},
                       [&] { return design(array, hrtf, setup.design, control); });
}

OutcomePtr outcomeOf(const Setup& setup, const std::stop_token& stop, const std::function<void(OutcomePtr)>& onDraft) {
    static Memo<DesignPtr, Outcome> outcomes(kKeptDesigns);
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
    if (files.empty()) failIn(folder, "This is not a folder with .sofa files. Choose one that holds HRTF sets.");
    std::ranges::sort(files);
    return files;
}

AcrossHrtfs acrossHrtfs(const Setup& setup, const std::vector<Path>& files, const std::stop_token& stop,
                        const Progress& progress) {
    const Array array = arrayOf(setup);
    std::vector<Report> reports;
    std::vector<std::string> skipped;
    for (const Path& file : files) {
        throwIfStopped(stop);
        try {
            reports.push_back(measureErrors(design(array, readHrtf(file), setup.design, {stop})));
            reports.back().byAzimuth.magnitudeErrorDb = std::vector<float>();
        } catch (const InputError& error) {
            skipped.emplace_back(error.what());
        }
        if (progress) progress(1.0 * (count(reports) + count(skipped)) / count(files));
    }
    if (reports.empty()) fail("None of the HRTFs could be used. {}", skipped.empty() ? "" : skipped.front());
    return {{reports, Ensemble::Band::StandardDeviation}, std::move(skipped)};
}

}  // namespace earmatch
