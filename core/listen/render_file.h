#pragma once

#include <optional>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// What a recording is rendered through.
struct FileRendering {
    /// Finished filters.
    FileRendering(EarFilters fixed) : filters(std::move(fixed)) {}
    /// A design's filters and, if it asks for that, its adaptive correction.
    FileRendering(const DesignPtr& design)
        : filters(design->filters), adaptive(design->options.adaptive ? design : nullptr) {}

    EarFilters filters;
    DesignPtr adaptive;
    double gain = 1;
};

struct RenderedFile {
    double peak = 0;                    // the highest sample
    std::optional<Vec3> mainDirection;  // that adaptive rendering found, in the array's frame
};

/// Streams a recording into a float WAV at the filters' rate, so memory does not grow with its
/// length. The result has the filters' whole tail, and no limiter. `channels` holds each filter's
/// channel in the recording; if it is empty they are taken in order.
RenderedFile renderFile(const FileRendering& rendering, const Path& recording, const Path& output,
                        std::vector<int> channels = {}, const std::stop_token& stop = {},
                        const Progress& progress = {});

}  // namespace earmatch
