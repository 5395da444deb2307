#include "core/listening_tests/stimuli.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <set>
#include <stop_token>

#include "core/acoustics/hrtf.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/dsp/fft.h"
#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/listen/equaliser.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/levels.h"
#include "core/listen/playback.h"
#include "core/listen/render_set.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/scene_filters.h"
#include "core/listen/signals.h"
#include "core/listening_tests/ratings.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr double kMostEqualisationDb = 24;
/// About the least difference in level that is heard between two renderings of one sound.
constexpr double kNoticeableLevelDb = 1;
/// For the poses and the anchors whose peaks are not measured.
constexpr double kPeakMarginDb = 1;
/// Two signals whose difference lies this far below them are one.
constexpr double kSameSoundDb = -60;

/// Adds a mono or stereo file to the input signals, cut or padded to `frames`, and returns the
/// filters that play it.
SceneFiltersPtr addFile(const std::string& file, int frames, RenderSet& renderSet) {
    const std::vector<Samples> channels = loadRecording(file, renderSet.rateHz);
    if (count(channels) > kEars)
        failIn(file, "It has {} channels. A condition or reference needs one or two.",
               channels.size());
    for (const Samples& channel : {channels.front(), channels.back()}) {
        auto fitted = std::make_shared<std::vector<float>>(*channel);
        fitted->resize(frames);
        renderSet.inputSignals.loops.push_back({fitted});
    }
    return passThroughFilters(count(renderSet.inputSignals.loops) - kEars, renderSet.rateHz);
}

/// For each path, the filter that Attribute::Equalisation asks for.
std::vector<std::vector<float>> equalisingFilters(const RenderSet& renderSet,
                                                  Attribute::Equalisation kind) {
    std::vector<std::vector<float>> filters(renderSet.paths.size());
    if (kind == Attribute::Equalisation::None) return filters;
    const int length = fastFftSize(renderSet.rateHz / 50);
    const int bins = length / 2 + 1;
    std::vector<std::vector<double>> spectra(renderSet.paths.size());
    parallelFor(count(spectra), [&](int path) {
        spectra[path] =
            averageSpectrum(renderSet.render(path, {}, renderSet.excerptFrames()), bins);
    });
    const std::vector<double> hz = Frequencies::ofFft(length, renderSet.rateHz).list();
    const double floor =
        1e-9 * std::ranges::max(spectra[0]) + 1e-30;  // where neither has any sound, the gain is 1
    const bool spatial = kind == Attribute::Equalisation::Spatial;
    for (int path = 1; path < count(renderSet.paths); ++path) {
        std::vector<double> gains(bins);
        for (int k = 0; k < bins; ++k) {
            const double db =
                std::clamp(decibels((spectra[0][k] + floor) / (spectra[path][k] + floor)),
                           -kMostEqualisationDb, kMostEqualisationDb);
            gains[k] = amplitudeFromDb(spatial ? db : -db);
        }
        filters[path] = linearPhase([&](double f) { return interpolate(hz, gains, f); }, length,
                                    renderSet.rateHz);
    }
    return filters;
}

/// For timbre alone, a condition is the reference with that condition's spectrum.
void shape(RenderSet& renderSet, int path, Attribute::Equalisation kind,
           const std::vector<float>& filter) {
    if (kind == Attribute::Equalisation::Timbral) renderSet.paths[path] = renderSet.paths[0];
    renderSet.paths[path].shaping = filter;
}

bool isSameSound(const Signal& a, const Signal& b) {
    double difference = 0, power = 0;
    for (int ear = 0; ear < kEars; ++ear) {
        for (int n = 0; n < a.frames(); ++n)
            difference += square(a.channels[ear][n] - b.channels[ear][n]);
        power += energy(a.channels[ear]);
    }
    return power > 0 && decibels(difference / power) < kSameSoundDb;
}

/// A design's head at rest, in its array's frame. It differs from the reference's as their poses
/// do.
Pose restOf(const TestPlan& plan, const Scene& scene, const Condition& condition) {
    const Pose& pose = condition.setup.design.pose;
    const Pose& referencePose = plan.reference.design.pose;
    const Pose rest = restPose(scene, referencePose);
    if (plan.firstEdition || pose == referencePose) return rest;
    return (Rotation(rest) * Rotation(referencePose).inverse() * Rotation(pose)).pose();
}

Playback playbackOf(const TestPlan& plan) {
    return {.diffuseField = plan.diffuseField, .headphones = plan.headphones};
}

