#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <vector>

#include "core/base/limits.h"

namespace earmatch {

/// The one owner of the memory in all caches. While they keep more than its limit, it takes the
/// result that has gone longest unused from whichever cache has it. Any thread may call it.
class CacheBudget {
public:
    /// What a cache keeps beyond the results that are in use.
    struct Spare {
        std::size_t bytes = 0;
        std::uint64_t oldestUse = std::numeric_limits<std::uint64_t>::max();
    };

    /// A cache, as the budget sees it.
    class Member {
    public:
        Member() = default;
        Member(const Member&) = delete;
        Member& operator=(const Member&) = delete;
        virtual ~Member() = default;

        virtual Spare spare() const = 0;
        /// Hands over its oldest spare result, for the caller to free.
        virtual std::shared_ptr<void> takeOldest() = 0;
    };

    static CacheBudget& shared();

    void add(Member& cache);
    void remove(Member& cache);
    /// Rises with every call, so that uses in different caches can be compared.
    std::uint64_t nextUse() { return ++uses_; }
    void enforce();

    std::size_t spareBytes() const;
    /// It starts at limits::kCacheBytes.
    void setLimit(std::size_t bytes);

private:
    std::size_t spareBytesLocked() const;

    mutable std::mutex mutex_;
    std::vector<Member*> caches_;
    std::atomic<std::size_t> limitBytes_ = limits::kCacheBytes;
    std::atomic<std::uint64_t> uses_ = 0;
};

}  // namespace earmatch
