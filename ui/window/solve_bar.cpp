#include "ui/window/solve_bar.h"

#include <QObject>
#include <QPushButton>
#include <QString>
#include <cmath>

#include "core/project/body_solver.h"
#include "ui/model/job.h"
#include "ui/model/solves.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {
namespace {

QString describeSolving(const SolveProgress& progress) {
    constexpr double kMostInSecondsS = 100;
    if (progress.secondsLeft == 0) return QObject::tr("Preparing the body…");
    if (progress.secondsLeft > kMostInSecondsS)
        return QObject::tr("Solving: about %1 min left.")
            .arg(std::round(progress.secondsLeft / 60));
    return QObject::tr("Solving: about %1 s left.").arg(std::ceil(progress.secondsLeft));
}

}  // namespace

QWidget* makeSolveBar(Designs& designs) {
    Solves& solves = designs.solves();
    auto* status = new Notice("solveStatus");
    QPushButton* resume =
        button("resumeSolve", QObject::tr("Go on solving"),
               QObject::tr("What was solved before is kept."), [&solves] { solves.resume(); });
    QWidget* bar = panel(column({status, new JobBar(&solves.job()), resume}), 0);
    bar->setObjectName("solveBar");
    const auto refresh = [=, &designs, &solves] {
        const bool mayGoOn = solves.stopped() && designs.problem().text.empty();
        status->say(solves.running() ? describeSolving(solves.progress()) : QString());
        resume->setVisible(mayGoOn);
        bar->setVisible(solves.running() || mayGoOn);
    };
    QObject::connect(&solves.job(), &Job::changed, bar, refresh);
    QObject::connect(&designs, &Designs::updated, bar, refresh);
    bar->hide();
    return bar;
}

}  // namespace earmatch
