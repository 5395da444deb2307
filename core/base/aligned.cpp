#include "core/base/aligned.h"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <mutex>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace earmatch {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kSpareBytes = std::size_t{64} << 20;

// Large blocks come straight from the system, in huge pages. On the heap, they would leave it ever
// more fragmented.
#ifdef __linux__
void* obtain(std::size_t bytes) {
    if (bytes < kHugePage) return ::operator new(bytes, AlignedAllocator<float>::kAlignment);
    const std::size_t whole = (bytes + kHugePage - 1) / kHugePage * kHugePage;
    void* mapped = mmap(nullptr, whole + kHugePage, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
    const std::size_t lead =
        (kHugePage - reinterpret_cast<std::uintptr_t>(mapped) % kHugePage) % kHugePage;
    char* start = static_cast<char*>(mapped) + lead;
    if (lead > 0) munmap(mapped, lead);
    munmap(start + whole, kHugePage - lead);
    madvise(start, bytes, MADV_HUGEPAGE);
    return start;
}

void release(void* memory, std::size_t bytes) {
    if (bytes < kHugePage) return ::operator delete(memory, AlignedAllocator<float>::kAlignment);
    munmap(memory, (bytes + kHugePage - 1) / kHugePage * kHugePage);
}
#else
void* obtain(std::size_t bytes) {
    return ::operator new(bytes, AlignedAllocator<float>::kAlignment);
}

void release(void* memory, std::size_t /*bytes*/) {
    ::operator delete(memory, AlignedAllocator<float>::kAlignment);
}
#endif

class SpareBlocks {
public:
    ~SpareBlocks() { trimTo(0); }

    void* take(std::size_t bytes) {
        const std::scoped_lock lock(mutex_);
        const auto found =
            std::find_if(blocks_.begin(), blocks_.end(), [&](auto& b) { return b.bytes == bytes; });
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
            release(blocks_.front().memory, blocks_.front().bytes);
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
    if (memory == nullptr) memory = obtain(bytes);
    return {static_cast<float*>(memory),
            [spares = shared, bytes](float* block) { spares->give(block, bytes); }};
}

}  // namespace earmatch
