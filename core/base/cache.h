#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <list>
#include <memory>
#include <mutex>
#include <type_traits>
#include <utility>

#include "core/base/cache_budget.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"

namespace earmatch {

/// What one cache may keep. The oldest results go first.
struct CacheShare {
    int results = 1;
    std::size_t bytes = limits::kCacheBytes;
    /// So many of the newest are taken to be in use. They stay whatever their size, and count
    /// against no budget.
    int inUse = 1;
};

/// The memory that a cached value owns. What it only shares is counted where that was made.
template <class Value>
std::size_t bytesOf(const Value& value) {
    if constexpr (requires { value.bytes(); }) {
        return sizeof(Value) + value.bytes();
    } else if constexpr (std::is_trivially_copyable_v<Value>) {
        return sizeof(Value);
    } else if constexpr (requires { value.get(); }) {
        return bytesOf(*value);
    } else if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
        return sizeof(Value) + value.size() * sizeof(typename Value::value_type);
    } else {
        std::size_t sum = sizeof(Value);
        for (const auto& item : value) sum += bytesOf(item);
        return sum;
    }
}

/// Remembers the latest results of a pure function, within its own share and the CacheBudget of all
/// caches. Any thread may call it. Nothing is locked while a value is made, so a background thread
/// never holds up the window's work; two threads may make the same value once each.
template <class Key, class Value>
class Cache final : private CacheBudget::Member {
public:
    using Result = std::shared_ptr<const Value>;

    explicit Cache(const CacheShare& share) : share_(share) {
        assert(share.inUse >= 1 && share.inUse <= share.results);
        CacheBudget::shared().add(*this);
    }
    ~Cache() override { CacheBudget::shared().remove(*this); }

    /// `make` returns a Value or a Result.
    template <class Make>
    Result get(const Key& key, Make&& make) {
        if (Result known = find(key)) return known;
        Result made;
        if constexpr (std::is_convertible_v<decltype(make()), Result>) {
            made = make();
        } else {
            made = std::make_shared<const Value>(make());
        }
        made = keep(key, std::move(made));
        CacheBudget::shared().enforce();
        return made;
    }

    /// Null if it is not known.
    Result find(const Key& key) {
        const std::scoped_lock lock(mutex_);
        return findLocked(key);
    }

private:
    struct Entry {
        Key key;
        Result value;
        std::size_t bytes;
        std::uint64_t lastUse;
    };

    Result findLocked(const Key& key) {
        const auto entry =
            std::ranges::find_if(entries_, [&](const Entry& one) { return one.key == key; });
        if (entry == entries_.end()) return nullptr;
        entry->lastUse = CacheBudget::shared().nextUse();
        // A value that fills itself as it is used may have grown.
        if constexpr (requires { entry->value->bytes(); }) entry->bytes = bytesOf(*entry->value);
        entries_.splice(entries_.begin(), entries_, entry);
        return entry->value;
    }

    /// Returns `made`, or the result that another thread was quicker with.
    Result keep(const Key& key, Result made) {
        std::list<Entry> dropped;  // freed after the lock
        const std::scoped_lock lock(mutex_);
        if (Result known = findLocked(key)) return known;
        entries_.push_front({key, made, bytesOf(*made), CacheBudget::shared().nextUse()});
        while (hasSpare() && (count(entries_) > share_.results || bytesFrom(0) > share_.bytes))
            dropped.splice(dropped.end(), entries_, std::prev(entries_.end()));
        return made;
    }

    bool hasSpare() const { return count(entries_) > share_.inUse; }

    std::size_t bytesFrom(int first) const {
        std::size_t sum = 0;
        for (auto entry = std::next(entries_.begin(), first); entry != entries_.end(); ++entry)
            sum += entry->bytes;
        return sum;
    }

    CacheBudget::Spare spare() const override {
        const std::scoped_lock lock(mutex_);
        if (!hasSpare()) return {};
        return {.bytes = bytesFrom(share_.inUse), .oldestUse = entries_.back().lastUse};
    }

    std::shared_ptr<void> takeOldest() override {
        const auto taken = std::make_shared<std::list<Entry>>();
        const std::scoped_lock lock(mutex_);
        if (hasSpare()) taken->splice(taken->end(), entries_, std::prev(entries_.end()));
        return taken;
    }

    CacheShare share_;
    mutable std::mutex mutex_;
    std::list<Entry> entries_;  // the newest first
};

}  // namespace earmatch
