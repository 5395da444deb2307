#include "core/listening/stimuli.h"

#include "core/dsp/fir.h"
#include "core/listening/ratings.h"
#include "core/project/pipeline.h"

namespace earmatch {
namespace {

constexpr double kMostEqualisationDb = 24;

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

void equalise(Cast& cast, Attribute::Equalisation kind) {
    if (kind == Attribute::Equalisation::None) return;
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
        if (!spatial) cast.parts[part].voice = cast.parts[0].voice;
        cast.parts[part].shaping =
            linearPhase([&](double f) { return interpolate(hz, gains, f); }, length, cast.rateHz);
    }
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

Stimuli::Stimuli(TestPlan plan, int rateHz, const std::stop_token& stop) : plan_(std::move(plan)), rateHz_(rateHz) {
    checkPlan(plan_);
    for (const Condition& condition : plan_.conditions) {
        banks_.push_back(condition.files.empty()
                             ? std::make_shared<FilterBank>(designOf(condition.setup, {stop}), rateHz)
                             : nullptr);
    }
}

void Stimuli::fillBanks(const std::stop_token& stop, const Progress& progress) const {
    for (int i = 0; i < count(banks_); ++i) {
        const auto part = [&](double done) { progress((i + done) / count(banks_)); };
        if (banks_[i]) banks_[i]->circle(stop, progress ? Progress(part) : Progress());
    }
}

Cast Stimuli::untreated(int index, const std::stop_token& stop) const {
    const TestScene& scene = plan_.scenes[index];
    const auto stage = std::make_shared<const Stage>(scene.scene, rateHz_, stop);
    const Hrtf hrtf = loadHrtf(plan_.reference.hrtf);
    int microphones = 0;
    for (const auto& bank : banks_) microphones = std::max(microphones, bank ? bank->design()->array.microphones() : 0);

    Cast cast{rateHz_, Feed(*stage, microphones), {}, restPose(scene.scene, plan_.reference.design.pose)};
    cast.equaliser =
        outputEqualiser(hrtf, {.diffuseField = plan_.diffuseField, .headphones = plan_.headphones}, rateHz_);
    const bool fromFile = !scene.referenceFile.empty();
    const int frames = std::max(
        rateHz_ / 2, fromFile ? count(*loadRecording(scene.referenceFile, rateHz_).front()) : cast.feed.frames);
    const Feed sceneFeed = cast.feed;
    cast.parts.push_back({fromFile ? addFile(scene.referenceFile, frames, cast)
                                   : referenceVoice(stage, hrtf, plan_.reference.design.fov)});
    for (int c = 0; c < count(banks_); ++c) {
        if (banks_[c]) banks_[c]->cover(cast.rest, stop);
        cast.parts.push_back({banks_[c] ? designVoice(*stage, sceneFeed, banks_[c])
                                        : addFile(plan_.conditions[c].files[index], frames, cast)});
    }
    cast.feed.frames = frames;
    return cast;
}

Cast Stimuli::trial(int scene, int attribute, const std::stop_token& stop) const {
    Cast cast = untreated(scene, stop);
    equalise(cast, plan_.attributes[attribute].equalisation);
    matchLevels(cast, plan_.levelMatch);
    const std::vector<std::string> signals = plan_.signalsOf(attribute);
    for (int i = count(cast.parts); i < count(signals); ++i) cast.parts.push_back(anchorPart(signals[i], cast));
    return cast;
}

}  // namespace earmatch
