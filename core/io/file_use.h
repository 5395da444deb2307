#pragma once

#include "core/base/error.h"

namespace earmatch {

enum class FileUse {
    Project,
    Test,
    Ratings,
    Hrtf,
    Array,
    Sound,
    Room,
    RoomWithArray,
    Headphones,
    Mesh
};

/// What a file is most likely for, by its contents.
FileUse useOf(const Path& file);

}  // namespace earmatch
