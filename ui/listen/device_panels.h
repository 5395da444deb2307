#pragma once

#include <QWidget>

#include "ui/model/session.h"

namespace earmatch {

/// The tracker's settings, its state, and a picture of the head.
QWidget* makeHeadPanel(Session& session);

/// The audio device, what is done to the sound on its way there, and saving it.
QWidget* makeOutputPanel(Session& session);

}  // namespace earmatch
