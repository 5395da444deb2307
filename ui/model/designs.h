#pragma once

#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {

/// A design as the window shows it.
struct Shown {
    QString name;
    int colour = 0;
    /// Null for a pinned design that is still being made, or that `problem` says cannot be.
    OutcomePtr outcome;
    QString problem;
};

/// Keeps the live and pinned designs in step with the document, without ever making the window wait.
class Designs : public QObject {
    Q_OBJECT
public:
    explicit Designs(Document& document);

    /// The last good one; null only before the first.
    const OutcomePtr& live() const { return live_; }
    /// The live design, then the pinned ones.
    std::vector<Shown> all() const;
    /// Why the live design does not match the document; no text if it does.
    const Warning& problem() const { return problem_; }
    bool settled() const { return answered_ == asked_ && !pinning_.running(); }

    /// Reads again any files that have changed.
    void refresh();

signals:
    void updated();

private:
    struct Answer {
        OutcomePtr outcome;
        Warning problem;
        int request = 0;  // 0 for a draft
    };
    void makeLive();
    void makePinned();
    void post(Answer answer);

    Document& document_;
    OutcomePtr live_;
    Warning problem_;
    std::vector<std::pair<Setup, Shown>> pinned_;
    int asked_ = 0, answered_ = 0;
    std::mutex mutex_;
    std::optional<Answer> waiting_;
    Job pinning_;
    Worker worker_;
};

}  // namespace earmatch
