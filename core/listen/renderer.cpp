#include "core/listen/renderer.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/listen/input_signals.h"

#if defined(__SSE__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace earmatch {
namespace {

/// Decaying tails reach numbers so small that the processor slows down many times on them.
struct FlushTinyNumbers {
#if defined(__SSE__) || defined(_M_X64)
    FlushTinyNumbers() {
        constexpr unsigned kFlushToZero = 0x8000;
        constexpr unsigned kDenormalsAreZero = 0x40;
        _mm_setcsr(before | kFlushToZero | kDenormalsAreZero);
    }
    ~FlushTinyNumbers() {
        _mm_setcsr(before);
    }
    unsigned before = _mm_getcsr();
#endif
};

}  // namespace

Renderer::Renderer(int rateHz, int block)
    : rateHz_(rateHz),
      block_(block),
      fade_(nearestInt(kFadeS * rateHz)),
      handedOut_(block),
      gate_(count(fade_)),
      ears_(earBlocks(block)),
      oldEars_(ears_),
      input_(block),
      gates_(block),
      limiter_(rateHz) {
    for (int n = 0; n < count(fade_); ++n) fade_[n] = narrow(raisedCosine(1.0 * n / count(fade_)));
}

Renderer::~Renderer() {
    freeRetired();
    delete waiting_.load();
    delete next_;
    delete current_;
    delete previous_;
}

void Renderer::play(const InputSignals& inputSignals, int longest,
                    std::span<const EarFilters> filters, Transition transition) {
    play(inputSignals, longest,
         {.processor = convolution(std::make_shared<PartitionedFilters>(filters, block_)),
          .transition = transition});
}

void Renderer::play(const InputSignals& inputSignals, int longest, FilterChange change) {
    assert(change.processor);
    freeRetired();
    const int reach = longest / block_ + 1;
    const bool sameSignals = newest_ && newest_->inputSignals.loops == inputSignals.loops &&
                             newest_->inputSignals.liveInputs == inputSignals.liveInputs;
    if (!sameSignals || newest_->reach < reach) {
        // With room to spare, a room that is dragged a little longer does not start its inputs
        // afresh.
        const int roomy = reach + reach / 2;
        const int inputs = count(inputSignals.loops) + inputSignals.liveInputs;
        newest_ = std::make_shared<InputHistory>(
            InputHistory{.inputSignals = inputSignals,
                         .convolver = Convolver(block_, std::vector(inputs, roomy)),
                         .reach = roomy,
                         .live = Floats(inputSignals.liveInputs * block_)});
    }
    auto* message = new Message{.history = newest_, .change = std::move(change)};
    // A switch that is overtaken by a turn of the head must still be heard as a switch.
    const std::unique_ptr<Message> overtaken(waiting_.exchange(nullptr));
    if (overtaken && overtaken->change.transition == Transition::OutThenIn)
        message->change.transition = Transition::OutThenIn;
    waiting_ = message;
}

void Renderer::retire(Message* message) {
    message->nextRetired = retired_.load();
    while (!retired_.compare_exchange_weak(message->nextRetired, message)) {
    }
}

void Renderer::freeRetired() {
    Message* message = retired_.exchange(nullptr);
    while (message != nullptr) delete std::exchange(message, message->nextRetired);
}

void Renderer::takeMessage() {
    if (next_ == nullptr && waiting_.load() != nullptr) {
        holding_ = true;
        next_ = waiting_.exchange(nullptr);
        if (next_ != nullptr && next_->change.dueFrame > 0 &&
            clock_ >= next_->change.dueFrame + block_)
            ++overdue_;
    }
    holding_ = next_ != nullptr;
    if (next_ == nullptr || previous_ != nullptr || clock_ < next_->change.dueFrame) return;
    // The very first change starts from silence with its signals, and so needs no fade.
    if (current_ == nullptr && position_ == 0) next_->history->heard = count(fade_);
    previous_ = std::exchange(current_, std::exchange(next_, nullptr));
    holding_ = false;
    faded_ = 0;
}

void Renderer::advance() {
    // The inputs pass a gate. It closes ahead of the region's end, the position jumps, and it opens
    // again.
    const std::int64_t region = region_;  // both ends in one word, so that they change together
    const std::int64_t start = region >> 32;
    const std::int64_t end = region & 0xFFFFFFFF;
    blockPosition_ = position_;
    jumpAt_ = block_;
    for (int n = 0; n < block_; ++n, ++position_) {
        const bool leaving = current_->change.rewind ||
                             (end > 0 && (position_ < start || position_ >= end - count(fade_)));
        if (leaving && gate_ == 0 && jumpAt_ == block_) {
            position_ = start;
            jumpAt_ = n;
        } else {
            gate_ = std::clamp(gate_ + (leaving ? -1 : 1), 0, count(fade_));
        }
        gates_[n] = fadeAt(gate_);
    }
    shownPosition_ = position_;
}

