#include <mysofa.h>

#include <numeric>

#include "core/base/text.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"

namespace earmatch {
namespace {

/// A variable of rows of three coordinates, as cartesian positions.
std::vector<Vec3> positionsIn(const NetCdfReader& sofa, const std::string& variable,
                              std::vector<std::string>& warnings) {
    const std::vector<std::size_t> shape = sofa.shape(variable);
    if (shape.size() < 2 || shape[1] != 3)
        fail("Its {} does not have three coordinates in each row. Export it again.", variable);
    const std::vector<double> values = sofa.numbers(variable);
    const std::size_t step = values.size() / shape[0] / 3;  // a third dimension repeats the rows
    std::vector<Vec3> rows;
    for (std::size_t i = 0; i < values.size(); i += 3 * step)
        rows.push_back({values[i], values[i + step], values[i + 2 * step]});

    const std::string type = lowered(trimmed(sofa.attribute(variable, "Type"))),
                      units = lowered(sofa.attribute(variable, "Units"));
    const bool namesAngles = units.find("deg") != std::string::npos || units.find("rad") != std::string::npos;
    if (type == "cartesian" ||
        (type != "spherical" && !namesAngles && (variable != "SourcePosition" || !units.empty())))
        return rows;

    // A set that claims degrees, yet spans the circle in numbers up to 2 pi, is in radians.
    const auto [least, most] = std::ranges::minmax(rows, {}, &Vec3::x);
    const bool small =
        std::ranges::all_of(rows, [](const Vec3& v) { return std::abs(v.x) < 6.3 && std::abs(v.y) < 1.58; });
    const bool saysRadians = units.find("rad") != std::string::npos && units.find("deg") == std::string::npos;
    const bool mislabelled = !saysRadians && small && count(rows) >= 4 && most.x - least.x > 4;
    if (mislabelled)
        warnings.emplace_back("The file's angles are labelled as degrees but end at 2π, so they were read as radians.");
    const double toDegrees = saysRadians || mislabelled ? degrees(1) : 1;
    for (Vec3& v : rows) v = direction(v.x * toDegrees, v.y * toDegrees) * (v.z > 0 || std::isnan(v.z) ? v.z : 1);
    return rows;
}

/// The sources as the listener sees them. A listener's position and view count only where they change between
/// measurements, as on a turntable; fixed ones are too often filled in wrongly.
std::vector<Vec3> sourcesIn(const NetCdfReader& sofa, std::size_t measurements, std::vector<std::string>& warnings) {
    std::vector<Vec3> sources = positionsIn(sofa, "SourcePosition", warnings);
    if (sources.size() == 1) sources.assign(measurements, Vec3(sources.front()));
    if (sources.size() != measurements)
        fail("It has {} source positions for {} measurements. Export it again.", sources.size(), measurements);
    const auto varying = [&](const char* variable) {
        std::vector<Vec3> rows;
        if (sofa.has(variable) && sofa.shape(variable) == std::vector<std::size_t>{measurements, 3})
            rows = positionsIn(sofa, variable, warnings);
        return std::ranges::adjacent_find(rows, std::not_equal_to<>()) == rows.end() ? std::vector<Vec3>() : rows;
    };
    const std::vector<Vec3> places = varying("ListenerPosition"), views = varying("ListenerView");
    for (int q = 0; q < count(sources); ++q) {
        if (!places.empty()) sources[q] = sources[q] - places[q];
        if (!views.empty())
            sources[q] = Rotation({azimuthDeg(views[q]), -elevationDeg(views[q]), 0}).inverse() * sources[q];
        if (!(length(sources[q]) > 0 && length(sources[q]) < 1e30)) {
            fail("The position of source {} is zero, missing or not finite. Mend or remove that measurement.", q + 1);
        }
    }
    return sources;
}

/// Directions, receivers and samples. A fourth dimension, of emitters, must have size 1.
std::array<std::size_t, 3> shapeOfData(const NetCdfReader& sofa, const std::string& variable) {
    const std::vector<std::size_t> shape = sofa.shape(variable);
    if (shape.size() != 3 && !(shape.size() == 4 && (shape[2] == 1 || shape[3] == 1))) {
        fail(
            "Its {} is not laid out as measurements by receivers by samples; it may hold several emitters or "
            "spherical harmonics. Export it with one response for each direction.",
            variable);
    }
    const std::size_t samples = shape.size() == 4 ? shape[2] * shape[3] : shape[2];
    checkMeasuredSize(shape[0], shape[1], samples);
    return {shape[0], shape[1], samples};
}

Measurements readTaps(const NetCdfReader& sofa) {
    const auto [directions, receivers, taps] = shapeOfData(sofa, "Data.IR");
    Measurements out;
    out.allocate(directions, receivers, taps);
    sofa.read("Data.IR", out.taps);
    const std::vector<double> rates = sofa.numbers("Data.SamplingRate");
    if (std::ranges::count(rates, rates[0]) != std::ssize(rates))
        fail("Its sampling rate is not one number. Export it at one rate.");
    out.rateHz = rates[0];
    if (!sofa.has("Data.Delay")) return out;
    const std::vector<double> delays = sofa.numbers("Data.Delay");
    if (delays.size() != 1 && delays.size() != receivers && delays.size() != out.delays.size()) {
        if (std::ranges::count(delays, 0.0) == std::ssize(delays)) return out;
        fail("Its Data.Delay has {} numbers, which fits neither its receivers nor its measurements. Export it again.",
             delays.size());
    }
    for (std::size_t i = 0; i < out.delays.size(); ++i) out.delays[i] = delays[i % delays.size()];
    return out;
}

Measurements readSpectra(const NetCdfReader& sofa) {
    const auto [directions, receivers, size] = shapeOfData(sofa, "Data.Real");
    const std::vector<double> hz = sofa.numbers("N");
    if (hz.size() != size) fail("It lists {} frequencies for spectra of {}. Export it again.", hz.size(), size);
    std::vector<Complex> spectra(directions * receivers * size);
    std::vector<float> part(spectra.size());
    sofa.read("Data.Real", part);
    std::ranges::copy(part, spectra.begin());
    sofa.read("Data.Imag", part);
    for (std::size_t i = 0; i < part.size(); ++i) spectra[i].imag(part[i]);
    return fromSpectra(hz, spectra, Directions(directions, {1, 0, 0}), static_cast<int>(receivers));
}

/// Keeps the farthest distance that has at least half as many directions as the best covered one.
Measurements oneDistance(Measurements all, const std::vector<Vec3>& sourcesM) {
    std::vector<int> order(sourcesM.size()), receivers(all.receivers);
    std::iota(order.begin(), order.end(), 0);
    std::iota(receivers.begin(), receivers.end(), 0);
    std::ranges::sort(order, {}, [&](int q) { return length(sourcesM[q]); });
    std::vector<std::vector<int>> shells;
    for (const int q : order) {
        if (shells.empty() || length(sourcesM[q]) > 1.04 * length(sourcesM[shells.back().back()]))
            shells.emplace_back();
        shells.back().push_back(q);
    }
    // Loudspeakers at unequal distances still make one set, if no direction is measured twice over.
    if (count(shells) == 1) return all;
    const auto distinct = withoutRepeats(all).directions.size();
    const auto largest = std::ranges::max(shells, {}, &std::vector<int>::size).size();
    if (10 * distinct > 9 * order.size() && largest < 200) return all;
    std::vector<int> kept =
        *std::find_if(shells.rbegin(), shells.rend(), [&](auto& shell) { return 2 * shell.size() >= largest; });
    all.warnings.push_back(fmt::format("The file holds {} distances; the one of {:.3g} m is used.", shells.size(),
                                       length(sourcesM[kept.front()])));
    std::ranges::sort(kept);
    return subset(all, kept, receivers);
}

}  // namespace

Measurements readSofa(const Path& file) {
    if (const FileKind kind = kindOf(file); kind != FileKind::Hdf5 && kind != FileKind::NetCdfClassic) {
        failIn(file, "This is not a SOFA file. Choose a .sofa file of measured responses.");
    }
    return reading(file, [&] {
        const NetCdfReader sofa(file);
        if (!sofa.has("Data.IR") && !sofa.has("Data.Real")) {
            const std::string convention = sofa.attribute("", "SOFAConventions");
            fail(
                "It holds {}, not the impulse responses or spectra of an HRTF set or an array. Choose a file of data "
                "type FIR or TF.",
                convention.empty() ? "other data"
                                   : fmt::format("{} data of the {} convention",
                                                 excerpt(sofa.attribute("", "DataType")), excerpt(convention)));
        }
        Measurements out = sofa.has("Data.IR") ? readTaps(sofa) : readSpectra(sofa);
        const std::vector<Vec3> sourcesM = sourcesIn(sofa, out.delays.size() / out.receivers, out.warnings);
        out.directions = sourcesM;
        for (Vec3& v : out.directions) v = normalised(v);
        checkMeasuredValues(out);

        const auto shape = sofa.has("ReceiverPosition") ? sofa.shape("ReceiverPosition") : std::vector<std::size_t>();
        if (shape.size() >= 2 && shape[0] == static_cast<std::size_t>(out.receivers) && shape[1] == 3) {
            std::vector<std::string> ignored;
            out.receiversM = positionsIn(sofa, "ReceiverPosition", ignored);
            const bool usable = std::ranges::all_of(out.receiversM, [](const Vec3& v) { return length(v) < 0.9; });
            if (!usable || std::ranges::count(out.receiversM, Vec3{}) == out.receivers) out.receiversM.clear();
        }
        return oneDistance(std::move(out), sourcesM);
    });
}

std::string libmysofaComplaint(const Path& file) {
    if (std::filesystem::file_size(file) > 32'000'000) return "";  // not worth the wait
    int status = MYSOFA_OK;
    if (MYSOFA_HRTF* loaded = mysofa_load(file.string().c_str(), &status)) {
        if (status == MYSOFA_OK) status = mysofa_check(loaded);
        mysofa_free(loaded);
    }
    if (status == MYSOFA_OK) return "";
    return fmt::format(
        "The HRTF file reads well here but fails libmysofa's check (error {}), so plug-ins built on that library may "
        "refuse it.",
        status);
}

Path defaultHrtfFile() {
    for (const char* prefix : {EARMATCH_MYSOFA_PREFIX, "/usr", "/usr/local"}) {
        // pkg-config may know no prefix, and a relative one would lead into the working directory.
        if (!Path(prefix).is_absolute()) continue;
        for (const char* name : {"MIT_KEMAR_normal_pinna.sofa", "default.sofa"}) {
            std::error_code missing;
            if (Path file = Path(prefix) / "share" / "libmysofa" / name;
                std::filesystem::is_regular_file(file, missing))
                return file;
        }
    }
    return {};
}

}  // namespace earmatch
