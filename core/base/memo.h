#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <mutex>

namespace earmatch {

/// Remembers the latest results of a pure function. Any thread may call it. Nothing is locked while a value is made,
/// so a background thread never holds up the window's work; two threads may make the same value once each.
template <class Key, class Value>
class Memo {
public:
    using Result = std::shared_ptr<const Value>;

    /// Keeps results until their costs add up to more than `capacity`. The newest one is always kept.
    explicit Memo(std::size_t capacity) : capacity_(capacity) {}

    /// `make` returns a Value or a Result.
    template <class Make>
    Result get(const Key& key, Make&& make, std::size_t cost = 1) {
        if (Result known = find(key)) return known;
        Result made;
        if constexpr (std::is_convertible_v<decltype(make()), Result>) {
            made = make();
        } else {
            made = std::make_shared<const Value>(make());
        }
        const std::scoped_lock lock(mutex_);
        if (Result known = findLocked(key)) return known;
        entries_.push_front({key, made, cost});
        for (total_ += cost; total_ > capacity_ && entries_.size() > 1; entries_.pop_back()) {
            total_ -= entries_.back().cost;
        }
        return made;
    }

    Result find(const Key& key) {
        const std::scoped_lock lock(mutex_);
        return findLocked(key);
    }

private:
    struct Entry {
        Key key;
        Result value;
        std::size_t cost;
    };

    Result findLocked(const Key& key) {
        for (auto entry = entries_.begin(); entry != entries_.end(); ++entry) {
            if (entry->key == key) {
                entries_.splice(entries_.begin(), entries_, entry);
                return entry->value;
            }
        }
        return nullptr;
    }

    std::mutex mutex_;
    std::list<Entry> entries_;
    std::size_t capacity_;
    std::size_t total_ = 0;
};

}  // namespace earmatch
