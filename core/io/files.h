#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.h"

namespace earmatch {

/// Refuses anything but a local file that can be read and is not empty.
void checkReadable(const Path& file);

/// The first bytes of a readable file.
std::string readStart(const Path& file, std::size_t bytes);

/// What a file is, by its first bytes.
enum class FileKind { Hdf5, NetCdfClassic, Mat, Audio, Other };
FileKind kindOf(const Path& file);

/// Changes when a file is saved again, so that caches can tell.
struct FileStamp {
    explicit FileStamp(const Path& file);
    bool operator==(const FileStamp&) const = default;

    Path path;
    std::uintmax_t bytes;
    std::filesystem::file_time_type written;
};

/// A checksum of a file's contents (FNV-1a), as hexadecimal text.
std::string checksumOf(const Path& file);

/// Runs `read`, and puts the file's name before any InputError that lacks it.
template <class Read>
auto reading(const Path& file, Read&& read) {
    try {
        return read();
    } catch (const InputError& error) {
        if (std::string_view(error.what()).starts_with(file.string() + ":")) throw;
        failIn(file, "{}", error.what());
    }
}

/// A new file that takes the place of `target` only once it is whole and on the disk. If commit()
/// is never reached, the target stays as it was.
class PendingFile {
public:
    explicit PendingFile(const Path& target);
    PendingFile(const PendingFile&) = delete;
    PendingFile& operator=(const PendingFile&) = delete;
    ~PendingFile();

    /// Where to write. The file exists already, and is empty.
    const Path& path() const { return temporary_; }
    void write(std::string_view bytes) const;
    void commit();
    [[noreturn]] void failToWrite(std::string_view cause) const;

private:
    Path named_, target_, temporary_;
};

void writeFile(const Path& file, std::string_view bytes);

/// Makes a folder and its parents, and proves that a file can be written in it.
void prepareFolder(const Path& folder);

/// Refuses an output that is one of the files being read.
void checkNotAnInput(const Path& output, const std::vector<Path>& inputs);

}  // namespace earmatch
