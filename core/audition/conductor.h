#pragma once

#include <condition_variable>
#include <cstdint>
#include <optional>
#include <thread>

#include "core/audition/blind_timing.h"

namespace earmatch {

/// Keeps a renderer supplied with the right filters. One thread of its own answers every change of cast, part or pose
/// with the early filters. At low priority, another brings the late ones up to date, and two fill the parts' banks.
/// Any thread may call any method, and none of them waits.
class Conductor {
public:
    static constexpr int kSilence = -1;

    Conductor(int rateHz, int block);
    ~Conductor();

    Renderer& renderer() { return renderer_; }

    /// The cast must be at the renderer's rate.
    void setCast(std::shared_ptr<const Cast> cast, int part);
    /// For a blind test. It starts in silence. Switches then fade out and in, and they and the head's turns are heard
    /// at the pace of `timing`, whichever part plays.
    void setBlindCast(std::shared_ptr<const Cast> cast, BlindTiming timing);
    /// After kSilence the signals start from their beginning.
    void select(int part);
    void setHead(const Pose& head);

    /// Whether the renderer has been given the early filters for everything that was asked.
    bool upToDate() const;
    /// The same, with the late filters too.
    bool settled() const;
    /// Why the last filters could not be made, once; else empty.
    std::string takeProblem();

private:
    /// What is to be heard.
    struct Wish {
        std::shared_ptr<const Cast> cast;
        int part = kSilence;
        Pose head;

        bool sounds() const { return cast && part >= 0 && part < count(cast->parts); }
    };

    void conduct();
    /// Gives the renderer the filters for `wish`, making `late` first if it is not made.
    void deliver(const Wish& wish, FilterChange change, LateFilters& late);
    void refreshLate();
    bool lateIsStale() const;
    void fill();
    void startCast(std::shared_ptr<const Cast>& cast, int part);
    void changed(std::unique_lock<std::mutex>& lock);

    Renderer renderer_;
    mutable std::mutex mutex_;
    std::condition_variable wake_;
    Wish wish_;
    std::vector<LateFilters> late_;      // by part
    std::optional<BlindTiming> timing_;  // without its late filters, which are in late_
    /// In a blind test, when the newest switch is to be heard, until it is delivered.
    std::optional<std::int64_t> switchDue_;
    std::uint64_t asked_ = 0, answered_ = 0, banksChanged_ = 0;
    bool approximate_ = false, closing_ = false;
    std::string problem_;
    std::stop_source stopFilling_;
    std::vector<std::thread> threads_;
};

}  // namespace earmatch
