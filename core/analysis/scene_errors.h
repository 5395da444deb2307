#pragma once

#include <array>
#include <utility>

#include "core/analysis/report.h"
#include "core/dsp/bands.h"
#include "core/dsp/signal.h"

/// A rendering against the true ears of the same scene. It needs only the two sounds, so it judges
/// fixed and adaptive renderers alike. A glimpse is the power of each ear in one auditory band over
/// about 50 ms.
namespace earmatch {

struct SceneFigures {
    /// The mean absolute errors over the glimpses that can be heard, and over the onsets among
    /// them. NaN if there is none.
    double ildErrorDb = 0, onsetIldErrorDb = 0;
    double levelErrorDb = 0;    // of both ears together
    double lowBandErrorDb = 0;  // error power over the reference's, from 100 to 1400 Hz
};

inline constexpr std::array kSceneFigureKeys = {
    std::pair("ild_error_db", &SceneFigures::ildErrorDb),
    std::pair("onset_ild_error_db", &SceneFigures::onsetIldErrorDb),
    std::pair("level_error_db", &SceneFigures::levelErrorDb),
    std::pair("low_band_error_db", &SceneFigures::lowBandErrorDb)};

struct SceneErrors {
    /// Only where something can be heard.
    struct Curves {
        Curve x, ildErrorDb, levelErrorDb;
    };
    /// The magnitude of the interaural coherence over the whole sound, by third octaves.
    struct Coherence {
        Curve hz, heard, reference;
    };

    SceneFigures figures;
    Curves byBand;    // x is in Hz
    Curves overTime;  // x is in seconds
    Coherence coherence;
    double delayMs = 0;  // by which the rendering was late
};

/// Both have two channels, at one rate. The whole-sample delay between them is taken out first.
/// Refuses sounds that are too short, and a reference that is silent.
SceneErrors compareEars(const Signal& heard, const Signal& reference, double topHz = kHighBandToHz);

}  // namespace earmatch
