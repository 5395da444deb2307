#include "tests/core/watch.h"

#include <dlfcn.h>
#include <pthread.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || !defined(__GLIBC__)
int earmatch::testing::forbiddenCallsIn(const std::function<void()>& work) {
    work();
    return 0;
}
#else
namespace {
thread_local int watchedCalls = 0;
}

// These take the place of the C library's functions for the whole test program, libraries included.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);
void __libc_free(void*);

void* malloc(size_t size) noexcept {
    return ++watchedCalls, __libc_malloc(size);
}
void* calloc(size_t items, size_t size) noexcept {
    return ++watchedCalls, __libc_calloc(items, size);
}
void* realloc(void* old, size_t size) noexcept {
    return ++watchedCalls, __libc_realloc(old, size);
}
void* memalign(size_t alignment, size_t size) noexcept {
    return ++watchedCalls, __libc_memalign(alignment, size);
}
void* aligned_alloc(size_t alignment, size_t size) noexcept {
    return memalign(alignment, size);
}
int posix_memalign(void** made, size_t alignment, size_t size) noexcept {
    return (*made = memalign(alignment, size)) != nullptr ? 0 : 12;
}
void free(void* memory) noexcept {
    ++watchedCalls;
    __libc_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
    static int (*real)(pthread_mutex_t*) = nullptr;
    if (real == nullptr)
        real = reinterpret_cast<decltype(real)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
    ++watchedCalls;
    return real(mutex);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

int earmatch::testing::forbiddenCallsIn(const std::function<void()>& work) {
    watchedCalls = 0;
    work();
    return watchedCalls;
}
#endif
