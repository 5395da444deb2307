#include "core/io/audio_file.h"

#include <sndfile.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"

namespace earmatch {
namespace {

/// libsndfile shortens a cut file to what is there, and says so only in its log: "data : 1000
/// (should be 400)".
bool isCutShort(SNDFILE* file) {
    std::string log(16'384, '\0');
    sf_command(file, SFC_GET_LOG_INFO, log.data(), count(log));
    for (const std::string& line : split(log, '\n')) {
        const std::vector<std::string> words = wordsOf(line);
        if (count(words) != 5 || (words[0] != "data" && words[0] != "ssnd") || words[2] != "should")
            continue;
        // Programs that write to a pipe leave a huge placeholder as the size.
        const double stated = parseNumber(words[1]).value_or(0);
        if (stated > parseNumber(words[4]).value_or(0) + 8 &&
            !(stated >= 0x7FFF0000 && stated <= 0x80000000) && stated < 0xFFFF0000)
            return true;
    }
    return false;
}

}  // namespace

AudioReader::AudioReader(const Path& file) : path_(file) {
    checkReadable(file);
    SF_INFO info{};
    SNDFILE* opened = sf_open(std::filesystem::absolute(file).string().c_str(), SFM_READ, &info);
    if (opened == nullptr)
        failIn(file, "This is not a sound file that can be read ({}). Convert it to WAV or FLAC.",
               sf_strerror(nullptr));
    file_.reset(opened, sf_close);
    channels_ = info.channels;
    rateHz_ = info.samplerate;
    frames_ = info.frames;
    const int container = info.format & SF_FORMAT_TYPEMASK;
    exactLength_ =
        container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX || container == SF_FORMAT_FLAC;
    if (isCutShort(opened) || frames_ == SF_COUNT_MAX)
        failIn(file, "The file is cut short. Copy or export it again.");
    if (frames_ <= 0) failIn(file, "It holds no sound. Choose another file.");
    if (rateHz_ < 1000 || rateHz_ > 1'000'000)
        failIn(file, "Its sampling rate is {} Hz. Export it at a usual rate.", rateHz_);
}

std::string AudioReader::comment() const {
    const char* text = sf_get_string(file_.get(), SF_STR_COMMENT);
    return text != nullptr ? text : "";
}

std::span<const float> AudioReader::read(int frames) {
    buffer_.resize(static_cast<std::size_t>(frames) * channels_);
    const sf_count_t got = sf_readf_float(file_.get(), buffer_.data(), frames);
    const std::span<const float> samples(buffer_.data(), got * channels_);
    const auto bad =
        std::ranges::find_if(samples, [](float sample) { return !(std::abs(sample) < 1e30F); });
    if (bad != samples.end()) {
        const auto at = bad - samples.begin();
        const std::int64_t frame = done_ + at / channels_;
        failIn(path_,
               "Channel {} has a sample that is not finite (NaN or infinity) at {:.3f} s. Mend or "
               "export it again.",
               at % channels_ + 1, static_cast<double>(frame) / rateHz_);
    }
    done_ += got;
    if (got < frames && done_ < frames_ && exactLength_)
        failIn(path_, "The file is cut short or damaged. Copy or export it again.");
    return samples;
}

AudioWriter::AudioWriter(const Path& file, int channels, int rateHz, std::int64_t expectedFrames,
                         const std::string& comment)
    : pending_(file), file_(nullptr, sf_close), channels_(channels) {
    SF_INFO info{};
    info.samplerate = rateHz;
    info.channels = channels;
    info.format = SF_FORMAT_FLOAT |
                  (expectedFrames * channels * 4 > 4'000'000'000 ? SF_FORMAT_RF64 : SF_FORMAT_WAV);
    file_.reset(sf_open(pending_.path().string().c_str(), SFM_WRITE, &info));
    if (!file_) pending_.failToWrite(sf_strerror(nullptr));
    sf_command(file_.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr,
               SF_FALSE);  // it holds the time, so no two files would be alike
    if (!comment.empty()) sf_set_string(file_.get(), SF_STR_COMMENT, comment.c_str());
}

void AudioWriter::write(std::span<const float> interleaved) {
    if (!allFinite(interleaved))
        fail("The result is too loud to store as numbers. Check the levels of the inputs.");
    const sf_count_t frames = std::ssize(interleaved) / channels_;
    if (sf_writef_float(file_.get(), interleaved.data(), frames) != frames)
        pending_.failToWrite(sf_strerror(file_.get()));
}

void AudioWriter::write(const Signal& signal) {
    std::vector<float> block;
    for (int first = 0; first < signal.frames(); first += 4096) {
        block.clear();
        for (int n = first; n < std::min(signal.frames(), first + 4096); ++n) {
            for (const std::vector<float>& channel : signal.channels) block.push_back(channel[n]);
        }
        write(block);
    }
}

void AudioWriter::commit() {
    if (const int status = sf_close(file_.release()); status != 0)
        pending_.failToWrite(sf_error_number(status));
    pending_.commit();
}

Signal readAudio(const Path& file) {
    AudioReader reader(file);
    if (reader.frames() > static_cast<std::int64_t>(limits::kLoadedSamples / reader.channels())) {
        failIn(file,
               "It has more than {} million samples, which is too long to hold in memory. Cut it, "
               "or render it to a file.",
               limits::kLoadedSamples / 1'000'000);
    }
    Signal signal{reader.rateHz(), std::vector<std::vector<float>>(reader.channels())};
    for (std::vector<float>& channel : signal.channels) channel.reserve(reader.frames());
    for (auto block = reader.read(4096); !block.empty(); block = reader.read(4096)) {
        for (int c = 0; c < reader.channels(); ++c) {
            for (int i = c; i < count(block); i += reader.channels())
                signal.channels[c].push_back(block[i]);
        }
    }
    if (signal.frames() == 0) failIn(file, "It holds no sound. Choose another file.");
    return signal;
}

void writeAudio(const Path& file, const Signal& signal) {
    AudioWriter writer(file, count(signal.channels), signal.rateHz, signal.frames());
    writer.write(signal);
    writer.commit();
}

Signal checkedResponse(const Path& file, Signal signal, double longestS, int channels) {
    if (signal.frames() > longestS * signal.rateHz || count(signal.channels) > channels) {
        failIn(file,
               "It has {} channels and lasts {:.3g} s; the limits here are {} and {} s. Check that "
               "it is the right file, or shorten it.",
               signal.channels.size(), 1.0 * signal.frames() / signal.rateHz, channels, longestS);
    }
    if (std::ranges::all_of(signal.channels, [](auto& channel) { return energy(channel) == 0; }))
        failIn(file, "It is silent. Choose another file.");
    return signal;
}

}  // namespace earmatch
