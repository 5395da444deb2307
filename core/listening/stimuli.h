#pragma once

#include "core/listening/plan.h"

namespace earmatch {

/// The low-pass of an anchor, linear in phase. The standard's are 3500 and 7000 Hz.
std::vector<float> anchorFilter(double cutoffHz, int rateHz);

/// The mean power of both ears over time, at `bins` frequencies from 0 Hz to the Nyquist frequency.
std::vector<double> averageSpectrum(const Signal& signal, int bins);

/// Makes the sound of a plan's trials. Each design has one bank for the whole test.
class Stimuli {
public:
    Stimuli(TestPlan plan, int rateHz, const std::stop_token& stop = {});

    /// Fills every bank's circle, so that no condition follows the head later than another.
    void fillBanks(const std::stop_token& stop = {}, const Progress& progress = {}) const;

    /// Its parts are in the order of TestPlan::signalsOf(). Part 0 serves as the open reference too.
    Cast trial(int scene, int attribute, const std::stop_token& stop = {}) const;

private:
    /// The reference and the conditions, as they are.
    Cast untreated(int index, const std::stop_token& stop) const;

    TestPlan plan_;
    int rateHz_;
    std::vector<std::shared_ptr<FilterBank>> banks_;  // null for conditions that are files
};

/// Writes config.yaml and every trial's WAV files into a folder, for webMUSHRA's own `configs` folder. The sound is
/// that of a head at rest, without headphone compensation.
void exportForWebMushra(TestPlan plan, const std::string& testId, const Path& folder, const std::stop_token& stop = {},
                        const Progress& progress = {});

}  // namespace earmatch
