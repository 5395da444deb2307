#include "core/project/inputs.h"

#include <fmt/format.h>
#include <algorithm>
#include <filesystem>
#include <future>
#include <memory>
#include <numeric>
#include <stop_token>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/placement.h"
#include "core/acoustics/retiming.h"
#include "core/acoustics/screening.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/bem/solved_body.h"
#include "core/io/atf.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/sofa.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/shapes.h"
#include "core/project/body_input.h"
#include "core/project/mesh_spec.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/shape_input.h"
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

/// A preset of microphones on a sphere keeps their directions. One of a real device keeps their
/// positions, unless the skin is in the way. A file's are in the mesh's own frame.
Layout layoutOnMesh(const ArraySpec& spec, std::vector<Microphone> microphones) {
    const SolvedBodyPtr body = loadBody(spec.mesh);
    const BodyShape& shape = *body->shape;
    const Preset* preset = spec.edited.empty() ? findPreset(spec.source) : nullptr;
    for (Microphone& microphone : microphones) {
        if (spec.edited.empty() && preset == nullptr)
            microphone.positionM = shape.source().frame.fromFile(microphone.positionM);
    }
    microphones = placed(std::move(microphones), spec.placement);
    if (preset == nullptr) return withMesh(std::move(microphones), body);

    const auto isOnSphere = [&](const Microphone& m) { return preset->layout.onSurface(m); };
    const bool isDevice =
        shape.earsM() && !std::ranges::all_of(preset->layout.microphones, isOnSphere);
    for (Microphone& microphone : microphones) {
        if (isDevice && shape.heightM(microphone.positionM) >= spec.standOffM) continue;
        microphone.positionM = shape.seatTowards(normalised(microphone.positionM), spec.standOffM);
    }
    return withMesh(std::move(microphones), body);
}

