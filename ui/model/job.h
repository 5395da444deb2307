#pragma once

#include <QObject>
#include <QString>
#include <atomic>
#include <functional>
#include <stop_token>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/worker.h"

namespace earmatch {

/// The sentence for the exception that is being handled. Cancelled passes through.
Warning currentTrouble();

/// Long work off the window's thread, one piece at a time, with progress. Starting another drops
/// the last.
class Job : public QObject {
    Q_OBJECT
public:
    /// Runs on the worker, and returns what is then to be done on the window's thread.
    using Finish = std::function<void()>;
    using Work = std::function<Finish(const std::stop_token&, const Progress&)>;

    void start(Work work);
    void cancel();

    bool running() const { return running_; }
    /// From 0 to 100; -1 until the work reports any.
    int percent() const { return percent_; }
    /// Why the last work failed; else empty.
    const QString& problem() const { return problem_; }

signals:
    void changed();

private:
    int generation_ = 0;
    int percent_ = -1;
    bool running_ = false;
    QString problem_;
    Worker worker_;
};

}  // namespace earmatch
