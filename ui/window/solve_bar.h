#pragma once

#include <QWidget>

#include "ui/model/designs.h"

namespace earmatch {

/// How far a mesh is solved, with the time that is left and a way to cancel and to go on. It is
/// hidden while there is nothing to solve.
QWidget* makeSolveBar(Designs& designs);

}  // namespace earmatch
