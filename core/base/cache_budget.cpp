#include "core/base/cache_budget.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

namespace earmatch {

CacheBudget& CacheBudget::shared() {
    static CacheBudget& budget =
        *new CacheBudget;  // never freed, since static caches leave it as the program ends
    return budget;
}

void CacheBudget::add(Member& cache) {
    const std::scoped_lock lock(mutex_);
    caches_.push_back(&cache);
}

void CacheBudget::remove(Member& cache) {
    const std::scoped_lock lock(mutex_);
    std::erase(caches_, &cache);
}

void CacheBudget::enforce() {
    // These are freed after the lock, because a result may own a cache, which then removes itself.
    std::vector<std::shared_ptr<void>> taken;
    const std::scoped_lock lock(mutex_);
    const auto oldestUse = [](const Member* cache) { return cache->spare().oldestUse; };
    while (spareBytesLocked() > limitBytes_)
        taken.push_back(std::ranges::min(caches_, {}, oldestUse)->takeOldest());
}

std::size_t CacheBudget::spareBytes() const {
    const std::scoped_lock lock(mutex_);
    return spareBytesLocked();
}

std::size_t CacheBudget::spareBytesLocked() const {
    std::size_t sum = 0;
    for (const Member* cache : caches_) sum += cache->spare().bytes;
    return sum;
}

void CacheBudget::setLimit(std::size_t bytes) {
    limitBytes_ = bytes;
    enforce();
}

}  // namespace earmatch