RenderPath anchorPath(const std::string& name, const RenderSet& renderSet) {
    const bool mono = name == kMonoAnchor || name == kDullMonoAnchor;
    RenderPath path = renderSet.paths[mono ? 1 : 0];
    path.mono = mono;
    if (name == kMonoAnchor) return path;
    // ITU-R BS.1534's two anchors, and the dull one of FoV 2024.
    static const std::map<std::string, double> cutoffsHz = {
        {kLowAnchor, 3500}, {kMidAnchor, 7000}, {kDullAnchor, 500}, {kDullMonoAnchor, 500}};
    const std::vector<float> filter = anchorFilter(cutoffsHz.at(name), renderSet.rateHz);
    path.shaping = path.shaping.empty() ? filter : convolve(path.shaping, filter);
    return path;
}

}  // namespace

std::vector<float> anchorFilter(double cutoffHz, int rateHz) {
    // BS.1534 wants its 3.5 kHz anchor well down by 4 kHz, which is 8/7 of it. A low cutoff gets a
    // little more room.
    return lowPass(cutoffHz, std::max(cutoffHz * 8 / 7, cutoffHz + 250), rateHz);
}

std::vector<double> averageSpectrum(const Signal& signal, int bins) {
    RealFft fft(2 * (bins - 1));
    std::vector<float> window(fft.size(), 1);
    taper(window, bins - 1, bins - 1);
    std::vector<double> power(bins);
    for (const std::vector<float>& ear : signal.channels) {
        for (int start = 0; start + fft.size() <= count(ear); start += fft.size() / 4) {
            std::transform(window.begin(), window.end(), ear.begin() + start, fft.time().begin(),
                           std::multiplies<>());
            fft.forward();
            for (int k = 0; k < bins; ++k) power[k] += std::norm(fft.spectrum()[k]);
        }
    }
    return power;
}

Stimuli::Stimuli(TestPlan plan, int rateHz, bool tracked, const std::stop_token& stop,
                 const Progress& progress)
    : plan_(std::move(plan)), rateHz_(rateHz), tracked_(tracked), check_{.headroomDb = INFINITY} {
    for (TestScene& scene : plan_.scenes) {
        checkPoses(plan_, scene);
        scene.scene.room.firstEdition = plan_.firstEdition;
    }
    if (plan_.firstEdition) {
        plan_.reference = asFirstEdition(plan_.reference);
        for (Condition& condition : plan_.conditions)
            condition.setup = asFirstEdition(condition.setup);
    }
    makeBanks(stop);

    std::set<Equalisation> equalisations;
    for (const Attribute& attribute : plan_.attributes)
        equalisations.insert(attribute.equalisation);
    for (int scene = 0; scene < count(plan_.scenes); ++scene) {
        const RenderSet renderSet = untreated(scene, stop);
        for (const Equalisation equalisation : equalisations)
            treat(scene, equalisation, renderSet, stop);
        if (progress) progress((scene + 1.0) / count(plan_.scenes));
    }
    if (plan_.fixedLevel && plan_.levelDb > check_.headroomDb) {
        noteFinding(
            fmt::format("At the fixed level of {:g} dB the limiter may act. Lower it to {:.0f} dB.",
                        plan_.levelDb, std::floor(check_.headroomDb)));
    }
}

void Stimuli::makeBanks(const std::stop_token& stop) {
    std::vector<std::pair<Setup, std::shared_ptr<FilterBank>>> made;
    for (const TestScene& scene : plan_.scenes) {
        std::vector<std::shared_ptr<FilterBank>>& banks =
            banks_.emplace_back(plan_.conditions.size());
        for (int c = 0; c < count(plan_.conditions); ++c) {
            if (!plan_.conditions[c].files.empty()) continue;
            // A bank around the pose at rest has the head's own turns and tilts as its lattice.
            Setup setup = plan_.conditions[c].setup;
            if (!plan_.firstEdition)
                setup.design.pose = restOf(plan_, scene.scene, plan_.conditions[c]);
            auto known =
                std::ranges::find_if(made, [&](const auto& entry) { return entry.first == setup; });
            if (known == made.end())
                known =
                    made.emplace(made.end(), setup,
                                 std::make_shared<FilterBank>(designOf(setup, {stop}), rateHz_));
            banks[c] = known->second;
        }
    }
}

