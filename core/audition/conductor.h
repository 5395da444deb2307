#pragma once

#include <condition_variable>
#include <cstdint>
#include <thread>

#include "core/audition/cast.h"
#include "core/audition/renderer.h"

namespace earmatch {

/// Keeps a renderer supplied with the right filters. One thread of its own answers every change of cast, part or
/// pose; two more fill the parts' banks at low priority. Any thread may call any method, and none of them waits.
class Conductor {
public:
    Conductor(int rateHz, int block);
    ~Conductor();

    Renderer& renderer() { return renderer_; }

    /// The cast must be at the renderer's rate.
    void setCast(std::shared_ptr<const Cast> cast, int part);
    /// A part of -1 is silence. With OutThenIn the switch is heard a fixed time later, however long the part's
    /// filters take to prepare, so that the wait gives nothing away in a blind test.
    void select(int part, Transition transition = Transition::CrossFade);
    void setHead(const Pose& head);

    /// Whether the renderer has been given the filters for everything that was asked.
    bool upToDate() const;
    /// Why the last filters could not be made, once; else empty.
    std::string takeProblem();

private:
    using Clock = std::chrono::steady_clock;

    void conduct();
    void fill();
    void changed(std::unique_lock<std::mutex>& lock);

    Renderer renderer_;
    mutable std::mutex mutex_;
    std::condition_variable wake_;
    std::shared_ptr<const Cast> cast_;
    int part_ = 0;
    Pose head_;
    Transition transition_ = Transition::CrossFade;
    Clock::time_point due_;
    std::uint64_t asked_ = 0, answered_ = 0, banksChanged_ = 0;
    bool approximate_ = false, closing_ = false;
    std::string problem_;
    std::stop_source stopFilling_;
    std::vector<std::thread> threads_;
};

}  // namespace earmatch
