// Loaded with LD_PRELOAD, this makes a pseudo-terminal look like a USB serial device to
// libserialport, which refuses real pseudo-terminals. The folder that EARMATCH_FAKE_SERIAL names
// stands in for the root, for /sys/class/tty and for /dev/ttyACM*. The modem lines are kept here,
// and the file "dtr" appears in that folder once DTR is raised.

#include <dlfcn.h>
#include <sys/ioctl.h>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>

namespace {

std::string fakeRoot() {
    const char* folder = std::getenv("EARMATCH_FAKE_SERIAL");
    return folder != nullptr ? folder : "";
}

/// Calls the C library's own function, on the stand-in for `path` if there is one.
template <class Result, class... Rest>
Result redirected(const char* function, const std::string& path, Rest... rest) {
    const bool isFaked = path.starts_with("/sys/class/tty") || path.starts_with("/dev/ttyACM");
    const auto real =
        reinterpret_cast<Result (*)(const char*, Rest...)>(dlsym(RTLD_NEXT, function));
    return real((isFaked ? fakeRoot() + path : path).c_str(), rest...);
}

}  // namespace

// The names in C++ differ from those that the loader sees, so as not to clash with the C library's
// declarations.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
void* fakeOpendir(const char* path) __asm__("opendir");
void* fakeFopen(const char* path, const char* mode) __asm__("fopen");
long fakeReadlink(const char* path, char* target, std::size_t size) __asm__("readlink");
int fakeLstat(const char* path, void* status) __asm__("lstat");
int fakeOldLstat(int version, const char* path, void* status) __asm__("__lxstat");
char* fakeRealpath(const char* path, char* resolved) __asm__("realpath");
char* fakeCheckedRealpath(const char* path, char* resolved,
                          std::size_t size) __asm__("__realpath_chk");
int fakeOpen(const char* path, int flags, int mode) __asm__("open");
int fakeCheckedOpen(const char* path, int flags) __asm__("__open_2");
int fakeIoctl(int descriptor, unsigned long request, void* argument) __asm__("ioctl");

void* fakeOpendir(const char* path) {
    return redirected<void*>("opendir", path);
}

void* fakeFopen(const char* path, const char* mode) {
    return redirected<void*>("fopen", path, mode);
}

long fakeReadlink(const char* path, char* target, std::size_t size) {
    return redirected<long>("readlink", path, target, size);
}

int fakeLstat(const char* path, void* status) {
    return redirected<int>("lstat", path, status);
}

int fakeOldLstat(int /*version*/, const char* path, void* status) {
    return fakeLstat(path, status);
}

char* fakeRealpath(const char* path, char* resolved) {
    if (std::string(path).starts_with("/dev/ttyACM")) {
        return resolved != nullptr ? std::strcpy(resolved, path)
                                   : strdup(path);  // NOLINT: as realpath, it is no link
    }
    return redirected<char*>("realpath", path, resolved);
}

char* fakeCheckedRealpath(const char* path, char* resolved, std::size_t /*size*/) {
    return fakeRealpath(path, resolved);
}

int fakeOpen(const char* path, int flags, int mode) {
    return redirected<int>("open", path, flags, mode);
}

int fakeCheckedOpen(const char* path, int flags) {
    return fakeOpen(path, flags, 0);
}

int fakeIoctl(int descriptor, unsigned long request, void* argument) {
    if (request == TIOCMGET) *static_cast<int*>(argument) = 0;
    if (request == TIOCMBIS && (*static_cast<int*>(argument) & TIOCM_DTR) != 0)
        std::ofstream(fakeRoot() + "/dtr") << 1;
    if (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC) return 0;
    return reinterpret_cast<int (*)(int, unsigned long, void*)>(dlsym(RTLD_NEXT, "ioctl"))(
        descriptor, request, argument);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
