#pragma once

#include <map>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/base/parallel.h"
#include "core/dsp/signal.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/levels.h"
#include "core/listen/render_set.h"
#include "core/listening_tests/plan.h"

namespace earmatch {

/// The low-pass of an anchor, linear in phase. The standard's are 3500 and 7000 Hz.
std::vector<float> anchorFilter(double cutoffHz, int rateHz);

/// The mean power of both ears over time, at `bins` frequencies from 0 Hz to the Nyquist frequency.
std::vector<double> averageSpectrum(const Signal& signal, int bins);

/// What was measured on a test's sound.
struct SoundCheck {
    /// The worst that matching leaves of any condition's level against the reference, at any pose.
    double levelResidualDb = 0;
    /// The highest volume at which no signal reaches the limiter.
    double headroomDb = 0;
    /// Sentences on what listeners could notice without judging.
    std::vector<std::string> findings;

    bool operator==(const SoundCheck&) const = default;
};

/// The sound of a plan's trials, prepared once for any number of listeners. Any thread may call its
/// methods.
///
/// A scene with no reference plays its conditions alone, matched to the first.
class Stimuli {
public:
    /// Makes every design, and equalises and levels every trial. If `tracked`, levels are matched
    /// over the head's poses.
    Stimuli(TestPlan plan, int rateHz, bool tracked = false, const std::stop_token& stop = {},
            const Progress& progress = {});

    int rateHz() const { return rateHz_; }
    bool tracked() const { return tracked_; }
    const SoundCheck& check() const { return check_; }

    /// Designs every pose that a tracked head may take, so that no condition follows it later than
    /// another.
    void fillBanks(const std::stop_token& stop = {}, const Progress& progress = {}) const;

    /// Its paths are in the order of TestPlan::signalsOf(). Path 0 serves as the open reference
    /// too.
    RenderSet trial(int scene, int attribute, const std::stop_token& stop = {}) const;

private:
    /// What is done to the reference or a condition in one trial.
    struct Treatment {
        double gain = 1;
        std::vector<float> shaping;
    };
    using Equalisation = Attribute::Equalisation;

    void makeBanks(const std::stop_token& stop);
    /// The reference and the conditions, as they are.
    RenderSet untreated(int index, const std::stop_token& stop) const;
    RenderPath designPath(int index, int condition, const InputSignals& inputSignals,
                          const std::stop_token& stop) const;
    /// Works out one trial's treatments, and adds what it hears to check_.
    void treat(int scene, Equalisation equalisation, RenderSet renderSet,
               const std::stop_token& stop);
    void noteResiduals(int scene, const std::vector<LevelResidual>& residuals);
    void noteTwins(int scene, const RenderSet& renderSet);
    void noteFinding(std::string sentence);

    TestPlan plan_;
    int rateHz_;
    bool tracked_;
    /// [scene][condition]; null for conditions that are files. Scenes with one pose at rest share
    /// their banks.
    std::vector<std::vector<std::shared_ptr<FilterBank>>> banks_;
    std::map<std::pair<int, Equalisation>, std::vector<Treatment>>
        treatments_;  // by scene, then by path
    SoundCheck check_;
};

}  // namespace earmatch
