#include <fmt/format.h>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/design/design.h"
#include "core/io/json_file.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

int tolerances(const Arguments& arguments) {
    Project project = projectFrom(arguments);
    applyFlags(toleranceParameters(), arguments, project.tolerances);
    const DesignPtr made = designOf(project.setup);
    noteIdleFlags({"adaptive"}, arguments, "on the figures of fixed filters");
    announce(made->array, made->hrtf);
    const Ensemble e =
        underTolerances(*made, project.tolerances, interruption(), progressMeter("Trials"));

    const auto spread = [](const Spread& s) {
        return Json{{"p5", s.low[0]}, {"median", s.middle[0]}, {"p95", s.high[0]}};
    };
    const auto figures = [](const Summary& s) {
        return Json{{"ild_error_db", s.ildErrorDb},
                    {"ild_error_sphere_db", s.ildErrorSphereDb},
                    {"magnitude_error_db", s.magnitudeErrorDb},
                    {"low_band_error_db", s.lowBandErrorDb}};
    };
    Json report = {{"nominal", figures(measureErrors(*made).summary)},
                   {"trials", e.size},
                   {"spread",
                    {{"ild_error_db", spread(e.ildErrorDb)},
                     {"magnitude_error_db", spread(e.meanMagnitudeErrorDb)},
                     {"low_band_error_db", spread(e.lowBandErrorDb)}}}};
    for (const MicrophoneWorth& worth : worthOfMicrophones(*made, interruption())) {
        report["microphones"].push_back(
            {{"dead", figures(worth.dead)}, {"redesigned_without", figures(worth.redesigned)}});
    }
    fmt::print("{}", formatJson(report));
    return 0;
}

}  // namespace

Command tolerancesCommand() {
    return {"tolerances",
            "Print how the errors spread under gain, phase and position faults, and with each "
            "microphone dead.",
            flagsFor(toleranceParameters(), "Tolerances") + setupFlags(), tolerances};
}

}  // namespace earmatch
