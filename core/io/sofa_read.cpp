#include <fmt/format.h>
#include <mysofa.h>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/io/import_options.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"
#include "core/io/sofa_data.h"
#include "core/io/sofa_geometry.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

bool isPlace(const Vec3& positionM) {
    return length(positionM) > 0 && length(positionM) < 1e30;
}

/// How well the ears' time differences follow the sources' leftness, as a correlation from -1 to 1.
double agreementWithItd(const Measurements& ears, const std::vector<Vec3>& sourcesM) {
    double product = 0;
    double lags = 1e-300;
    double sides = 1e-300;
    for (int q = 0; q < count(sourcesM); q += 1 + count(sourcesM) / 200) {
        const double lag = onsetOf(ears.at(q, 1)) + ears.delayAt(q, 1) - onsetOf(ears.at(q, 0)) -
                           ears.delayAt(q, 0);
        const double left = normalised(sourcesM[q]).y;
        product += lag * left;
        lags += square(lag);
        sides += square(left);
    }
    return product / std::sqrt(lags) / std::sqrt(sides);
}

/// If an HRTF's own time differences plainly contradict its fixed listener and emitter, it does
/// without them.
void followItd(const NetCdfReader& sofa, const Measurements& ears, SofaSources& sources) {
    constexpr double kGoodFit = 0.9;
    constexpr double kClearlyBetter = 0.05;
    SofaSources plain = sourcesWithoutFixedListener(sofa, count(sources.positionsM));
    if (plain.positionsM == sources.positionsM || !std::ranges::all_of(plain.positionsM, isPlace))
        return;
    const double plainFit = agreementWithItd(ears, plain.positionsM);
    if (plainFit < kGoodFit ||
        plainFit < agreementWithItd(ears, sources.positionsM) + kClearlyBetter)
        return;
    plain.hasDistances = sources.hasDistances;
    plain.warnings.emplace_back(
        "The HRTF's time differences contradict its fixed listener and emitter, so those were "
        "ignored.");
    sources = std::move(plain);
}

void checkIsFreeField(const NetCdfReader& sofa) {
    if (conventionNames(sofa, "Headphone"))
        fail(
            "It holds headphone responses, not an HRTF set or an array's. Choose it under "
            "⟦headphones⟧.");
    if (sofa.attribute("", "Title") == kFiltersTitle)
        fail(
            "It holds filters that Earmatch wrote. For the ears that they give, export the "
            "reproduced HRTF.");
}

}  // namespace

Measurements readSofa(const Path& file, SetUse use, const ImportOptions& options) {
    return reading(file, [&] {
        checkSofaData(file);
        const NetCdfReader sofa(file);
        checkIsFreeField(sofa);
        const SofaShape shape(sofa);
        if (shape.samples > limits::kMeasuredTaps && conventionNames(sofa, "Room"))
            fail("It holds a room's responses, not anechoic ones. Load it as a measured room.");
        Measurements out = readSofaData(sofa, shape);
        checkMeasuredValues(out);

        const int measurements = static_cast<int>(shape.measurements);
        const int emitters = static_cast<int>(shape.emitters);
        SofaSources sources =
            options.firstEdition && emitters == 1
                ? sourcesWithoutFixedListener(sofa, measurements)
                : sourcesAroundListener(sofa, measurements, emitters, options.coordinates);
        if (use == SetUse::Hrtf && out.receivers == kEars && emitters == 1 && !options.firstEdition)
            followItd(sofa, out, sources);
        for (int q = 0; q < count(sources.positionsM); ++q) {
            if (!isPlace(sources.positionsM[q]))
                fail(
                    "The position of source {} is zero, missing or not finite. Mend or remove that "
                    "measurement.",
                    q + 1);
            out.directions[q] = normalised(sources.positionsM[q]);
            if (sources.hasDistances) out.distancesM.push_back(length(sources.positionsM[q]));
        }
        out.warnings = std::move(sources.warnings);
        out.receiversM = receiverPositions(sofa, out.receivers);
        return out;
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
        "The HRTF file reads well here but fails libmysofa's check (error {}), so plug-ins built "
        "on that library may refuse it.",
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
