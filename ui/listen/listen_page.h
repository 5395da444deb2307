#pragma once

#include <QWidget>

#include "ui/listen/response_view.h"
#include "ui/listen/scene_errors_view.h"
#include "ui/model/session.h"

namespace earmatch {

/// The room in plan and from the side, with its response or the designs' errors in it, beside the
/// scene's, the head's and the output's settings.
class ListenPage : public QWidget {
public:
    explicit ListenPage(Session& session);
    bool busy() const { return response_->busy() || errors_->busy(); }

private:
    ResponseView* response_;
    SceneErrorsView* errors_;
};

}  // namespace earmatch
