#pragma once

#include <QWidget>

#include "core/project/mesh_spec.h"
#include "ui/model/session.h"

namespace earmatch {

/// Moves the live array onto a shape, as one undo step. A file is first shown in a dialog, where
/// its unit and alignment can be set.
void chooseShape(QWidget* parent, Session& session, const ShapeSpec& shape);

}  // namespace earmatch
