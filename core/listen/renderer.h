#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/limiter.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/listen/input_signals.h"
#include "core/listen/processor.h"
#include "core/listen/scene_filters.h"

namespace earmatch {

/// The fades of ITU-R BS.1534, which serve for every other change too.
constexpr double kFadeS = 0.005;

/// How the sound passes from one set of filters to the next.
enum class Transition {
    /// Equal to running both sets all along and blending their outputs along a raised cosine of
    /// about 5 ms.
    CrossFade,
    /// 5 ms out, then 5 ms in, as ITU-R BS.1534 asks.
    OutThenIn,
};

struct FilterChange {
    /// For the renderer's block size.
    ProcessorPtr processor;
    /// These run too, unheard, so that their state is ready when they are switched to.
    std::vector<ProcessorPtr> standby;
    Transition transition = Transition::CrossFade;
    /// It begins with the first block at or after this frame of Renderer::clock(). 0 is as soon as
    /// possible.
    std::int64_t dueFrame = 0;
    /// Holds the signals at the start of their region, so that they are next heard from their
    /// beginning.
    bool rewind = false;
};

/// The real-time path: loops and live channels, through a Processor, a volume and a limiter.
///
/// One thread calls process(), which never allocates, frees, locks or throws. One other thread
/// calls play(). Any thread may call the rest.
class Renderer {
public:
    Renderer(int rateHz, int block);
    Renderer(const Renderer&) = delete;
    Renderer& operator=(const Renderer&) = delete;
    ~Renderer();

    int rateHz() const { return rateHz_; }
    int block() const { return block_; }

    /// Replaces what is playing, or what is still waiting to. The position and the inputs' past
    /// carry over as long as the input signals are the same and no filter is longer than `longest`
    /// ever was.
    void play(const InputSignals& inputSignals, int longest, FilterChange change);
    void play(const InputSignals& inputSignals, int longest, std::span<const EarFilters> filters,
              Transition transition);
    /// Whether the last play() has yet to reach the output.
    bool pending() const { return waiting_.load() != nullptr || holding_; }

    /// Reached along a ramp. 0 fades to silence.
    void setGain(float gain) { targetGain_ = gain; }
    /// Loops between two frames, with 5 ms fades. An `end` of 0 lets every signal loop by itself.
    void setRegion(int start, int end) { region_ = static_cast<std::int64_t>(start) << 32 | end; }

    /// The frames that have been rendered so far.
    std::int64_t clock() const { return clock_; }
    /// How many changes came after their due frame.
    int overdueChanges() const { return overdue_; }
    /// Where the signals are, which looping moves back.
    std::int64_t position() const { return shownPosition_; }
    /// The highest sample of an ear, and the limiter's lowest gain, since the last call.
    float takePeak(int ear) { return peaks_[ear].exchange(0); }
    float takeLimiting() { return limiting_.exchange(1); }

    /// `in` has `inputs` interleaved channels and may be null; `out` has two. Any number of frames.
    void process(const float* in, int inputs, float* out, int frames) noexcept;

private:
    /// Input signals, with their past in a convolver. Every change of filters for the same signals
    /// shares one.
    struct InputHistory {
        InputSignals inputSignals;
        Convolver convolver;
        int reach;      // in blocks
        Floats live;    // [channel][frame] of the coming block
        int heard = 0;  // frames since it began, up to a fade's length
    };
    /// play() makes it, process() uses and retires it, and a later play() frees it.
    struct Message {
        std::shared_ptr<InputHistory> history;
        FilterChange change;
        Message* nextRetired = nullptr;
    };

    void renderBlock();
    void takeMessage();
    void advance();
    void fadeFromPrevious();
    void applyVolume();
    void notePeaks();
    void pushInputs(InputHistory& history);
    void run(Processor& processor, InputHistory& history, Rows& ears) const;
    void retire(Message* message);
    void freeRetired();
    float fadeAt(int frame) const {
        return frame <= 0 ? 0 : frame >= count(fade_) ? 1 : fade_[frame];
    }

    int rateHz_, block_;
    std::vector<float> fade_;
    std::shared_ptr<InputHistory> newest_;  // play()'s own

    std::atomic<Message*> waiting_ = nullptr;
    std::atomic<Message*> retired_ = nullptr;
    std::atomic<float> targetGain_ = 1, limiting_ = 1;
    std::array<std::atomic<float>, kEars> peaks_{};
    std::atomic<std::int64_t> region_ = 0, shownPosition_ = 0, clock_ = 0;
    std::atomic<int> overdue_ = 0;
    std::atomic<bool> holding_ = false;  // whether there is a next_

    // The rest is process()'s own.
    Message* next_ = nullptr;
    Message* current_ = nullptr;
    Message* previous_ = nullptr;
    int faded_ = 0;  // frames since the fade from previous_ began
    int handedOut_;  // frames of ears_ that process() has passed on
    int gate_;       // how far the inputs' gate is open, in frames of the fade
    std::int64_t position_ = 0, blockPosition_ = 0;  // of the signals, after and before this block
    int jumpAt_ = 0;       // the frame of this block from which the loops are read at position_
    float gain_ = -1;      // negative until the first block
    Rows ears_, oldEars_;  // [ear]: this block, through current_ and previous_
    Floats input_, gates_;
    Limiter limiter_;
};

}  // namespace earmatch
