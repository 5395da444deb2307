#include "core/io/files.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <system_error>
#include <vector>

#include "core/base/text.h"

#ifndef _WIN32
#include <fcntl.h>
#include <unistd.h>
#endif

namespace earmatch {
namespace {

namespace fs = std::filesystem;

bool flushToDisk(const Path& path) {
#ifdef _WIN32
    return fs::exists(path);
#else
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    const bool flushed = fsync(descriptor) == 0 || errno == EINVAL;
    close(descriptor);
    return flushed;
#endif
}

/// Files that people hold in place of the data that they mean.
void refuseStandIn(const Path& file) {
    std::string start(256, '\0');
    start.resize(
        std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
    if (start.find("version https://git-lfs") <= 3) {  // after a byte-order mark at most
        failIn(file,
               "This is a Git LFS pointer, not the data itself. Run \"git lfs pull\" in its "
               "repository, or use the download button on its web page.");
    }
    const bool zippedArrays =
        start.starts_with("PK\3\4") && start.find(".npy") != std::string::npos;
    if (start.starts_with("\x93NUMPY") || zippedArrays) {
        failIn(file,
               "This is a NumPy file, which does not say what its numbers are. Save responses as "
               "SOFA or MAT (scipy.io.savemat), and positions as CSV (numpy.savetxt).");
    }
    const std::string extension = lowered(file.extension().string());
    const bool protocol = start.size() > 2 && start[0] == '\x80' && start[1] >= 2 && start[1] <= 5;
    if (protocol || extension == ".pkl" || extension == ".pickle") {
        failIn(file,
               "This is a Python pickle, which only Python can read. Load it there, and save "
               "responses as SOFA or MAT (scipy.io.savemat), and positions as CSV.");
    }
    if (lowered(trimmed(start)).starts_with("<!doctype html"))
        failIn(file,
               "This is a web page, not the file that it shows. Use the page's button for the raw "
               "file.");
}

}  // namespace

void checkReadable(const Path& file) {
    std::error_code error;
    const fs::file_status status = fs::status(file, error);
    if (!fs::exists(status)) failIn(file, "The file does not exist. Check its name and folder.");
    if (fs::is_directory(status)) failIn(file, "This is a folder. Choose a file in it.");
    if (!fs::is_regular_file(status))
        failIn(file, "This is not a regular file. Save its contents to a file first.");
    if (!std::ifstream(file))
        failIn(file, "The file cannot be opened ({}). Check its permissions.",
               std::strerror(errno));
    if (fs::file_size(file, error) == 0)
        failIn(file, "The file is empty. Save or download it again.");
    refuseStandIn(file);
}

std::string readStart(const Path& file, std::size_t bytes) {
    checkReadable(file);
    std::string start(std::min<std::uintmax_t>(bytes, fs::file_size(file)), '\0');
    std::ifstream stream(file, std::ios::binary);
    start.resize(stream.read(start.data(), static_cast<std::streamsize>(start.size())).gcount());
    return start;
}

FileKind kindOf(const Path& file) {
    const std::string start = readStart(file, 8);
    if (start.starts_with("\x89HDF")) return FileKind::Hdf5;
    if (start.starts_with("CDF") && start.size() > 3 && start[3] <= 5)
        return FileKind::NetCdfClassic;
    if (start.starts_with("MATLAB")) return FileKind::Mat;
    for (const char* magic : {"RIFF", "RF64", "OggS", "fLaC", "FORM", "caff"}) {
        if (start.starts_with(magic)) return FileKind::Audio;
    }
    return FileKind::Other;
}

FileStamp::FileStamp(const Path& file) : path(file) {
    std::error_code missing;
    bytes = fs::file_size(file, missing);
    written = fs::last_write_time(file, missing);
}

std::string checksumOf(const Path& file) {
    checkReadable(file);
    std::uint64_t hash = hashOf("");
    std::ifstream stream(file, std::ios::binary);
    std::vector<char> block(1 << 16);
    while (const std::streamsize size = stream.read(block.data(), std::ssize(block)).gcount()) {
        hash = hashOf({block.data(), static_cast<std::size_t>(size)}, hash);
    }
    return fmt::format("{:016x}", hash);
}

PendingFile::PendingFile(const Path& target) : named_(target) {
    std::error_code error;
    target_ = fs::weakly_canonical(fs::absolute(target, error),
                                   error);  // a link keeps pointing at the file
    if (error || target.empty()) failToWrite(error.message());
    if (fs::exists(target_, error) && !fs::is_regular_file(target_, error)) {
        failIn(named_, "This is a folder or a device. Name a file to write.");
    }
    if (!fs::is_directory(target_.parent_path(), error))
        failIn(named_, "Its folder does not exist. Make the folder, or choose another.");
    const Path temporary =
        target_.parent_path() / fmt::format(".earmatch-{:08x}.part", std::random_device()());
    std::FILE* made = std::fopen(temporary.string().c_str(), "wbx");
    if (made == nullptr) failToWrite(std::strerror(errno));
    std::fclose(made);
    temporary_ = temporary;
}

PendingFile::~PendingFile() {
    std::error_code ignored;
    if (!temporary_.empty()) fs::remove(temporary_, ignored);
}

void PendingFile::write(std::string_view bytes) const {
    std::ofstream stream(temporary_, std::ios::binary);
    stream.write(bytes.data(), std::ssize(bytes));
    stream.close();
    if (!stream) failToWrite(std::strerror(errno));
}

void PendingFile::commit() {
    if (!flushToDisk(temporary_)) failToWrite(std::strerror(errno));
    std::error_code error;
    if (const fs::file_status old = fs::status(target_, error); fs::exists(old))
        fs::permissions(temporary_, old.permissions(), error);
    fs::rename(temporary_, target_, error);
    if (error) failToWrite(error.message());
    temporary_.clear();
    flushToDisk(target_.parent_path());
}

void PendingFile::failToWrite(std::string_view cause) const {
    failIn(named_,
           "The file could not be written ({}); any old one is unchanged. Check the folder's "
           "permissions and free space.",
           cause);
}

void writeFile(const Path& file, std::string_view bytes) {
    PendingFile pending(file);
    pending.write(bytes);
    pending.commit();
}

void prepareFolder(const Path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) failIn(folder, "The folder cannot be made ({}). Choose another.", error.message());
    try {
        PendingFile(folder / "probe").write(std::string(4096, ' '));
    } catch (const InputError&) {
        failIn(folder,
               "Nothing can be written in this folder. Check its permissions and free space, or "
               "choose another.");
    }
}

void checkNotAnInput(const Path& output, const std::vector<Path>& inputs) {
    for (const Path& input : inputs) {
        std::error_code missing;
        if (fs::equivalent(output, input, missing))
            failIn(output, "This file is also an input. Choose another name for the output.");
    }
}

}  // namespace earmatch
