#include "ui/model/recovery.h"

#include <fmt/format.h>
#include <exception>
#include <filesystem>
#include <random>
#include <system_error>

#include "core/base/error.h"
#include "core/io/file_lock.h"
#include "core/io/files.h"
#include "core/project/project.h"
#include "core/project/project_file.h"

namespace earmatch {
namespace {

/// Holds the name of the project's own file after a line break, so that it is never empty.
Path originOf(Path copy) {
    return copy.replace_extension(".origin");
}

Path lockOf(Path copy) {
    return copy.replace_extension(".lock");
}

}  // namespace

Recovery::Recovery(Document& document, const Path& folder)
    : document_(document), copy_(folder / fmt::format("{:08x}.earmatch", std::random_device()())) {
    timer_.setSingleShot(true);
    timer_.setInterval(1000);
    connect(&timer_, &QTimer::timeout, this, &Recovery::keep);
    const auto soon = [this] {
        if (!timer_.isActive()) timer_.start();
    };
    connect(&document, &Document::changed, this, soon);
    connect(&document, &Document::stateChanged, this, soon);
}

Recovery::~Recovery() {
    discard(copy_);
}

void Recovery::keep() {
    if (!document_.modified()) {
        lock_.reset();
        emit kept({});
        return discard(copy_);
    }
    try {
        prepareFolder(copy_.parent_path());
        if (!lock_) lock_ = tryLock(lockOf(copy_));
        writeFile(originOf(copy_), "\n" + document_.file().string());
        saveProject(copy_, document_.project());
        emit kept({});
    } catch (const std::exception& error) {
        emit kept(
            tr("Unsaved work would be lost in a crash, so save it soon. %1").arg(error.what()));
    }
}

Path Recovery::abandoned() const {
    Path newest;
    std::error_code missing;
    for (const auto& entry : std::filesystem::directory_iterator(copy_.parent_path(), missing)) {
        if (entry.path().extension() != ".earmatch" || entry.path() == copy_ ||
            !tryLock(lockOf(entry.path())))
            continue;
        if (newest.empty() || FileStamp(entry.path()).written > FileStamp(newest).written)
            newest = entry.path();
    }
    return newest;
}

void Recovery::restore(const Path& copy) {
    const Project project = loadProject(copy);
    document_.reset(project, readStart(originOf(copy), 8192).substr(1), true);
    keep();
    if (std::filesystem::exists(copy_)) discard(copy);
}

void Recovery::discard(const Path& copy) {
    std::error_code missing;
    for (const Path& file : {copy, originOf(copy), lockOf(copy)})
        std::filesystem::remove(file, missing);
}

}  // namespace earmatch