void Stimuli::fillBanks(const std::stop_token& stop, const Progress& progress) const {
    std::set<FilterBank*> banks;
    for (const auto& ofScene : banks_) {
        for (const std::shared_ptr<FilterBank>& bank : ofScene) {
            if (bank && tracked_) banks.insert(bank.get());
        }
    }
    int done = 0;
    for (FilterBank* bank : banks) {
        const auto share = [&](double filled) {
            if (progress) progress((done + filled) / count(banks));
        };
        bank->fillAll(plan_.firstEdition ? 0 : plan_.mostTiltDeg, stop, share);
        if (!plan_.firstEdition) bank->checkAllExact();
        ++done;
    }
}

RenderPath Stimuli::designPath(int index, int condition, const InputSignals& inputSignals,
                               const std::stop_token& stop) const {
    const std::shared_ptr<FilterBank>& bank = banks_[index][condition];
    const Design& design = *bank->design();
    Scene scene = plan_.scenes[index].scene;
    const Pose rest = restOf(plan_, scene, plan_.conditions[condition]);
    bank->cover(rest, stop);
    // The listener's head stays where the reference has it, so for another pose it is the array
    // that turns.
    if (const Pose referenceRest = restPose(scene, plan_.reference.design.pose);
        rest != referenceRest)
        scene.arrayPose =
            (Rotation(scene.arrayPose) * Rotation(referenceRest) * Rotation(rest).inverse()).pose();
    const double noiseSnrDb =
        plan_.firstEdition ? design.options.snrDb : scene.noiseSnrDb(plan_.reference.design.snrDb);
    return {.sceneFilters =
                arrayFilters(SceneAcoustics(scene, rateHz_, stop), inputSignals, bank, noiseSnrDb),
            .equaliser = outputEqualiser(design.hrtf, playbackOf(plan_), rateHz_),
            .rest = rest};
}

RenderSet Stimuli::untreated(int index, const std::stop_token& stop) const {
    const TestScene& scene = plan_.scenes[index];
    const auto acoustics = std::make_shared<const SceneAcoustics>(scene.scene, rateHz_, stop);
    const Hrtf hrtf = loadHrtf(plan_.reference.ears(), stop);
    int microphones = 0;
    for (const auto& bank : banks_[index])
        microphones = std::max(microphones, bank ? bank->design()->array.microphones() : 0);

    const InputSignals sceneSignals(*acoustics, microphones);
    RenderSet renderSet{.rateHz = rateHz_,
                        .inputSignals = sceneSignals,
                        .followsHead = tracked_,
                        .complete = !tracked_};
    if (!plan_.firstEdition) {
        renderSet.mostTiltDeg = plan_.mostTiltDeg;
        renderSet.complete = true;
    }
    const bool fromFile = !scene.referenceFile.empty();
    renderSet.inputSignals.frames =
        std::max(rateHz_ / 2, fromFile ? count(*loadRecording(scene.referenceFile, rateHz_).front())
                                       : sceneSignals.frames);
    const auto pathOfFile = [&](const std::string& file) {
        return RenderPath{.sceneFilters = addFile(file, renderSet.inputSignals.frames, renderSet),
                          .equaliser = headphoneEqualiser(playbackOf(plan_), rateHz_)};
    };

    const Equaliser referenceEqualiser = outputEqualiser(hrtf, playbackOf(plan_), rateHz_);
    RenderPath reference{.equaliser = referenceEqualiser,
                         .rest = restPose(scene.scene, plan_.reference.design.pose)};
    if (fromFile) {
        reference = pathOfFile(scene.referenceFile);
    } else if (scene.scene.simulated()) {
        reference.sceneFilters = referenceFilters(acoustics, hrtf, plan_.reference.design.fov);
    }
    renderSet.paths.push_back(reference);
    for (int c = 0; c < count(plan_.conditions); ++c) {
        const std::vector<std::string>& files = plan_.conditions[c].files;
        const RenderPath path =
            files.empty() ? designPath(index, c, sceneSignals, stop) : pathOfFile(files[index]);
        renderSet.paths.push_back(path);
    }
    for (RenderPath& path : renderSet.paths) {
        if (plan_.firstEdition) path.equaliser = referenceEqualiser;
    }
    return renderSet;
}

