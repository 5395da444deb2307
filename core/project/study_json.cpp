#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/io/json_file.h"
#include "core/project/finished_study.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr std::array<const char*, kStudies> kStudyKeys = {"rotation", "hrtfs", "tolerances",
                                                          "worth",    "count", "distance"};

constexpr std::array kFigureKeys = {std::pair("ild_error_db", &Summary::ildErrorDb),
                                    std::pair("magnitude_error_db", &Summary::magnitudeErrorDb),
                                    std::pair("low_band_error_db", &Summary::lowBandErrorDb),
                                    std::pair("itd_error_us", &Summary::itdErrorUs),
                                    std::pair("worst_band_level_db", &Summary::worstBandLevelDb)};

constexpr std::array kSpreadKeys = {
    std::pair("complex_error_db", &Ensemble::complexErrorDb),
    std::pair("nmse_db", &Ensemble::nmseDb),
    std::pair("magnitude_error_db", &Ensemble::magnitudeErrorDb),
    std::pair("ild_db", &Ensemble::ildDb),
    std::pair("itd_us", &Ensemble::itdUs),
    std::pair("ild_error_by_azimuth_db", &Ensemble::ildErrorByAzimuthDb),
    std::pair("ild_error_by_band_db", &Ensemble::ildErrorByBandDb),
    std::pair("band_level_db", &Ensemble::bandLevelDb),
    std::pair("ild_error_db", &Ensemble::ildErrorDb),
    std::pair("mean_magnitude_error_db", &Ensemble::meanMagnitudeErrorDb),
    std::pair("mean_nmse_db", &Ensemble::meanNmseDb),
    std::pair("low_band_error_db", &Ensemble::lowBandErrorDb)};

constexpr std::array kCurveKeys = {std::pair("x", &Spread::x), std::pair("middle", &Spread::middle),
                                   std::pair("low", &Spread::low),
                                   std::pair("high", &Spread::high)};

Json summaryJson(const Summary& summary) {
    Json object;
    for (const auto& [key, figure] : kFigureKeys) object[key] = summary.*figure;
    return object;
}

Summary summaryFrom(const Json& object) {
    Summary summary;
    for (const auto& [key, figure] : kFigureKeys) summary.*figure = object.at(key);
    return summary;
}

Json ensembleJson(const Ensemble& ensemble) {
    Json object = {{"size", ensemble.size}};
    for (const auto& [key, spread] : kSpreadKeys) {
        for (const auto& [curveKey, curve] : kCurveKeys) {
            // Thousandths keep the file small.
            Curve values = (ensemble.*spread).*curve;
            for (double& value : values) value = std::round(value * 1000) / 1000 + 0.0;
            object[key][curveKey] = values;
        }
    }
    return object;
}

int countFrom(const Json& number) {
    return nearestInt(std::clamp(number.get<double>(), 0.0, 1e6));
}

Ensemble ensembleFrom(const Json& object) {
    Ensemble ensemble;
    ensemble.size = countFrom(object.at("size"));
    for (const auto& [key, member] : kSpreadKeys) {
        Spread& spread = ensemble.*member;
        for (const auto& [curveKey, curve] : kCurveKeys) {
            spread.*curve = object.at(key).at(curveKey).get<Curve>();
            if (spread.x.empty() || (spread.*curve).size() != spread.x.size())
                fail(
                    "The curves of a stored study differ in length. Remove that study, and compute "
                    "it again.");
        }
    }
    return ensemble;
}

}  // namespace

Json toJson(const FinishedStudy& study) {
    Json object = {{"study", kStudyKeys[static_cast<int>(study.study)]},
                   {"inputs", study.inputsId}};
    for (const auto& [yawDeg, summary] : study.byYaw)
        object["by_yaw"].push_back({{"yaw_deg", yawDeg}, {"figures", summaryJson(summary)}});
    for (const auto& [distanceM, summary] : study.byDistance)
        object["by_distance"].push_back(
            {{"distance_m", distanceM}, {"figures", summaryJson(summary)}});
    for (const MicrophoneWorth& one : study.worth)
        object["by_microphone"].push_back(
            {{"redesigned", summaryJson(one.redesigned)}, {"dead", summaryJson(one.dead)}});
    for (const auto& [microphones, scoreDb] : study.scoreByCount)
        object["by_count"].push_back({{"microphones", microphones}, {"score_db", scoreDb}});
    if (study.study == Study::Tolerances) object["spread"] = ensembleJson(study.tolerances);
    if (study.study == Study::Hrtfs) {
        object["folder"] = study.hrtfs.folder;
        object["skipped"] = study.hrtfs.skipped;
        object["spread"] = ensembleJson(study.hrtfs.ensemble);
    }
    return object;
}

FinishedStudy studyFrom(const Json& object) {
    constexpr int kMostPoints = 360;
    const auto key = std::ranges::find(kStudyKeys, object.at("study").get<std::string>());
    if (key == kStudyKeys.end())
        fail("It holds a study of a kind that is not known. Remove that study.");
    FinishedStudy study{.study = static_cast<Study>(key - kStudyKeys.begin()),
                        .inputsId = object.at("inputs")};
    for (const Json& row : listIn(object, "by_yaw", kMostPoints))
        study.byYaw.emplace_back(row.at("yaw_deg").get<double>(), summaryFrom(row.at("figures")));
    for (const Json& row : listIn(object, "by_distance", kMostPoints))
        study.byDistance.emplace_back(row.at("distance_m").get<double>(),
                                      summaryFrom(row.at("figures")));
    for (const Json& row : listIn(object, "by_microphone", limits::kMicrophones))
        study.worth.push_back({summaryFrom(row.at("redesigned")), summaryFrom(row.at("dead"))});
    for (const Json& row : listIn(object, "by_count", limits::kMicrophones))
        study.scoreByCount.emplace_back(countFrom(row.at("microphones")),
                                        row.at("score_db").get<double>());
    if (study.study == Study::Tolerances) study.tolerances = ensembleFrom(object.at("spread"));
    if (study.study == Study::Hrtfs) {
        study.hrtfs = {.ensemble = ensembleFrom(object.at("spread")),
                       .skipped = object.at("skipped"),
                       .folder = object.at("folder")};
    }
    return study;
}

}  // namespace earmatch
