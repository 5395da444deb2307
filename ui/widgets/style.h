#pragma once

namespace earmatch {

/// Gives the application Qt's Fusion style, with marks that can be seen on any palette.
void installStyle();

}  // namespace earmatch