void Stimuli::treat(int scene, Equalisation equalisation, RenderSet renderSet,
                    const std::stop_token& stop) {
    const std::vector<std::vector<float>> filters = equalisingFilters(renderSet, equalisation);
    for (int path = 0; path < count(renderSet.paths); ++path)
        shape(renderSet, path, equalisation, filters[path]);
    const MatchedLevels matched = matchLevels(renderSet, plan_.levelMatch,
                                              matchingPoses(tracked_ && !plan_.firstEdition), stop);
    noteResiduals(scene, matched.residuals);
    noteTwins(scene, renderSet);

    // Matching heard only the first seconds, and a long item may peak later.
    double peak = matched.peak;
    if (renderSet.inputSignals.frames > renderSet.excerptFrames()) {
        for (int path = 0; path < count(renderSet.paths); ++path) {
            throwIfStopped(stop);
            if (renderSet.paths[path].sceneFilters)
                peak = std::max(peak,
                                peakOf(renderSet.render(path, {}, renderSet.inputSignals.frames)));
        }
    }
    const int leader = renderSet.paths[0].sceneFilters ? 0 : 1;
    const double lufs = loudnessLufs(renderSet.render(
        leader, {}, std::max(renderSet.inputSignals.frames, renderSet.excerptFrames())));
    if (!std::isfinite(lufs) && !plan_.firstEdition)
        fail("The scene \"{}\" is silent. Unmute a source, or choose another sound.",
             plan_.scenes[scene].name);
    const double common = plan_.firstEdition ? 1 : amplitudeFromDb(kCommonLufs - lufs);
    check_.headroomDb =
        std::min(check_.headroomDb,
                 decibels(square(Limiter::kCeiling / (common * peak + 1e-9))) - kPeakMarginDb);

    std::vector<Treatment>& treatments = treatments_[{scene, equalisation}];
    for (const RenderPath& path : renderSet.paths)
        treatments.push_back({common * path.gain, path.shaping});
}

void Stimuli::noteResiduals(int scene, const std::vector<LevelResidual>& residuals) {
    const auto worst = std::ranges::max_element(residuals, {}, &LevelResidual::worstDb);
    check_.levelResidualDb = std::max(check_.levelResidualDb, worst->worstDb());
    if (worst->worstDb() <= kNoticeableLevelDb) return;
    const std::string& condition = plan_.conditions[worst - residuals.begin() - 1].name;
    const char* unit = plan_.levelMatch == LevelMatch::Rms ? "dB" : "LU";
    noteFinding(
        worst->lowestDb == worst->highestDb
            ? fmt::format(
                  "In \"{}\", \"{}\" is {:+.1f} {} from the reference, which listeners can hear.",
                  plan_.scenes[scene].name, condition, worst->aheadDb, unit)
            : fmt::format("In \"{}\", \"{}\" goes from {:+.1f} to {:+.1f} {} against the reference "
                          "as the head turns, which listeners can hear.",
                          plan_.scenes[scene].name, condition, worst->lowestDb, worst->highestDb,
                          unit));
}

void Stimuli::noteTwins(int scene, const RenderSet& renderSet) {
    std::vector<Signal> heard(renderSet.paths.size());
    parallelFor(count(heard), [&](int path) {
        heard[path] = renderSet.render(path, {}, renderSet.excerptFrames());
    });
    const auto nameOf = [&](int path) {
        return path == 0 ? "the reference" : '"' + plan_.conditions[path - 1].name + '"';
    };
    for (int later = 1; later < count(heard); ++later) {
        for (int earlier = 0; earlier < later; ++earlier) {
            if (!isSameSound(heard[earlier], heard[later])) continue;
            noteFinding(fmt::format("In \"{}\", {} and {} give the same sound.",
                                    plan_.scenes[scene].name, nameOf(earlier), nameOf(later)));
            break;
        }
    }
}

void Stimuli::noteFinding(std::string sentence) {
    if (std::ranges::count(check_.findings, sentence) == 0)
        check_.findings.push_back(std::move(sentence));
}

RenderSet Stimuli::trial(int scene, int attribute, const std::stop_token& stop) const {
    RenderSet renderSet = untreated(scene, stop);
    const Equalisation equalisation = plan_.attributes[attribute].equalisation;
    const std::vector<Treatment>& treatments = treatments_.at({scene, equalisation});
    for (int path = 0; path < count(renderSet.paths); ++path) {
        shape(renderSet, path, equalisation, treatments[path].shaping);
        renderSet.paths[path].gain = treatments[path].gain;
    }
    const std::vector<std::string> signals = plan_.signalsOf(attribute);
    for (int i = count(renderSet.paths); i < count(signals); ++i)
        renderSet.paths.push_back(anchorPath(signals[i], renderSet));
    return renderSet;
}

}  // namespace earmatch
