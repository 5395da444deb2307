#include "tests/support/parsers.h"

#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/devices/calibration.h"
#include "core/devices/calibration_file.h"
#include "core/devices/decoders.h"
#include "core/io/direction_file.h"
#include "core/io/equaliser_text.h"
#include "core/io/geometry.h"
#include "core/io/mesh_file.h"
#include "core/io/path_file.h"
#include "core/io/text_file.h"
#include "core/listen/tracker_options.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "core/listening_tests/sitting.h"
#include "core/listening_tests/test_file.h"
#include "core/project/project_file.h"
#include "core/sphere/direction.h"

namespace earmatch::testing {
namespace {

void require(bool holds, const char* what) {
    if (!holds) throw std::logic_error(what);
}

}  // namespace

int feedParsers(std::string_view bytes) {
    int taken = 0;
    const auto feed = [&](const std::function<void(const std::string&)>& parse) {
        try {
            parse(decodeText(bytes));
            ++taken;
        } catch (const InputError&) {
            // A refusal is a right answer.
        }
    };
    feed([](const std::string& text) {
        const std::vector<Microphone> microphones = parseGeometry(text, {}).microphones;
        withBody(microphones, Body::Auto, 0);
        for (const Microphone& m :
             withBody(microphones, guessBody(microphones).body, 0).microphones)
            require(std::isfinite(length(m.positionM)), "a position is not finite");
    });
    feed([](const std::string& text) {
        looksLikeEqualiser(text);
        for (const EqualiserCurve& curve : parseEqualiser(text)) {
            for (const double hz : {0.0, 1000.0, 24'000.0})
                require(!std::isnan(curve.gainDb(hz)), "an equaliser's gain is no number");
        }
    });
    feed([](const std::string& text) {
        if (trimmed(text).empty()) fail("It is empty.");
        parseRanges(text, 100, "the list");
        const std::vector<int> channels = parseIndexList(text, 100, "the list");
        require(parseIndexList(formatRanges(channels), 100, "the list") == channels,
                "a list does not come back");
    });
    feed([](const std::string& text) {
        for (const MountingPath& path : parsePaths(text))
            require(std::isfinite(length(traced(path, 0.09, true).back())), "a path is not finite");
    });
    feed([](const std::string& text) {
        const std::vector<Rating> ratings = parseRatings(text);
        resultsJson(analyseRatings(ratings));
        formatRatings(ratings);
    });
    feed([](const std::string& text) {
        parseProject(formatProject(parseProject(text, "/nowhere"), "/nowhere"), "/nowhere");
    });
    feed([](const std::string& text) { parseTest(text, "/nowhere/a.earmatch-test"); });
    feed([](const std::string& text) { analyseRatings(ratingsOfSitting(text)); });
    feed([](const std::string& text) {
        const Pose head =
            parseCalibration(text, {}).value_or(TrackerCalibration()).headOf({10, 20, 30});
        require(std::isfinite(head.yawDeg + head.pitchDeg + head.rollDeg),
                "a calibrated pose is not finite");
    });
    feed([](const std::string& text) { parseDirections(text); });
    try {
        require(std::isfinite(parseMesh(std::string(bytes)).area()), "a mesh is not finite");
        ++taken;
    } catch (const InputError&) {
        // As above.
    }
    using Kind = TrackerOptions::Kind;
    for (const Kind kind : {Kind::Osc, Kind::Opentrack, Kind::Serial, Kind::Midi}) {
        const auto decoder = makeDecoder({.kind = kind});
        taken += decoder->take(bytes).poses > 0 ? 1 : 0;
        require(std::isfinite(decoder->pose().yawDeg + decoder->pose().pitchDeg +
                              decoder->pose().rollDeg),
                "a pose is not finite");
    }
    return taken;
}

}  // namespace earmatch::testing
