#pragma once

#include "core/project/project.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/player.h"
#include "ui/model/studies.h"
#include "ui/model/tracking.h"

namespace earmatch {

/// Everything that the pages share. Widgets read it and edit the document; they hold no state of
/// their own.
struct Session {
    Document document;
    Designs designs{document};
    Studies studies{document, designs};
    Player player{document, designs};
    Tracking tracking{document, player};

    const Project& project() const { return document.project(); }
};

}  // namespace earmatch
