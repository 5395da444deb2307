#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/analysis/scene_errors.h"
#include "core/base/error.h"
#include "core/base/wording.h"
#include "core/design/design.h"
#include "core/io/json_file.h"
#include "core/project/pipeline.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

double rounded(double value) {
    return std::round(value * 1e4) / 1e4 + 0.0;
}

Json columns(std::initializer_list<std::pair<const char*, const Curve*>> curves) {
    Json object;
    for (const auto& [key, curve] : curves) {
        Curve values(curve->size());
        std::ranges::transform(*curve, values.begin(), rounded);
        object[key] = values;
    }
    return object;
}

}  // namespace

std::string reportJson(const Outcome& outcome, const Wording& wording,
                       const std::vector<std::pair<double, Summary>>& byDistance) {
    const Design& design = *outcome.design;
    const Array& array = design.array;
    Json positions = Json::array();
    Json warnings = Json::array();
    for (const Microphone& m : array.layout.microphones) {
        const auto exact = [](double metres) { return std::round(metres * 1e9) / 1e9 + 0.0; };
        positions.push_back({exact(m.positionM.x), exact(m.positionM.y), exact(m.positionM.z)});
    }
    for (const Warning& warning : outcome.report.warnings)
        warnings.push_back(worded(warning.text, wording));
    const Summary& s = outcome.report.summary;
    const ByFrequency& f = outcome.report.byFrequency;
    const ByAzimuth& a = outcome.report.byAzimuth;
    const ByBand& b = outcome.report.byBand;
    const ByElevation& e = outcome.report.byElevation;

    Json report = {
        {"array",
         {{"name", array.name},
          {"description", array.description()},
          {"microphones", array.microphones()},
          {"positions_m", positions},
          {"body", array.bodyName()},
          {"radius_m", array.bodyName() == "rigid" ? Json(array.layout.radiusM) : Json()}}},
        {"hrtf", {{"name", design.hrtf.name}, {"description", design.hrtf.description}}},
        {"summary",
         {{"ild_error_db", rounded(s.ildErrorDb)},
          {"ild_error_sphere_db", rounded(s.ildErrorSphereDb)},
          {"magnitude_error_db", rounded(s.magnitudeErrorDb)},
          {"low_band_error_db", rounded(s.lowBandErrorDb)},
          {"itd_error_us", rounded(s.itdErrorUs)},
          {"worst_band_level_db", rounded(s.worstBandLevelDb)},
          {"latency_ms", rounded(s.latencyMs)},
          {"nmse_db", rounded(s.nmseDb)},
          {"rim_energy_db", rounded(s.rimEnergyDb)}}},
        {"scored_over",
         {{"directions", outcome.report.basis.directions}, {"top_hz", outcome.report.basis.topHz}}},
        {"by_frequency", columns({{"hz", &f.hz},
                                  {"design_error_left_db", &f.designErrorLeftDb},
                                  {"design_error_right_db", &f.designErrorRightDb},
                                  {"complex_error_db", &f.complexErrorDb},
                                  {"nmse_db", &f.nmseDb},
                                  {"magnitude_error_db", &f.magnitudeErrorDb},
                                  {"order_hrtf", &f.orderHrtf},
                                  {"order_array", &f.orderArray},
                                  {"order_resolved", &f.orderResolved},
                                  {"noise_gain_db", &f.noiseGainDb},
                                  {"coherence", &f.coherence},
                                  {"coherence_reference", &f.coherenceReference},
                                  {"directivity_factor", &f.directivityFactor}})},
        {"by_azimuth", columns({{"degrees", &a.degrees},
                                {"ild_db", &a.heard.ildDb},
                                {"ild_reference_db", &a.reference.ildDb},
                                {"ild_error_db", &a.ildErrorDb},
                                {"itd_us", &a.heard.itdUs},
                                {"itd_reference_us", &a.reference.itdUs},
                                {"gain_db", &a.heard.gainDb},
                                {"gain_reference_db", &a.reference.gainDb},
                                {"gain_target_db", &a.targetGainDb},
                                {"low_ild_db", &a.heard.lowIldDb},
                                {"low_ild_reference_db", &a.reference.lowIldDb},
                                {"ic", &a.heard.coherence},
                                {"ic_reference", &a.reference.coherence},
                                {"ipd_deg", &a.heard.ipdDeg},
                                {"ipd_reference_deg", &a.reference.ipdDeg}})},
        {"by_band",
         columns({{"hz", &b.hz}, {"ild_error_db", &b.ildErrorDb}, {"level_db", &b.levelDb}})},
        {"by_elevation", columns({{"degrees", &e.degrees}, {"ild_error_db", &e.ildErrorDb}})},
        {"warnings", warnings},
    };
    if (const WrongDirection& w = outcome.report.wrongDirection; !w.degrees.empty()) {
        report["wrong_direction"] =
            columns({{"degrees", &w.degrees},
                     {"ild_error_db", &w.assuming.ildErrorDb},
                     {"low_band_error_db", &w.assuming.lowBandErrorDb},
                     {"ild_error_diffuse_db", &w.diffuse.ildErrorDb},
                     {"low_band_error_diffuse_db", &w.diffuse.lowBandErrorDb}});
    }
    for (const auto& [distanceM, figures] : byDistance) {
        Json& table = report["by_distance"];
        table["m"].push_back(distanceM);
        table["ild_error_db"].push_back(rounded(figures.ildErrorDb));
        table["magnitude_error_db"].push_back(rounded(figures.magnitudeErrorDb));
        table["low_band_error_db"].push_back(rounded(figures.lowBandErrorDb));
    }
    return formatJson(report);
}

std::string reportJson(const SceneErrors& errors) {
    // JSON has null for NaN, which a scene with no onset gives.
    Json report;
    for (const auto& [key, figure] : kSceneFigureKeys)
        report[key] = rounded(errors.figures.*figure);
    const SceneErrors::Curves& bands = errors.byBand;
    const SceneErrors::Curves& times = errors.overTime;
    report["by_band"] = columns({{"hz", &bands.x},
                                 {"ild_error_db", &bands.ildErrorDb},
                                 {"level_error_db", &bands.levelErrorDb}});
    report["over_time"] = columns({{"s", &times.x},
                                   {"ild_error_db", &times.ildErrorDb},
                                   {"level_error_db", &times.levelErrorDb}});
    report["coherence"] = columns({{"hz", &errors.coherence.hz},
                                   {"ic", &errors.coherence.heard},
                                   {"ic_reference", &errors.coherence.reference}});
    report["delay_ms"] = rounded(errors.delayMs);
    return formatJson(report);
}

}  // namespace earmatch
