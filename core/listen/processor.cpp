#include "core/listen/processor.h"

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

class Convolution final : public Processor {
public:
    Convolution(PartitionedPtr early, PartitionedPtr late)
        : early_(std::move(early)), late_(std::move(late)) {}

    std::vector<int> reach() const override {
        return late_ ? furthest(early_->reach(), late_->reach()) : early_->reach();
    }
    void process(Convolver& inputs, std::int64_t /*block*/, Rows& ears) override {
        inputs.apply(*early_, late_.get(), ears.row(0), ears.row(1));
    }

private:
    PartitionedPtr early_, late_;
};

}  // namespace

ProcessorPtr convolution(PartitionedPtr early, PartitionedPtr late) {
    assert(early);
    return std::make_shared<Convolution>(std::move(early), std::move(late));
}

std::vector<int> furthest(std::vector<int> reach, const std::vector<int>& other) {
    reach.resize(std::max(reach.size(), other.size()), 1);
    for (int input = 0; input < count(other); ++input)
        reach[input] = std::max(reach[input], other[input]);
    return reach;
}

}  // namespace earmatch
