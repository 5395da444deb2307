#pragma once

#include <QShowEvent>
#include <optional>
#include <utility>

#include "core/listen/scene.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/plots/plot_frame.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// The first source's impulse response and decay, with the measured T30 by octave and the critical
/// distance.
class ResponseView : public PlotFrame {
public:
    explicit ResponseView(Session& session);
    bool busy() const { return measuring_.running(); }

protected:
    void showEvent(QShowEvent* event) override;

private:
    void refresh();

    Session& session_;
    Notice* figures_;
    std::optional<std::pair<Scene, int>> shown_;
    Job measuring_;
};

}  // namespace earmatch
