#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/dsp/signal.h"
#include "core/io/files.h"

struct sf_private_tag;

namespace earmatch {

/// Streams any file that libsndfile reads. It refuses one that is cut short or holds a sample that
/// is not finite.
class AudioReader {
public:
    explicit AudioReader(const Path& file);

    int channels() const { return channels_; }
    int rateHz() const { return rateHz_; }
    std::int64_t frames() const { return frames_; }
    std::string comment() const;

    /// Up to `frames` more interleaved frames, valid until the next call. Empty at the end.
    std::span<const float> read(int frames);

private:
    Path path_;
    std::shared_ptr<sf_private_tag> file_;
    int channels_ = 0, rateHz_ = 0;
    std::int64_t frames_ = 0, done_ = 0;
    bool exactLength_ = true;
    std::vector<float> buffer_;
};

/// Streams a 32-bit float WAV, which appears at commit(). Past 4 GB it is RF64.
class AudioWriter {
public:
    AudioWriter(const Path& file, int channels, int rateHz, std::int64_t expectedFrames,
                const std::string& comment = "");

    /// Refuses samples that are not finite.
    void write(std::span<const float> interleaved);
    void write(const Signal& signal);
    void commit();

private:
    PendingFile pending_;
    std::unique_ptr<sf_private_tag, int (*)(sf_private_tag*)> file_;
    int channels_;
};

/// Refuses more than limits::kLoadedSamples.
Signal readAudio(const Path& file);
void writeAudio(const Path& file, const Signal& signal);

/// Passes an impulse response of `file` through. Refuses one that is silent, too long, or of too
/// many channels.
Signal checkedResponse(const Path& file, Signal signal, double longestS, int channels);

}  // namespace earmatch
