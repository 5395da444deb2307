#pragma once

#include <QObject>
#include <QString>
#include <optional>
#include <vector>

#include "core/analysis/scene_errors.h"
#include "core/design/design.h"
#include "core/listen/scene.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {

/// Each design's errors in the project's scene, worked out in the background, one design at a time.
class SceneResults : public QObject {
    Q_OBJECT
public:
    struct Result {
        DesignPtr design;
        std::optional<SceneErrors> errors;
        QString problem;  // why there are none
    };

    SceneResults(Document& document, Designs& designs);

    /// Nothing is worked out while nobody looks.
    void setWanted(bool wanted);
    bool busy() const { return job_.running(); }
    /// Null until there is one for exactly this design in the present scene.
    const Result* of(const Shown& shown) const;

signals:
    void updated();

private:
    /// Drops what is out of date, and starts on the first design that has no result.
    void catchUp();

    Document& document_;
    Designs& designs_;
    bool wanted_ = false;
    std::vector<Result> results_;
    DesignPtr underWay_;
    Job job_;
};

}  // namespace earmatch
