#include "core/base/aligned.h"

#include <algorithm>
#include <deque>
#include <mutex>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace earmatch {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kSpareBytes = std::size_t{64} << 20;

std::align_val_t alignmentFor(std::size_t bytes) {
    return bytes >= kHugePage ? std::align_val_t{kHugePage} : AlignedAllocator<float>::kAlignment;
}

class SpareBlocks {
public:
    ~SpareBlocks() { trimTo(0); }

    void* take(std::size_t bytes) {
        const std::scoped_lock lock(mutex_);
        const auto found = std::find_if(blocks_.begin(), blocks_.end(), [&](auto& b) { return b.bytes == bytes; });
        if (found == blocks_.end()) return nullptr;
        void* memory = found->memory;
        blocks_.erase(found);
        bytes_ -= bytes;
        return memory;
    }

    void give(void* memory, std::size_t bytes) {
        const std::scoped_lock lock(mutex_);
        blocks_.push_back({memory, bytes});
        bytes_ += bytes;
        trimTo(kSpareBytes);
    }

private:
    struct Block {
        void* memory;
        std::size_t bytes;
    };

    void trimTo(std::size_t bytes) {
        while (!blocks_.empty() && (bytes_ > bytes || blocks_.size() > 32)) {
            ::operator delete(blocks_.front().memory, alignmentFor(blocks_.front().bytes));
            bytes_ -= blocks_.front().bytes;
            blocks_.pop_front();
        }
    }

    std::mutex mutex_;
    std::deque<Block> blocks_;
    std::size_t bytes_ = 0;
};

}  // namespace

std::shared_ptr<float[]> allocateBlock(std::size_t floats) {
    static const auto shared = std::make_shared<SpareBlocks>();
    const std::size_t bytes = floats * sizeof(float);
    void* memory = shared->take(bytes);
    if (memory == nullptr) {
        memory = ::operator new(bytes, alignmentFor(bytes));
#ifdef __linux__
        if (bytes >= kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    }
    return {static_cast<float*>(memory), [spares = shared, bytes](float* block) { spares->give(block, bytes); }};
}

}  // namespace earmatch
