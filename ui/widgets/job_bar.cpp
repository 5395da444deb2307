#include "ui/widgets/job_bar.h"

#include <QString>

namespace earmatch {

JobBar::JobBar(Job* job)
    : bar_(new QProgressBar),
      cancel_(button("cancel", tr("Cancel"), {}, [this] { job_->cancel(); })),
      problem_(new Notice("jobProblem")) {
    setLayout(row({{bar_, 1}, cancel_, {problem_, 1}}));
    follow(job);
}

void JobBar::follow(Job* job) {
    disconnect(following_);
    job_ = job;
    if (job != nullptr) following_ = connect(job, &Job::changed, this, &JobBar::refresh);
    refresh();
}

void JobBar::refresh() {
    const bool running = job_ != nullptr && job_->running();
    bar_->setVisible(running);
    cancel_->setVisible(running);
    bar_->setMaximum(running && job_->percent() < 0 ? 0 : 100);
    bar_->setValue(running ? job_->percent() : 0);
    problem_->say(job_ != nullptr ? job_->problem() : QString(), true);
    if (parentWidget() != nullptr || !running) setVisible(running || problem_->isTrouble());
}

}  // namespace earmatch
