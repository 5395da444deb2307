#include "core/listening/stimuli.h"

#include <algorithm>
#include <set>

#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/listening/ratings.h"
#include "core/project/pipeline.h"

namespace earmatch {
namespace {

constexpr double kMostEqualisationDb = 24;
/// About the least difference in level that is heard between two renderings of one sound.
constexpr double kNoticeableLevelDb = 1;
/// For the poses and the anchors whose peaks are not measured.
constexpr double kPeakMarginDb = 1;
/// Two signals whose difference lies this far below them are one.
constexpr double kSameSoundDb = -60;

/// Adds a mono or stereo file to the feed, cut or padded to `frames`, and returns the voice that plays it.
VoicePtr addFile(const std::string& file, int frames, Cast& cast) {
    const std::vector<Samples> channels = loadRecording(file, cast.rateHz);
    if (count(channels) > kEars)
        failIn(file, "It has {} channels. A condition or reference needs one or two.", channels.size());
    for (const Samples& channel : {channels.front(), channels.back()}) {
        auto fitted = std::make_shared<std::vector<float>>(*channel);
        fitted->resize(frames);
        cast.feed.loops.push_back({fitted});
    }
    return stereoVoice(count(cast.feed.loops) - kEars, cast.rateHz);
}

/// For each part, the filter that Attribute::Equalisation asks for.
std::vector<std::vector<float>> equalisingFilters(const Cast& cast, Attribute::Equalisation kind) {
    std::vector<std::vector<float>> filters(cast.parts.size());
    if (kind == Attribute::Equalisation::None) return filters;
    const int length = fastFftSize(cast.rateHz / 50), bins = length / 2 + 1;
    std::vector<std::vector<double>> spectra(cast.parts.size());
    parallelFor(count(spectra),
                [&](int part) { spectra[part] = averageSpectrum(cast.render(part, {}, cast.excerptFrames()), bins); });
    const std::vector<double> hz = Frequencies::ofFft(length, cast.rateHz).list();
    const double floor = 1e-9 * std::ranges::max(spectra[0]) + 1e-30;  // where neither has any sound, the gain is 1
    const bool spatial = kind == Attribute::Equalisation::Spatial;
    for (int part = 1; part < count(cast.parts); ++part) {
        std::vector<double> gains(bins);
        for (int k = 0; k < bins; ++k) {
            const double db = std::clamp(decibels((spectra[0][k] + floor) / (spectra[part][k] + floor)),
                                         -kMostEqualisationDb, kMostEqualisationDb);
            gains[k] = amplitudeFromDb(spatial ? db : -db);
        }
        filters[part] = linearPhase([&](double f) { return interpolate(hz, gains, f); }, length, cast.rateHz);
    }
    return filters;
}

/// For timbre alone, a condition is the reference with that condition's spectrum.
void shape(Cast& cast, int part, Attribute::Equalisation kind, const std::vector<float>& filter) {
    if (kind == Attribute::Equalisation::Timbral) cast.parts[part] = cast.parts[0];
    cast.parts[part].shaping = filter;
}

bool isSameSound(const Signal& a, const Signal& b) {
    double difference = 0, power = 0;
    for (int ear = 0; ear < kEars; ++ear) {
        for (int n = 0; n < a.frames(); ++n) difference += square(a.channels[ear][n] - b.channels[ear][n]);
        power += energy(a.channels[ear]);
    }
    return power > 0 && decibels(difference / power) < kSameSoundDb;
}

/// A design's head at rest, in its array's frame. It differs from the reference's as their poses do.
Pose restOf(const TestPlan& plan, const Scene& scene, const Condition& condition) {
    const Pose &pose = condition.setup.design.pose, &referencePose = plan.reference.design.pose;
    const Pose rest = restPose(scene, referencePose);
    if (plan.firstEdition || pose == referencePose) return rest;
    return (Rotation(rest) * Rotation(referencePose).inverse() * Rotation(pose)).pose();
}

Playback playbackOf(const TestPlan& plan) {
    return {.diffuseField = plan.diffuseField, .headphones = plan.headphones};
}

Part anchorPart(const std::string& name, const Cast& cast) {
    const bool mono = name == kMonoAnchor || name == kDullMonoAnchor;
    Part part = cast.parts[mono ? 1 : 0];
    part.mono = mono;
    if (name == kMonoAnchor) return part;
    const std::vector<float> filter = anchorFilter(name == kLowAnchor   ? 3500
                                                   : name == kMidAnchor ? 7000
                                                                        : 500,
                                                   cast.rateHz);
    part.shaping = part.shaping.empty() ? filter : convolve(part.shaping, filter);
    return part;
}

}  // namespace

std::vector<float> anchorFilter(double cutoffHz, int rateHz) {
    return lowPass(cutoffHz, std::max(cutoffHz * 8 / 7, cutoffHz + 250), rateHz);
}

std::vector<double> averageSpectrum(const Signal& signal, int bins) {
    RealFft fft(2 * (bins - 1));
    std::vector<float> window(fft.size(), 1);
    taper(window, bins - 1, bins - 1);
    std::vector<double> power(bins);
    for (const std::vector<float>& ear : signal.channels) {
        for (int start = 0; start + fft.size() <= count(ear); start += fft.size() / 4) {
            std::transform(window.begin(), window.end(), ear.begin() + start, fft.time().begin(), std::multiplies<>());
            fft.forward();
            for (int k = 0; k < bins; ++k) power[k] += std::norm(fft.spectrum()[k]);
        }
    }
    return power;
}

Stimuli::Stimuli(TestPlan plan, int rateHz, bool tracked, const std::stop_token& stop, const Progress& progress)
    : plan_(std::move(plan)), rateHz_(rateHz), tracked_(tracked), check_{.headroomDb = INFINITY} {
    for (TestScene& scene : plan_.scenes) {
        checkPoses(plan_, scene);
        scene.scene.room.firstEdition = plan_.firstEdition;
    }
    if (plan_.firstEdition) {
        plan_.reference = asFirstEdition(plan_.reference);
        for (Condition& condition : plan_.conditions) condition.setup = asFirstEdition(condition.setup);
    }
    makeBanks(stop);

    std::set<Equalisation> equalisations;
    for (const Attribute& attribute : plan_.attributes) equalisations.insert(attribute.equalisation);
    for (int scene = 0; scene < count(plan_.scenes); ++scene) {
        const Cast cast = untreated(scene, stop);
        for (const Equalisation equalisation : equalisations) treat(scene, equalisation, cast, stop);
        if (progress) progress((scene + 1.0) / count(plan_.scenes));
    }
    if (plan_.fixedLevel && plan_.levelDb > check_.headroomDb) {
        noteFinding(fmt::format("At the fixed level of {:g} dB the limiter may act. Lower it to {:.0f} dB.",
                                plan_.levelDb, std::floor(check_.headroomDb)));
    }
}

void Stimuli::makeBanks(const std::stop_token& stop) {
    std::vector<std::pair<Setup, std::shared_ptr<FilterBank>>> made;
    for (const TestScene& scene : plan_.scenes) {
        std::vector<std::shared_ptr<FilterBank>>& banks = banks_.emplace_back(plan_.conditions.size());
        for (int c = 0; c < count(plan_.conditions); ++c) {
            if (!plan_.conditions[c].files.empty()) continue;
            // A bank around the pose at rest has the head's own turns and tilts as its lattice.
            Setup setup = plan_.conditions[c].setup;
            if (!plan_.firstEdition) setup.design.pose = restOf(plan_, scene.scene, plan_.conditions[c]);
            auto known = std::ranges::find_if(made, [&](const auto& entry) { return entry.first == setup; });
            if (known == made.end())
                known = made.emplace(made.end(), setup, std::make_shared<FilterBank>(designOf(setup, {stop}), rateHz_));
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

Part Stimuli::designPart(int index, int condition, const Feed& feed, const std::stop_token& stop) const {
    const std::shared_ptr<FilterBank>& bank = banks_[index][condition];
    const Design& design = *bank->design();
    Scene scene = plan_.scenes[index].scene;
    const Pose rest = restOf(plan_, scene, plan_.conditions[condition]);
    bank->cover(rest, stop);
    // The listener's head stays where the reference has it, so for another pose it is the array that turns.
    if (const Pose referenceRest = restPose(scene, plan_.reference.design.pose); rest != referenceRest)
        scene.arrayPose = (Rotation(scene.arrayPose) * Rotation(referenceRest) * Rotation(rest).inverse()).pose();
    const double noiseSnrDb =
        plan_.firstEdition ? design.options.snrDb : scene.noiseSnrDb(plan_.reference.design.snrDb);
    return {.voice = designVoice(Stage(scene, rateHz_, stop), feed, bank, noiseSnrDb),
            .equaliser = outputEqualiser(design.hrtf, playbackOf(plan_), rateHz_),
            .rest = rest};
}

Cast Stimuli::untreated(int index, const std::stop_token& stop) const {
    const TestScene& scene = plan_.scenes[index];
    const auto stage = std::make_shared<const Stage>(scene.scene, rateHz_, stop);
    const Hrtf hrtf = loadHrtf(plan_.reference.hrtf);
    int microphones = 0;
    for (const auto& bank : banks_[index])
        microphones = std::max(microphones, bank ? bank->design()->array.microphones() : 0);

    const Feed sceneFeed(*stage, microphones);
    Cast cast{.rateHz = rateHz_, .feed = sceneFeed, .followsHead = tracked_, .complete = !tracked_};
    if (!plan_.firstEdition) {
        cast.mostTiltDeg = plan_.mostTiltDeg;
        cast.complete = true;
    }
    const bool fromFile = !scene.referenceFile.empty();
    cast.feed.frames = std::max(
        rateHz_ / 2, fromFile ? count(*loadRecording(scene.referenceFile, rateHz_).front()) : sceneFeed.frames);
    const auto filePart = [&](const std::string& file) {
        return Part{.voice = addFile(file, cast.feed.frames, cast),
                    .equaliser = headphoneEqualiser(playbackOf(plan_), rateHz_)};
    };

    const Equaliser referenceEqualiser = outputEqualiser(hrtf, playbackOf(plan_), rateHz_);
    Part reference{.equaliser = referenceEqualiser, .rest = restPose(scene.scene, plan_.reference.design.pose)};
    if (fromFile) {
        reference = filePart(scene.referenceFile);
    } else if (scene.scene.simulated()) {
        reference.voice = referenceVoice(stage, hrtf, plan_.reference.design.fov);
    }
    cast.parts.push_back(reference);
    for (int c = 0; c < count(plan_.conditions); ++c) {
        const std::vector<std::string>& files = plan_.conditions[c].files;
        const Part part = files.empty() ? designPart(index, c, sceneFeed, stop) : filePart(files[index]);
        cast.parts.push_back(part);
    }
    for (Part& part : cast.parts) {
        if (plan_.firstEdition) part.equaliser = referenceEqualiser;
    }
    return cast;
}

void Stimuli::treat(int scene, Equalisation equalisation, Cast cast, const std::stop_token& stop) {
    const std::vector<std::vector<float>> filters = equalisingFilters(cast, equalisation);
    for (int part = 0; part < count(cast.parts); ++part) shape(cast, part, equalisation, filters[part]);
    const MatchedLevels matched =
        matchLevels(cast, plan_.levelMatch, matchingPoses(tracked_ && !plan_.firstEdition), stop);
    noteResiduals(scene, matched.residuals);
    noteTwins(scene, cast);

    // Matching heard only the first seconds, and a long item may peak later.
    double peak = matched.peak;
    for (int part = 0; part < count(cast.parts) && cast.feed.frames > cast.excerptFrames(); ++part) {
        throwIfStopped(stop);
        if (cast.parts[part].voice) peak = std::max(peak, peakOf(cast.render(part, {}, cast.feed.frames)));
    }
    const int leader = cast.parts[0].voice ? 0 : 1;
    const double lufs = loudnessLufs(cast.render(leader, {}, std::max(cast.feed.frames, cast.excerptFrames())));
    if (!std::isfinite(lufs) && !plan_.firstEdition)
        fail("The scene \"{}\" is silent. Unmute a source, or choose another sound.", plan_.scenes[scene].name);
    const double common = plan_.firstEdition ? 1 : amplitudeFromDb(kCommonLufs - lufs);
    check_.headroomDb =
        std::min(check_.headroomDb, decibels(square(Limiter::kCeiling / (common * peak + 1e-9))) - kPeakMarginDb);

    std::vector<Treatment>& treatments = treatments_[{scene, equalisation}];
    for (const Part& part : cast.parts) treatments.push_back({common * part.gain, part.shaping});
}

void Stimuli::noteResiduals(int scene, const std::vector<LevelResidual>& residuals) {
    const auto worst = std::ranges::max_element(residuals, {}, &LevelResidual::worstDb);
    check_.levelResidualDb = std::max(check_.levelResidualDb, worst->worstDb());
    if (worst->worstDb() <= kNoticeableLevelDb) return;
    const std::string& condition = plan_.conditions[worst - residuals.begin() - 1].name;
    const char* unit = plan_.levelMatch == LevelMatch::Rms ? "dB" : "LU";
    noteFinding(worst->lowestDb == worst->highestDb
                    ? fmt::format("In \"{}\", \"{}\" is {:+.1f} {} from the reference, which listeners can hear.",
                                  plan_.scenes[scene].name, condition, worst->aheadDb, unit)
                    : fmt::format("In \"{}\", \"{}\" goes from {:+.1f} to {:+.1f} {} against the reference as the head "
                                  "turns, which listeners can hear.",
                                  plan_.scenes[scene].name, condition, worst->lowestDb, worst->highestDb, unit));
}

void Stimuli::noteTwins(int scene, const Cast& cast) {
    std::vector<Signal> heard(cast.parts.size());
    parallelFor(count(heard), [&](int part) { heard[part] = cast.render(part, {}, cast.excerptFrames()); });
    const auto nameOf = [&](int part) {
        return part == 0 ? "the reference" : '"' + plan_.conditions[part - 1].name + '"';
    };
    for (int later = 1; later < count(heard); ++later) {
        for (int earlier = 0; earlier < later; ++earlier) {
            if (!isSameSound(heard[earlier], heard[later])) continue;
            noteFinding(fmt::format("In \"{}\", {} and {} give the same sound.", plan_.scenes[scene].name,
                                    nameOf(earlier), nameOf(later)));
            break;
        }
    }
}

void Stimuli::noteFinding(std::string sentence) {
    if (std::ranges::count(check_.findings, sentence) == 0) check_.findings.push_back(std::move(sentence));
}

Cast Stimuli::trial(int scene, int attribute, const std::stop_token& stop) const {
    Cast cast = untreated(scene, stop);
    const Equalisation equalisation = plan_.attributes[attribute].equalisation;
    const std::vector<Treatment>& treatments = treatments_.at({scene, equalisation});
    for (int part = 0; part < count(cast.parts); ++part) {
        shape(cast, part, equalisation, treatments[part].shaping);
        cast.parts[part].gain = treatments[part].gain;
    }
    const std::vector<std::string> signals = plan_.signalsOf(attribute);
    for (int i = count(cast.parts); i < count(signals); ++i) cast.parts.push_back(anchorPart(signals[i], cast));
    return cast;
}

}  // namespace earmatch
