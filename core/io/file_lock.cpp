#include "core/io/file_lock.h"

#include <fcntl.h>

#include <cstring>

#ifdef _WIN32
#include <io.h>
#include <share.h>
#include <sys/stat.h>
#else
#include <sys/file.h>
#include <unistd.h>
#endif

namespace earmatch {

std::shared_ptr<void> tryLock(const Path& file) {
#ifdef _WIN32
    const int descriptor =
        _wsopen(file.c_str(), _O_CREAT | _O_RDWR, _SH_DENYRW, _S_IREAD | _S_IWRITE);
    if (descriptor < 0 && errno == EACCES) return nullptr;
#else
    const int descriptor = open(file.c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0666);
    if (descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        close(descriptor);
        return nullptr;
    }
#endif
    if (descriptor < 0)
        failIn(file, "The file cannot be made ({}). Check the folder's permissions.",
               std::strerror(errno));
    return std::shared_ptr<int>(new int(descriptor), [](const int* held) {
        close(*held);
        delete held;
    });
}

}  // namespace earmatch
