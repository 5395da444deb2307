#include "core/audition/renderer.h"

#include <cassert>
#include <cstdint>
#include <utility>

#if defined(__SSE__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace earmatch {
namespace {

/// Decaying tails reach numbers so small that the processor slows down many times on them.
struct FlushTinyNumbers {
#if defined(__SSE__) || defined(_M_X64)
    FlushTinyNumbers() {
        _mm_setcsr(before | 0x8040);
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
      ears_(kEars * block),
      oldEars_(kEars * block),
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

void Renderer::play(const Feed& feed, int longest, std::span<const EarFilters> filters, Transition transition) {
    play(feed, longest, {.early = std::make_shared<PartitionedFilters>(filters, block_), .transition = transition});
}

void Renderer::play(const Feed& feed, int longest, FilterChange change) {
    assert(change.early);
    freeRetired();
    const int reach = longest / block_ + 1;
    if (!newest_ || newest_->feed.loops != feed.loops || newest_->feed.liveInputs != feed.liveInputs ||
        newest_->reach < reach) {
        const int roomy = reach + reach / 2;
        newest_ = std::make_shared<Program>(
            Program{feed, Convolver(block_, std::vector(count(feed.loops) + feed.liveInputs, roomy)), roomy,
                    Floats(feed.liveInputs * block_)});
    }
    auto* message = new Message{newest_, std::move(change)};
    if (const std::unique_ptr<Message> overtaken{waiting_.exchange(nullptr)};
        overtaken && overtaken->change.transition == Transition::OutThenIn) {
        message->change.transition = Transition::OutThenIn;
    }
    waiting_ = message;
}

void Renderer::retire(Message* message) {
    message->nextRetired = retired_.load();
    while (!retired_.compare_exchange_weak(message->nextRetired, message)) {
    }
}

void Renderer::freeRetired() {
    for (Message* message = retired_.exchange(nullptr); message != nullptr;)
        delete std::exchange(message, message->nextRetired);
}

void Renderer::takeMessage() {
    if (next_ == nullptr && waiting_.load() != nullptr) {
        holding_ = true;
        next_ = waiting_.exchange(nullptr);
        if (next_ != nullptr && next_->change.dueFrame > 0 && clock_ >= next_->change.dueFrame + block_) ++overdue_;
    }
    holding_ = next_ != nullptr;
    if (next_ == nullptr || previous_ != nullptr || clock_ < next_->change.dueFrame) return;
    // The very first program starts from silence with its signals, and so needs no fade.
    if (current_ == nullptr && position_ == 0) next_->program->heard = count(fade_);
    previous_ = std::exchange(current_, std::exchange(next_, nullptr));
    holding_ = false;
    faded_ = 0;
}

void Renderer::advance() {
    // The inputs pass a gate. It closes ahead of the region's end, the position jumps, and it opens again.
    const std::int64_t region = region_, start = region >> 32, end = region & 0xFFFFFFFF;
    blockPosition_ = position_;
    jumpAt_ = block_;
    for (int n = 0; n < block_; ++n, ++position_) {
        const bool leaving =
            current_->change.rewind || (end > 0 && (position_ < start || position_ >= end - count(fade_)));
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

void Renderer::applyFilters(const Message& message, Floats& ears) const {
    message.program->convolver.apply(*message.change.early, message.change.late.get(), ears.data(), &ears[block_]);
}

void Renderer::pushInputs(Program& program) {
    const int loops = count(program.feed.loops);
    const bool gated = program.heard < count(fade_) || std::ranges::min(gates_) < 1;
    for (int input = 0; input < program.convolver.inputs(); ++input) {
        if (input < loops) {
            program.feed.loops[input].read(blockPosition_, std::span(input_).first(jumpAt_));
            program.feed.loops[input].read(position_ - (block_ - jumpAt_), std::span(input_).subspan(jumpAt_));
        } else {
            std::copy_n(&program.live[(input - loops) * block_], block_, input_.begin());
        }
        for (int n = 0; n < block_ && gated; ++n) input_[n] *= gates_[n] * fadeAt(program.heard + n);
        program.convolver.push(input, input_.data());
    }
    program.heard = std::min(program.heard + block_, count(fade_));
}

void Renderer::renderBlock() {
    takeMessage();
    clock_ += block_;
    if (current_ == nullptr) return;
    // A rewound block has ended one block past the start, with its gate shut.
    if (previous_ != nullptr && previous_->change.rewind && faded_ == 0 && gate_ == 0) position_ = region_ >> 32;
    advance();
    pushInputs(*current_->program);
    applyFilters(*current_, ears_);
    if (previous_ != nullptr) {
        if (previous_->program != current_->program) pushInputs(*previous_->program);
        applyFilters(*previous_, oldEars_);
        const int wait = current_->change.transition == Transition::OutThenIn ? count(fade_) : 0;
        for (int i = 0; i < kEars * block_; ++i) {
            const int frame = faded_ + i % block_;
            ears_[i] = fadeAt(frame - wait) * ears_[i] + (1 - fadeAt(frame)) * oldEars_[i];
        }
        if ((faded_ += block_) >= wait + count(fade_)) retire(std::exchange(previous_, nullptr));
    }

    const float target = std::isfinite(targetGain_.load()) ? targetGain_.load() : 0, pace = narrow(200.0 / rateHz_);
    if (gain_ < 0) gain_ = target;
    for (int n = 0; n < block_; ++n) {
        gain_ += pace * (target - gain_);
        ears_[n] *= gain_;
        ears_[block_ + n] *= gain_;
    }
    limiting_ = std::min(limiting_.load(), limiter_.process(ears_.data(), &ears_[block_], block_));
    for (int ear = 0; ear < kEars; ++ear) {
        float peak = peaks_[ear];
        for (int n = 0; n < block_; ++n) peak = std::max(peak, std::abs(ears_[ear * block_ + n]));
        peaks_[ear] = peak;
    }
}

void Renderer::process(const float* in, int inputs, float* out, int frames) noexcept {
    [[maybe_unused]] const FlushTinyNumbers flush;
    for (int n = 0; n < frames; ++n, ++handedOut_) {
        if (handedOut_ == block_) {
            renderBlock();
            handedOut_ = 0;
        }
        out[kEars * n] = ears_[handedOut_];
        out[kEars * n + 1] = ears_[block_ + handedOut_];
        if (in == nullptr || current_ == nullptr) continue;
        Program& program = *current_->program;
        for (int c = 0; c < std::min(inputs, program.feed.liveInputs); ++c) {
            const float sample = in[n * inputs + c];
            program.live[c * block_ + handedOut_] = std::isfinite(sample) ? sample : 0;
        }
    }
}

}  // namespace earmatch
