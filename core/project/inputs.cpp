#include "core/project/inputs.h"

#include <fmt/format.h>
#include <algorithm>
#include <filesystem>
#include <future>
#include <memory>
#include <numeric>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/placement.h"
#include "core/acoustics/retiming.h"
#include "core/acoustics/screening.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/atf.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/sofa.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

Array importMeasured(const Path& file, const ImportOptions& options, const Placement& placement) {
    static Cache<std::tuple<FileStamp, ImportOptions::Coordinates, bool>, Measurements> files(
        {.results = 1});
    const auto whole = files.get({FileStamp(file), options.coordinates, options.firstEdition},
                                 [&] { return readAtfs(file, options); });
    const std::vector<int> channels = options.chosenChannels(whole->receivers);
    std::vector<int> directions(whole->directions.size());
    std::iota(directions.begin(), directions.end(), 0);

    Measurements set = subset(*whole, directions, channels);
    if (!options.channels.empty())
        std::erase_if(set.warnings,
                      [](auto& text) { return text.find("⟦channels") != std::string::npos; });
    for (Vec3& v : set.directions) v = options.oriented(v);
    for (Vec3& v : set.receiversM) v = options.oriented(v);
    std::shared_ptr<const DirectionSurvey> survey;
    if (!options.firstEdition)
        survey = std::make_shared<DirectionSurvey>(screen(set, SetUse::Array, options.leaveOut));
    set = withoutRepeats(std::move(set));
    if (options.conjugate) reverseTime(set);
    if (options.bandLowHz > 0) set.band.lowHz = options.bandLowHz;
    if (options.bandHighHz > 0) set.band.highHz = options.bandHighHz;
    if (options.retime && count(set.directions) > 20'000)
        fail("It has too many directions to re-time; the limit is 20000. Turn ⟦retime⟧ off.");
    if (options.retime) {
        const double movedSamples = retime(set);
        set.warnings.push_back(
            fmt::format("Re-timing moved the directions by {:.1f} samples RMS.", movedSamples));
    }
    place(set, placement);
    Array array = measuredArray(file.filename().string(), std::move(set));
    array.survey = survey;
    array.fileChannels = whole->receivers;
    array.chosenChannels = channels;
    return array;
}

/// A rigid body with no radius reaches to the nearest microphone, which makes no head if the origin
/// is on the frame.
std::string doubtAboutOrigin(const Layout& layout) {
    constexpr double kSmallestHeadM = 0.06;
    constexpr double kFarOff = 2;
    const auto isFarOff = [&](const Microphone& m) {
        return length(m.positionM) > kFarOff * layout.radiusM;
    };
    if (!layout.rigid || layout.radiusM > kSmallestHeadM ||
        std::ranges::none_of(layout.microphones, isFarOff))
        return "";
    return fmt::format(
        "The body's radius is only {:.0f} mm, since the file's origin is that near a microphone. "
        "For a device on a head, turn on ⟦fit-head⟧.",
        1000 * layout.radiusM);
}

Array importModelled(const ArraySpec& spec, std::string name, const Geometry& geometry, Body body,
                     double radiusM) {
    if (count(geometry.microphones) > limits::kMicrophones && spec.import.channels.empty()) {
        fail("It lists {} microphones, and the limit is {}. Choose some with ⟦channels⟧.",
             geometry.microphones.size(), limits::kMicrophones);
    }
    if (geometry.microphones.empty()) fail("It lists no microphones. Add their positions.");
    const std::vector<int> channels = spec.import.chosenChannels(count(geometry.microphones));
    std::vector<Microphone> microphones;
    for (const int channel : channels) {
        Microphone& microphone = microphones.emplace_back(geometry.microphones[channel]);
        microphone.positionM = spec.import.oriented(microphone.positionM);
        microphone.aim = spec.import.oriented(microphone.aim);
    }
    if (spec.placement.fitsHead) {
        withBody(microphones, Body::Open, 0);  // refuses a wrong unit, which a fit would hide
        const FittedHead head =
            fitHead(microphones, findPreset(spec.source) != nullptr ? spec.radiusM : radiusM);
        microphones = placed(std::move(microphones), {.shiftM = head.centreM * -1});
        radiusM = head.radiusM;
    }
    microphones = placed(std::move(microphones), spec.placement);
    BodyGuess guess{.body = body == Body::Auto ? geometry.body : body};
    if (guess.body == Body::Auto && radiusM == 0 && spec.edited.empty() &&
        !spec.import.firstEdition)
        guess = guessBody(microphones);
    const Layout layout = withBody(std::move(microphones), guess.body, radiusM);
    Array array = modelledArray(std::move(name), layout);
    if (!guess.doubt.empty()) array.warnings.push_back(guess.doubt);
    for (const int channel : channels) {
        if (!geometry.recordedOn.empty()) array.recordedOn.push_back(geometry.recordedOn[channel]);
    }
    if (const std::string doubt = doubtAboutOrigin(layout); radiusM == 0 && !doubt.empty())
        array.warnings.push_back(doubt);
    array.fileChannels = count(geometry.microphones);
    array.chosenChannels = channels;
    array.warnings.insert(array.warnings.end(), geometry.warnings.begin(), geometry.warnings.end());
    return array;
}

/// Names and mutes come last, so that changing them reads no file again.
Array namedAndMuted(const ArraySpec& spec) {
    ArraySpec plain = spec;
    plain.muted.clear();
    plain.names.clear();
    const Array array = loadArray(plain);
    const std::vector<int> muted = trimmed(spec.muted).empty()
                                       ? std::vector<int>()
                                       : parseIndexList(spec.muted, array.fileChannels, "⟦mute⟧");
    std::vector<Microphone> microphones = array.listed();
    for (int m = 0; m < count(microphones); ++m) {
        const int channel = array.chosenChannels[m];
        if (std::ranges::count(muted, channel) > 0) microphones[m].muted = true;
        if (channel < count(spec.names)) microphones[m].name = spec.names[channel];
    }
    return withNamesAndMutes(array, microphones);
}

Array importArray(const ArraySpec& spec) {
    if (!spec.edited.empty())
        return importModelled(spec, "edited layout", {spec.edited}, spec.body, spec.radiusM);
    if (const Preset* preset = findPreset(spec.source)) {
        const Layout layout =
            spec.radiusM > 0 ? scaledTo(preset->layout, spec.radiusM) : preset->layout;
        return importModelled(spec, preset->key, {layout.microphones}, spec.body, layout.radiusM);
    }
    const Path file = spec.source;
    if (!file.has_extension() && !file.has_parent_path() && !std::filesystem::exists(file)) {
        std::vector<std::string> keys;
        for (const Preset& preset : presets()) keys.push_back(preset.key);
        fail("The array \"{}\" is neither a file nor a preset. Use a file or one of {}.",
             spec.source, joined(keys, ", "));
    }
    return reading(file, [&] {
        if (holdsResponses(file)) return importMeasured(file, spec.import, spec.placement);
        return importModelled(spec, file.filename().string(),
                              readGeometry(file, spec.import, spec.radiusM), spec.body,
                              spec.radiusM);
    });
}

/// Adds a sentence for each of these settings that is set, though it does nothing for `what`.
void warnOfIdle(const Setup& setup, const std::vector<std::string>& keys, const char* what,
                std::vector<std::string>& warnings) {
    for (const std::string& key : keys) {
        const Parameter<Setup>& parameter = *findParameter(setupParameters(), key);
        if (parameter.get(setup) != parameter.get({}))
            warnings.push_back(fmt::format("⟦{}⟧ has no effect on {}.", key, what));
    }
}

Array makeArray(const ArraySpec& spec) {
    if (!spec.muted.empty() || !spec.names.empty()) return namedAndMuted(spec);
    Array array = importArray(spec);
    const Setup setup{.array = spec};
    if (array.kind == Array::Kind::Measured) {
        warnOfIdle(setup, {"body", "radius", "units"}, "a measured array", array.warnings);
        return array;
    }
    warnOfIdle(setup, {"band-low", "band-high", "retime", "conjugate", "leave-out"},
               "a modelled array", array.warnings);
    if (!spec.edited.empty() || findPreset(spec.source) != nullptr)
        warnOfIdle(setup, {"units", "coordinates"}, "an array that is read from no file",
                   array.warnings);
    return array;
}

Hrtf makeHrtf(const HrtfSpec& spec) {
    if (spec.source == kSphericalHead) {
        Hrtf head = sphericalHead();
        warnOfIdle({.hrtf = spec},
                   {"hrtf-retime", "hrtf-mirror", "hrtf-swap-ears", "hrtf-leave-out"},
                   "the spherical head", head.warnings);
        return head;
    }
    if (!spec.source.empty()) return readHrtf(spec);
    const Path file = defaultHrtfFile();
    if (file.empty()) return sphericalHead();
    Hrtf hrtf = readHrtf({file.string(), spec.options});
    hrtf.name = "MIT KEMAR";
    hrtf.needsEqualising = true;
    return hrtf;
}

std::string rememberedChecksum(const Path& file) {
    static Cache<FileStamp, std::string> known({.results = 2 * limits::kKeptDesigns});
    std::error_code missing;
    if (!std::filesystem::is_regular_file(file, missing)) return "missing";
    return *known.get(FileStamp(file), [&] { return checksumOf(file); });
}

}  // namespace

