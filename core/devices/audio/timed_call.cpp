#include "core/devices/audio/timed_call.h"

#include <csignal>
#include <thread>

namespace earmatch {

void runDetached(std::function<void()> work) {
    std::thread([work = std::move(work)] {
#ifndef _WIN32
        sigset_t brokenPipe;
        sigemptyset(&brokenPipe);
        sigaddset(&brokenPipe, SIGPIPE);
        pthread_sigmask(SIG_BLOCK, &brokenPipe, nullptr);
#endif
        work();
    }).detach();
}

}  // namespace earmatch
