#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

/// Seeded numbers that are the same with every compiler, which the standard distributions are not.
/// SplitMix64.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(seed) {}

    std::uint64_t next() {
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }
    /// In [0, 1).
    double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }
    double uniform(double low, double high) { return low + (high - low) * uniform(); }
    /// In [0, size).
    int below(int size) { return static_cast<int>(uniform() * size); }
    double normal() {
        const double radius = std::sqrt(-2 * std::log(1 - uniform()));
        return radius * std::cos(2 * kPi * uniform());
    }
    template <class Item>
    void shuffle(std::vector<Item>& items) {
        for (int i = count(items) - 1; i > 0; --i) std::swap(items[i], items[below(i + 1)]);
    }

private:
    std::uint64_t state_;
};

}  // namespace earmatch
