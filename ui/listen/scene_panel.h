#pragma once

#include <QWidget>

#include "ui/model/document.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// The kind of scene, the room, the array's place in it, and the reference.
QWidget* makeScenePanel(Document& document);

inline constexpr const char* kScenePatterns =
    "Recordings and responses (*.wav *.flac *.ogg *.aif *.aiff *.caf *.w64 *.mat *.sofa);;All "
    "files (*)";

}  // namespace earmatch