Array importOnSphere(const ArraySpec& spec, std::string name, std::vector<Microphone> microphones,
                     Body body, double radiusM) {
    if (spec.placement.fitsHead) {
        withBody(microphones, Body::Open, 0);  // refuses a wrong unit, which a fit would hide
        const FittedHead head =
            fitHead(microphones, findPreset(spec.source) != nullptr ? spec.radiusM : radiusM);
        microphones = placed(std::move(microphones), {.shiftM = head.centreM * -1});
        radiusM = head.radiusM;
    }
    microphones = placed(std::move(microphones), spec.placement);
    BodyGuess guess{.body = body};
    if (guess.body == Body::Auto && radiusM == 0 && spec.edited.empty() &&
        !spec.import.firstEdition)
        guess = guessBody(microphones);
    const Layout layout = withBody(std::move(microphones), guess.body, radiusM);
    Array array = modelledArray(std::move(name), layout);
    if (!guess.doubt.empty()) array.warnings.push_back(guess.doubt);
    if (const std::string doubt = doubtAboutOrigin(layout); radiusM == 0 && !doubt.empty())
        array.warnings.push_back(doubt);
    return array;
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
    Array array = spec.onMesh()
                      ? modelledArray(std::move(name), layoutOnMesh(spec, std::move(microphones)))
                      : importOnSphere(spec, std::move(name), std::move(microphones),
                                       body == Body::Auto ? geometry.body : body, radiusM);
    for (const int channel : channels) {
        if (!geometry.recordedOn.empty()) array.recordedOn.push_back(geometry.recordedOn[channel]);
    }
    array.standOffM = spec.standOffM;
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
        const Layout layout = spec.radiusM > 0 && !spec.onMesh()
                                  ? scaledTo(preset->layout, spec.radiusM)
                                  : preset->layout;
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

Array withSphereModel(const ArraySpec& spec) {
    ArraySpec plain = spec;
    plain.sphereModel = SphereModelUse::Off;
    Array array = loadArray(plain);
    if (array.layout.mesh == nullptr) return array;
    array.takesMeshForSphere = true;
    Array sphere = array;
    sphere.layout = sphereModelOf(array.layout);
    sphere.responses = modelOf(sphere.layout);
    sphere.warnings.clear();
    if (spec.sphereModel == SphereModelUse::Promised) return sphere;
    // A design is remembered by its array's responses, so these must be another object.
    array.responses = modelOf(array.layout);
    array.mistakenFor = std::make_shared<const Array>(std::move(sphere));
    return array;
}

void warnOfIdleMeshSettings(const Setup& setup, std::vector<std::string>& warnings) {
    for (const Parameter<Setup>& parameter : meshParameters()) {
        if (!parameter.appliesTo(setup)) warnOfIdle(setup, {parameter.key}, "this body", warnings);
    }
    const ArraySpec& spec = setup.array;
    if (!spec.onMesh()) return;
    warnOfIdle(setup, {"fit-head"}, "a mesh", warnings);
    if (!spec.edited.empty() || findPreset(spec.source) != nullptr)
        warnOfIdle(setup, {"radius"}, "a mesh", warnings);
    if (!spec.mesh.shape.nose.empty())
        warnOfIdle(setup, {"mesh-axes"}, "a mesh that is aligned by its ears", warnings);
}

Array makeArray(const ArraySpec& spec) {
    if (spec.onMesh() && spec.sphereModel != SphereModelUse::Off) return withSphereModel(spec);
    if (!spec.muted.empty() || !spec.names.empty()) return namedAndMuted(spec);
    Array array = importArray(spec);
    const Setup setup{.array = spec};
    if (array.kind == Array::Kind::Measured) {
        warnOfIdle(setup, {"body", "radius", "units", "mesh-top", "stand-off"}, "a measured array",
                   array.warnings);
        return array;
    }
    warnOfIdleMeshSettings(setup, array.warnings);
    warnOfIdle(setup, {"band-low", "band-high", "retime", "conjugate", "leave-out"},
               "a modelled array", array.warnings);
    if (!spec.edited.empty() || findPreset(spec.source) != nullptr)
        warnOfIdle(setup, {"units", "coordinates"}, "an array that is read from no file",
                   array.warnings);
    return array;
}

Hrtf makeHrtf(const HrtfSpec& spec) {
    if (isModelledHrtf(spec.source)) {
        const bool own = spec.source == kOwnEars;
        Hrtf head = own ? ownEars(loadBody(spec.mesh)) : sphericalHead();
        warnOfIdle({.hrtf = spec},
                   {"hrtf-retime", "hrtf-mirror", "hrtf-swap-ears", "hrtf-leave-out"},
                   own ? "a mesh's own ears" : "the spherical head", head.warnings);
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

Array loadArray(const ArraySpec& spec, const std::stop_token& stop) {
    static Cache<std::tuple<ArraySpec, FileStamp, FileStamp>, Array> arrays(
        {.results = limits::kKeptDesigns});
    const auto make = [&] {
        if (spec.onMesh() && spec.mesh.solvedToHz > 0 && isModelled(spec)) {
            // A fault in the microphones must not wait for the solve.
            ArraySpec unsolved = spec;
            unsolved.mesh.solvedToHz = 0;
            loadShape(spec.mesh.shape, stop);
            makeArray(unsolved);
            loadBody(spec.mesh, stop);
        }
        return makeArray(spec);
    };
    return *about(Topic::Array, [&] {
        return arrays.get({spec, FileStamp(spec.source), FileStamp(spec.mesh.shape.source)}, make);
    });
}

Hrtf loadHrtf(const HrtfSpec& spec, const std::stop_token& stop) {
    static Cache<std::pair<HrtfSpec, FileStamp>, Hrtf> sets({.results = 4});
    const bool own = spec.source == kOwnEars;
    const auto make = [&] {
        if (own && spec.mesh.shape.source.empty())
            fail(
                "Only a mesh has ears of its own. Set ⟦body head⟧ or give a mesh, or choose "
                "another ⟦hrtf⟧.");
        if (own) loadBody(spec.mesh, stop);
        return makeHrtf(spec);
    };
    return *about(Topic::Hrtf, [&] {
        return sets.get({spec, FileStamp(own ? spec.mesh.shape.source : spec.source)}, make);
    });
}

bool isModelled(const ArraySpec& spec) {
    if (!spec.edited.empty() || findPreset(spec.source) != nullptr) return true;
    std::error_code missing;
    return std::filesystem::exists(spec.source, missing) && !holdsResponses(spec.source);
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
