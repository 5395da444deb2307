#pragma once

#include <QObject>
#include <QString>
#include <cmath>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/worker.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/model/job.h"
#include "ui/model/solves.h"

namespace earmatch {

/// An outcome, with what it was made from. That may lag behind the document.
struct MadeDesign {
    OutcomePtr outcome;
    Setup setup;
    std::string filesChecksum;     // see checksumOfInputs()
    double solvedToHz = INFINITY;  // finite while its mesh is being solved
};

/// How the scoring of a pinned design differs from the live one's, which makes their figures
/// unlike.
struct Unlikeness {
    bool hrtf = false, band = false, directions = false, distance = false;

    bool any() const { return hrtf || band || directions || distance; }
    /// Whether the true ears are others, and not only the part of them that is scored.
    bool reference() const { return hrtf || distance; }
};

/// A design as the window shows it. Its outcome is null while it is being made, or if `problem`
/// says that it cannot be.
struct Shown : MadeDesign {
    QString name;
    int colour = 0;
    QString problem;
    Unlikeness unlike;
};

/// Keeps the live and pinned designs in step with the document, without ever making the window
/// wait.
class Designs : public QObject {
    Q_OBJECT
public:
    explicit Designs(Document& document);

    /// The last good one; null only before the first.
    const OutcomePtr& live() const { return live_.outcome; }
    const Setup& liveSetup() const { return live_.setup; }
    /// The live design, then the pinned ones.
    std::vector<Shown> all() const;
    /// Why the live design does not match the document; no text if it does.
    const Warning& problem() const { return problem_; }
    bool settled() const {
        return answered_ == asked_ && !pinning_.running() && !solves_.running();
    }
    /// The designs follow these as they go.
    Solves& solves() { return solves_; }

    /// Reads again any files that have changed.
    void refresh();

signals:
    void updated();
    /// The files are read again, so whatever was computed from them may be out of date.
    void rereading();

private:
    struct Answer {
        MadeDesign made;
        Warning problem;
        int request = 0;  // 0 for a draft
    };
    void makeLive();
    void makePinned();
    void post(Answer answer);

    Document& document_;
    Solves solves_;
    MadeDesign live_;
    Warning problem_;
    std::vector<Shown> pinned_;
    int asked_ = 0, answered_ = 0;
    std::mutex mutex_;
    std::optional<Answer> waiting_;
    Job pinning_;
    Worker worker_;
};

/// The one rule for background work: a result belongs to the inputs that it was computed from.
/// Calls `drop` whenever `inputsOf(project)` changes, another project is opened, or the files are
/// read again.
template <class InputsOf>
void whenInputsChange(Document& document, Designs& designs, QObject* context, InputsOf inputsOf,
                      const std::function<void()>& drop) {
    QObject::connect(&document, &Document::changed, context,
                     [&document, inputsOf, drop](const Project& before) {
                         if (inputsOf(before) != inputsOf(document.project())) drop();
                     });
    QObject::connect(&designs, &Designs::rereading, context, drop);
}

}  // namespace earmatch
