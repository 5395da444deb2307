#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/base/numbers.h"
#include "core/base/random.h"

namespace earmatch {

/// A choice among a measured array's channels: the first of `order_` are in use, and a step swaps
/// one for a spare.
class ChannelWalk {
public:
    ChannelWalk(const LayoutScore& score, const Array& array, const SearchOptions& search,
                Random& random)
        : all_(score.sample(*array.responses)),
          responses_(score.blank(search.microphones)),
          random_(random),
          order_(search.lockedOf(array)),
          locked_(count(order_)),
          used_(search.microphones) {
        for (int m = 0; m < array.microphones(); ++m) {
            if (std::ranges::count(order_, m) == 0)
                order_.insert(order_.begin() + locked_ + random.below(count(order_) - locked_ + 1),
                              m);
        }
        for (int m = 0; m < used_; ++m) responses_.assign(m, all_, order_[m]);
    }

    const LayoutScore::Responses& responses() const { return responses_; }
    SearchResult result() const {
        SearchResult chosen{{}, {order_.begin(), order_.begin() + used_}};
        std::ranges::sort(chosen.channels);
        return chosen;
    }

    bool step(double /*heat*/) {
        if (locked_ == used_ || used_ == count(order_)) return false;
        out_ = locked_ + random_.below(used_ - locked_);
        in_ = used_ + random_.below(count(order_) - used_);
        swapChosen();
        return true;
    }

    void undo() { swapChosen(); }

private:
    void swapChosen() {
        std::swap(order_[out_], order_[in_]);
        responses_.assign(out_, all_, order_[out_]);
    }

    LayoutScore::Responses all_, responses_;
    Random& random_;
    std::vector<int> order_;
    int locked_, used_, out_ = 0, in_ = 0;
};

}  // namespace earmatch
