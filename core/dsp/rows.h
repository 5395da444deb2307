#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"

namespace earmatch {

/// Rows for the kernels (see kernels.h), found by one or two indices: by bin and ear, say, or by
/// ear alone. They lie one after another, so the rows of one outer index can be passed on together.
class Rows {
public:
    struct Shape {
        int first = 0;  // the lowest outer index
        int size = 0;   // how many outer indices there are
        int inner = 1;  // rows for each of those
        int width = 0;
    };

    Rows() = default;
    static Rows ofReals(const Shape& shape, float value = 0) { return {shape, shape.width, value}; }
    static Rows ofComplexes(const Shape& shape) { return {shape, 2 * shape.width, 0}; }

    bool has(int outer) const {
        return outer >= shape_.first && outer < shape_.first + shape_.size;
    }
    float* row(int outer, int inner = 0) { return values_.data() + offset(outer, inner); }
    const float* row(int outer, int inner = 0) const {
        return values_.data() + offset(outer, inner);
    }
    /// The floats from one outer index to the next.
    int step() const { return shape_.inner * rowFloats_; }

    float* data() { return values_.data(); }
    const float* data() const { return values_.data(); }
    int floats() const { return count(values_); }
    void fill(float value) { std::ranges::fill(values_, value); }

private:
    Rows(const Shape& shape, int rowFloats, float value)
        : shape_(shape),
          rowFloats_(rowFloats),
          values_(static_cast<std::size_t>(shape.size) * shape.inner * rowFloats, value) {
        assert(shape.width % kLanes == 0);
    }

    std::size_t offset(int outer, int inner) const {
        assert(has(outer) && inner >= 0 && inner < shape_.inner);
        return static_cast<std::size_t>(rowFloats_) *
               ((outer - shape_.first) * shape_.inner + inner);
    }

    Shape shape_;
    int rowFloats_ = 0;
    Floats values_;
};

/// A complex row for the left ear and one for the right.
inline Rows earRows(int width) {
    return Rows::ofComplexes({.size = kEars, .width = width});
}

/// One of several complex rows that are known only by their start. `Float` may be const.
template <class Float>
Float* complexRow(Float* rows, int index, int width) {
    return rows + 2 * width * index;
}

/// sum += factor * term, over `floats` floats.
inline void addScaled(float factor, const float* term, int floats, float* sum) {
    kernels::accumulate({&factor, 1}, term, 0, floats, sum);
}

}  // namespace earmatch
