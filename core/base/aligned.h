#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <vector>

namespace earmatch {

/// Rows that the vector kernels read are padded to a multiple of this many floats.
constexpr int kLanes = 16;

constexpr int padded(int size) {
    return (size + kLanes - 1) / kLanes * kLanes;
}

template <class T>
struct AlignedAllocator {
    using value_type = T;
    static constexpr std::align_val_t kAlignment{kLanes * sizeof(float)};

    AlignedAllocator() = default;
    template <class Other>
    explicit AlignedAllocator(const AlignedAllocator<Other>&) {}
    T* allocate(std::size_t n) {
        return static_cast<T*>(::operator new(n * sizeof(T), kAlignment));
    }
    void deallocate(T* items, std::size_t) { ::operator delete(items, kAlignment); }
    bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using Aligned = std::vector<T, AlignedAllocator<T>>;
using Floats = Aligned<float>;

/// A large block of floats that starts uninitialised. A few freed blocks are kept for the next of
/// the same size, because a dragged slider asks for the same sizes again and again, and fresh pages
/// cost more than filling them.
std::shared_ptr<float[]> allocateBlock(std::size_t floats);

}  // namespace earmatch
