#include "core/batch/reproduce.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/methods.h"
#include "core/design/options.h"
#include "core/io/table.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"

namespace earmatch {
namespace {

using Stop = std::stop_token;

constexpr std::array kComparedMethods = {"magls", "imagls"};

Setup setupFor(const Reproduction& from, const std::string& array, const std::string& method) {
    return {{array}, from.hrtf, {.method = method, .solver = from.solver}};
}

/// The four arrays of Berebi et al. (2025), Table I.
std::array<std::string, 4> arraysOf(const Reproduction& from) {
    return {"circle12", "semicircle6", from.glasses, from.easyCom};
}

std::string nameOf(const std::string& array) {
    return Path(array).stem().string();
}

std::string bsmFigure1(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"array", "sources", "hz", "design_error_left_db", "published_upper_bound_db"});
    for (const std::string array : {"sphere32", "semicircle6"}) {
        for (const int sources : {6, 20, 32, 240}) {
            Setup setup = setupFor(from, array, "ls");
            setup.design.snrModel = SnrModel::PerSource;
            setup.design.grid = fmt::format("spiral:{}", sources);
            const OutcomePtr outcome = outcomeOf(setup, stop);
            const ByFrequency& f = outcome->report.byFrequency;
            const double bound = array != "sphere32" || sources == 240 ? NAN
                                 : sources == 32                       ? -10.0
                                                                       : -15.0;
            for (int hz = 75; hz < f.hz.back(); hz += 75)
                csv.row({array, 1.0 * sources, 1.0 * hz, interpolate(f.hz, f.designErrorLeftDb, hz),
                         bound});
        }
    }
    return csv.text();
}

std::string fovFigure1(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"gamma", "azimuth_deg", "gain_db", "ild_db", "ic", "ipd_deg"});
    const auto add = [&](const std::string& label, const ByAzimuth& a, const Curve& gainDb,
                         const Cues& cues) {
        for (int q = 0; q < count(a.degrees); ++q)
            csv.row({label, a.degrees[q], gainDb[q], cues.lowIldDb[q], cues.coherence[q],
                     cues.ipdDeg[q]});
    };
    for (const double gamma : {0.0, 3.0, 5.0, 7.0, 1.0 * INFINITY}) {
        Setup setup = setupFor(from, from.glasses, "magls");
        setup.design.grid = "horizontal";
        setup.design.fov.gamma = gamma;
        const OutcomePtr outcome = outcomeOf(setup, stop);
        const ByAzimuth& a = outcome->report.byAzimuth;
        if (gamma == 0) add("target", a, a.targetGainDb, a.reference);
        add(fmt::format("{}", gamma), a, a.heard.gainDb, a.heard);
    }
    return csv.text();
}

std::string learningCurves(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"solver", "step", "magnitude", "slope", "ild", "guards"});
    for (const Solver solver : {Solver::Network, Solver::Direct}) {
        Setup setup = setupFor(from, from.easyCom, "imagls");
        setup.design.solver = solver;
        const DesignPtr made = designOf(setup, {stop});
        double step = 0;
        for (const LossTerms& terms : made->learning) {
            csv.row({solver == Solver::Network ? "network" : "direct", step++, terms.magnitude,
                     terms.slope, terms.ild, terms.guards});
        }
    }
    return csv.text();
}

void forEachDesign(
    const Reproduction& from, const Stop& stop,
    const std::function<void(const std::string&, const char*, const Report&)>& visit) {
    for (const std::string& array : arraysOf(from)) {
        for (const char* method : kComparedMethods)
            visit(nameOf(array), method, outcomeOf(setupFor(from, array, method), stop)->report);
    }
}

std::string ildByAngle(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"array", "method", "azimuth_deg", "ild_db", "ild_reference_db", "ild_error_db"});
    forEachDesign(from, stop,
                  [&](const std::string& array, const char* method, const Report& report) {
                      const ByAzimuth& a = report.byAzimuth;
                      for (int q = 0; q < count(a.degrees); ++q)
                          csv.row({array, method, a.degrees[q], a.heard.ildDb[q],
                                   a.reference.ildDb[q], a.ildErrorDb[q]});
                  });
    return csv.text();
}

std::string errorsByFrequency(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"array", "method", "hz", "nmse_db", "magnitude_error_db"});
    forEachDesign(from, stop,
                  [&](const std::string& array, const char* method, const Report& report) {
                      const ByFrequency& f = report.byFrequency;
                      for (int k = 0; k < count(f.hz); ++k)
                          csv.row({array, method, f.hz[k], f.nmseDb[k], f.magnitudeErrorDb[k]});
                  });
    return csv.text();
}

Ensemble overListeners(const Reproduction& from, const std::string& array, const char* method,
                       const Stop& stop) {
    const AcrossHrtfs across = acrossHrtfs(setupFor(from, array, method), from.listeners, stop);
    if (!across.skipped.empty()) throw InputError(across.skipped.front());
    return across.ensemble;
}

