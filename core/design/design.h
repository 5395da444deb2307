#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <stop_token>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/base/numbers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"

namespace earmatch {

/// Filters, with all that they were made from.
struct Design {
    /// Both at the distance of the options.
    Array array;
    Hrtf hrtf;
    DesignOptions options;
    /// For the array's own signals, at whatever gain they have. The latency is half their length.
    EarFilters filters;
    /// What the filters were made from.
    Mixing mixing;
    /// The same before the field of view was favoured; empty if it is not.
    Mixing unfavoured;
    /// An iterative method's loss at the start and after each step.
    std::vector<LossTerms> learning;
    /// False for the drafts of an iterative method.
    bool settled = true;

    /// What the method itself gave, from which another pose may start.
    const Mixing& solution() const { return unfavoured.bins > 0 ? unfavoured : mixing; }
    int latency() const { return filters.length / 2; }
    std::size_t bytes() const {
        return sizeof(float) * filters.taps.size() +
               sizeof(Complex) * (mixing.values.size() + unfavoured.values.size());
    }
};
using DesignPtr = std::shared_ptr<const Design>;

struct DesignControl {
    /// Iterative methods throw Cancelled once it is set, but never before their first draft.
    std::stop_token stop;
    /// Gets an iterative method's start at once, then a better draft now and then. It never changes
    /// the result.
    std::function<void(DesignPtr)> onDraft;
    /// For options that startsWarm(). The result then depends on it, and is about as good.
    const WarmStart* warmStart = nullptr;
};

/// The same inputs always give the same filters, bit for bit on one kind of processor.
Design design(const Array& array, const Hrtf& hrtf, const DesignOptions& options,
              const DesignControl& control = {});

}  // namespace earmatch
