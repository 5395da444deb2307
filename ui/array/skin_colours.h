#pragma once

#include <QColor>
#include <QObject>
#include <QRgb>
#include <memory>
#include <optional>
#include <vector>

#include "core/analysis/layout_search.h"
#include "core/mesh/body_shape.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/job.h"
#include "ui/model/session.h"

namespace earmatch {

/// What one more microphone would gain, as a colour for each vertex of a skin.
struct SkinTint {
    BodyShapePtr shape;
    std::vector<QRgb> colours;
    double leastDb = 0, mostDb = 0;
};

/// From the least gain, at 0, to the most, at 1.
QRgb colourOfGain(double share);

/// While it is on, keeps a SkinTint in step with the live design, in the background.
class SkinColours : public QObject {
    Q_OBJECT
public:
    explicit SkinColours(Session& session);

    bool isOn() const { return on_; }
    void setOn(bool on);
    /// Null unless there is one for the present inputs.
    const std::shared_ptr<const SkinTint>& tint() const { return tint_; }
    Job& job() { return job_; }

signals:
    void changed();

private:
    struct Inputs {
        Setup setup;
        SearchOptions search;
        bool operator==(const Inputs&) const = default;
    };
    /// None if nothing is to be shown.
    std::optional<Inputs> presentInputs() const;
    void refresh();

    Session& session_;
    bool on_ = false;
    std::optional<Inputs> inputs_;  // of the tint, or of the job
    std::shared_ptr<const SkinTint> tint_;
    Job job_;
};

}  // namespace earmatch