std::string curvesOverListeners(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"panel", "method", "x", "mean", "sd"});
    for (const char* method : kComparedMethods) {
        const Ensemble e = overListeners(from, from.easyCom, method, stop);
        for (const auto& [panel, s] :
             {std::pair("ild_error_db by azimuth_deg", &e.ildErrorByAzimuthDb),
              {"ild_error_db by hz", &e.ildErrorByBandDb},
              {"nmse_db by hz", &e.nmseDb},
              {"magnitude_error_db by hz", &e.magnitudeErrorDb}}) {
            for (int i = 0; i < count(s->x); ++i)
                csv.row({panel, method, s->x[i], s->middle[i], s->high[i] - s->middle[i]});
        }
    }
    return csv.text();
}

const std::vector<double> kPaperYawsDeg = {0, 15, 30, 45, 60, 75, 90};

std::vector<Summary> overYaws(const Reproduction& from, const std::string& array,
                              const char* method, const Stop& stop) {
    const Setup setup = setupFor(from, array, method);
    return againstRotation(arrayOf(setup), loadHrtf(setup.ears()), setup.design, kPaperYawsDeg,
                           stop);
}

std::string errorsByRotation(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"method", "yaw_deg", "ild_error_db", "magnitude_error_db"});
    for (const char* method : kComparedMethods) {
        int i = 0;
        for (const Summary& s : overYaws(from, from.easyCom, method, stop))
            csv.row({method, kPaperYawsDeg[i++], s.ildErrorDb, s.magnitudeErrorDb});
    }
    return csv.text();
}

/// Berebi et al. (2025), Table II: the ILD error, magnitude error and NMSE of MagLS, then iMagLS,
/// for each array.
constexpr std::array<std::array<double, 3>, 8> kPublishedOverListeners = {{{3.84, -16.02, -3.39},
                                                                           {0.74, -14.05, -4.08},
                                                                           {6.93, -13.94, -2.57},
                                                                           {2.26, -13.31, -3.28},
                                                                           {6.32, -13.81, -3.19},
                                                                           {2.32, -12.39, -4.35},
                                                                           {6.45, -13.66, -2.68},
                                                                           {3.10, -12.62, -2.73}}};
/// Table III, in the same order, without the NMSE.
constexpr std::array<std::array<double, 2>, 8> kPublishedOverYaws = {{{3.52, -16.77},
                                                                      {0.64, -15.24},
                                                                      {6.81, -14.67},
                                                                      {3.21, -14.03},
                                                                      {7.37, -13.95},
                                                                      {2.99, -12.54},
                                                                      {7.06, -14.05},
                                                                      {3.63, -13.06}}};

std::string tableOverListeners(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"array", "method", "listeners", "ild_error_db", "ild_sd", "published_ild",
             "magnitude_error_db", "magnitude_sd", "published_magnitude", "nmse_db", "nmse_sd",
             "published_nmse"});
    for (int row = 0; row < count(kPublishedOverListeners); ++row) {
        const std::string array = arraysOf(from)[row / 2];
        const Ensemble e = overListeners(from, array, kComparedMethods[row % 2], stop);
        std::vector<CsvWriter::Cell> cells = {nameOf(array), kComparedMethods[row % 2],
                                              1.0 * e.size};
        int i = 0;
        for (const Spread* s : {&e.ildErrorDb, &e.meanMagnitudeErrorDb, &e.meanNmseDb}) {
            cells.insert(cells.end(), {s->middle[0], s->high[0] - s->middle[0],
                                       kPublishedOverListeners[row][i++]});
        }
        csv.row(cells);
    }
    return csv.text();
}

std::string tableOverYaws(const Reproduction& from, const Stop& stop) {
    CsvWriter csv;
    csv.row({"array", "method", "ild_error_db", "ild_sd", "published_ild", "magnitude_error_db",
             "magnitude_sd", "published_magnitude"});
    for (int row = 0; row < count(kPublishedOverYaws); ++row) {
        const std::string array = arraysOf(from)[row / 2];
        const std::vector<Summary> summaries =
            overYaws(from, array, kComparedMethods[row % 2], stop);
        std::vector<CsvWriter::Cell> cells = {nameOf(array), kComparedMethods[row % 2]};
        Curve values(summaries.size());
        int i = 0;
        for (const auto figure : {&Summary::ildErrorDb, &Summary::magnitudeErrorDb}) {
            std::ranges::transform(summaries, values.begin(), figure);
            cells.insert(cells.end(),
                         {mean(values), standardDeviation(values), kPublishedOverYaws[row][i++]});
        }
        csv.row(cells);
    }
    return csv.text();
}

}  // namespace

const std::vector<PaperFigure>& paperFigures() {
    static const std::vector<PaperFigure> all = {
        {"bsm2020-figure1", false, bsmFigure1},
        {"fov2024-figure1", false, fovFigure1},
        {"imagls2025-figure2", false, learningCurves},
        {"imagls2025-figure3", false, ildByAngle},
        {"imagls2025-figure4", false, errorsByFrequency},
        {"imagls2025-figure5", true, curvesOverListeners},
        {"imagls2025-figure6", false, errorsByRotation},
        {"imagls2025-table2", true, tableOverListeners},
        {"imagls2025-table3", false, tableOverYaws},
    };
    return all;
}

}  // namespace earmatch
