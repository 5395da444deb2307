#include "core/base/parallel.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <utility>

#ifdef __linux__
#include <sys/resource.h>
#include <tbb/info.h>
#include <unistd.h>
#endif

namespace earmatch {
namespace {

// A loop inside a loop runs serially: the outer one already fills the cores, and an inner one that
// was cut short because a sibling threw would return with half its work done.
#ifdef EARMATCH_SERIAL  // for the thread sanitiser, which cannot see the locks inside a oneTBB
                        // built without it
thread_local bool serial = true;
#else
thread_local bool serial = false;
#endif

struct SerialWhileAlive {
    bool before = std::exchange(serial, true);
    ~SerialWhileAlive() { serial = before; }
};

}  // namespace

void parallelFor(int size, const std::function<void(int)>& body) {
    if (serial || size <= 1) {
        for (int i = 0; i < size; ++i) body(i);
        return;
    }
    tbb::parallel_for(0, size, [&](int i) {
        const SerialWhileAlive scope;
        body(i);
    });
}

void parallelRuns(int size, int run, const std::function<void(int, int)>& body) {
    parallelFor((size + run - 1) / run,
                [&](int i) { body(i * run, std::min(size, (i + 1) * run)); });
}

int usableCores() {
    return tbb::info::default_concurrency();
}

void keepThreadSerial() {
    serial = true;
}

void moveThreadToBackground() {
    keepThreadSerial();
#ifdef __linux__
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), 10);
#endif
}

}  // namespace earmatch
