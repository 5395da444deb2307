#pragma once

#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/wording.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

namespace earmatch {

/// Every combination of some values of some parameters, on top of one setup.
struct Sweep {
    struct Axis {
        std::string key;
        std::vector<Value> values;
    };

    Setup base;
    std::vector<Axis> axes;  // the last changes fastest
    /// This run takes the combinations whose index leaves the remainder `shard` when divided by
    /// `shards`.
    int shard = 0, shards = 1;
    std::optional<Scene> scene;  // in which each design's errors are found too
    Wording wording;             // of the sentence in a row that failed

    /// Refuses more than a million.
    int size() const;
    Setup at(int index) const;
};

struct SweepTally {
    int done = 0, failed = 0, skipped = 0;
};

/// Writes one CSV row for each combination as soon as it is done, on all cores, and sorts the rows
/// at the end. One that fails gets a row with its sentence. With `resume`, good rows already in
/// `output` are kept and not made again; without it, an existing file is refused. An empty `output`
/// writes to `onRow` alone.
SweepTally runSweep(const Sweep& sweep, const Path& output, bool resume,
                    const std::function<void(const std::string&)>& onRow = {},
                    const std::stop_token& stop = {}, const Progress& progress = {});

}  // namespace earmatch