void Renderer::run(Processor& processor, InputHistory& history, Rows& ears) const {
    processor.process(history.convolver, clock_ / block_ - 1, ears);
}

void Renderer::pushInputs(InputHistory& history) {
    const int loops = count(history.inputSignals.loops);
    const bool gated = history.heard < count(fade_) || std::ranges::min(gates_) < 1;
    for (int input = 0; input < history.convolver.inputs(); ++input) {
        if (input < loops) {
            history.inputSignals.loops[input].read(blockPosition_,
                                                   std::span(input_).first(jumpAt_));
            history.inputSignals.loops[input].read(position_ - (block_ - jumpAt_),
                                                   std::span(input_).subspan(jumpAt_));
        } else {
            std::copy_n(&history.live[(input - loops) * block_], block_, input_.begin());
        }
        if (gated) {
            for (int n = 0; n < block_; ++n) input_[n] *= gates_[n] * fadeAt(history.heard + n);
        }
        history.convolver.push(input, input_.data());
    }
    history.heard = std::min(history.heard + block_, count(fade_));
}

void Renderer::renderBlock() {
    takeMessage();
    clock_ += block_;
    if (current_ == nullptr) return;
    // A rewound block has ended one block past the start, with its gate shut.
    if (previous_ != nullptr && previous_->change.rewind && faded_ == 0 && gate_ == 0)
        position_ = region_ >> 32;
    advance();
    pushInputs(*current_->history);
    run(*current_->change.processor, *current_->history, ears_);
    for (const ProcessorPtr& unheard : current_->change.standby)
        run(*unheard, *current_->history, oldEars_);
    if (previous_ != nullptr) fadeFromPrevious();
    applyVolume();
    limiting_ = std::min(limiting_.load(), limiter_.process(ears_.row(0), ears_.row(1), block_));
    notePeaks();
}

void Renderer::fadeFromPrevious() {
    if (previous_->history != current_->history) pushInputs(*previous_->history);
    run(*previous_->change.processor, *previous_->history, oldEars_);
    const int wait = current_->change.transition == Transition::OutThenIn ? count(fade_) : 0;
    for (int ear = 0; ear < kEars; ++ear) {
        float* fresh = ears_.row(ear);
        const float* old = oldEars_.row(ear);
        for (int n = 0; n < block_; ++n)
            fresh[n] = fadeAt(faded_ + n - wait) * fresh[n] + (1 - fadeAt(faded_ + n)) * old[n];
    }
    faded_ += block_;
    if (faded_ >= wait + count(fade_)) retire(std::exchange(previous_, nullptr));
}

void Renderer::applyVolume() {
    const float wanted = targetGain_;
    const float target = std::isfinite(wanted) ? wanted : 0;
    const float pace = narrow(
        1 / kFadeS / rateHz_);  // a one-pole glide, with a fade's length as its time constant
    if (gain_ < 0) gain_ = target;
    float* left = ears_.row(0);
    float* right = ears_.row(1);
    for (int n = 0; n < block_; ++n) {
        gain_ += pace * (target - gain_);
        left[n] *= gain_;
        right[n] *= gain_;
    }
}

void Renderer::notePeaks() {
    for (int ear = 0; ear < kEars; ++ear) {
        float peak = peaks_[ear];
        for (const float sample : std::span(ears_.row(ear), block_))
            peak = std::max(peak, std::abs(sample));
        peaks_[ear] = peak;
    }
}

void Renderer::process(const float* in, int inputs, float* out, int frames) noexcept {
    [[maybe_unused]] const FlushTinyNumbers flush;
    const float* left = ears_.row(0);
    const float* right = ears_.row(1);
    for (int n = 0; n < frames; ++n, ++handedOut_) {
        if (handedOut_ == block_) {
            renderBlock();
            handedOut_ = 0;
        }
        out[kEars * n] = left[handedOut_];
        out[kEars * n + 1] = right[handedOut_];
        // Live frames gather for the next block, so they come out one block later.
        if (in == nullptr || current_ == nullptr) continue;
        InputHistory& history = *current_->history;
        for (int c = 0; c < std::min(inputs, history.inputSignals.liveInputs); ++c) {
            const float sample = in[n * inputs + c];
            history.live[c * block_ + handedOut_] = std::isfinite(sample) ? sample : 0;
        }
    }
}

}  // namespace earmatch