Array loadArray(const ArraySpec& spec) {
    static Cache<std::pair<ArraySpec, FileStamp>, Array> arrays({.results = limits::kKeptDesigns});
    return *about(Topic::Array, [&] {
        return arrays.get({spec, FileStamp(spec.source)}, [&] { return makeArray(spec); });
    });
}

Hrtf loadHrtf(const HrtfSpec& spec) {
    static Cache<std::pair<HrtfSpec, FileStamp>, Hrtf> sets({.results = 4});
    return *about(Topic::Hrtf, [&] {
        return sets.get({spec, FileStamp(spec.source)}, [&] { return makeHrtf(spec); });
    });
}

Hrtf readHrtf(const HrtfSpec& spec) {
    const Path file = spec.source;
    Measurements set = readSofa(file, SetUse::Hrtf, {.firstEdition = spec.options.firstEdition});
    // libmysofa sees only files that netCDF has found sound, and reads them while the set is
    // prepared.
    auto complaint = std::async(std::launch::async, libmysofaComplaint, file);
    Hrtf hrtf = reading(
        file, [&] { return measuredHrtf(file.stem().string(), std::move(set), spec.options); });
    if (std::string text = complaint.get(); !text.empty()) hrtf.warnings.push_back(std::move(text));
    return hrtf;
}

std::string checksumOfInputs(const Setup& setup) {
    std::string checksums = setup.hrtf.source.empty() ? rememberedChecksum(defaultHrtfFile()) : "";
    Setup named = setup;
    forEachFile(named,
                [&](const std::string& file) { checksums += " " + rememberedChecksum(file); });
    return checksums;
}

}  // namespace earmatch
