#include "ui/model/designs.h"

#include <QMetaObject>
#include <QString>
#include <algorithm>
#include <exception>
#include <mutex>
#include <optional>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/parallel.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

Unlikeness unlikenessOf(const MadeDesign& pinned, const MadeDesign& live) {
    if (!pinned.outcome || !live.outcome) return {};
    const ScoreBasis& its = pinned.outcome->report.basis;
    const ScoreBasis& lives = live.outcome->report.basis;
    return {.hrtf = pinned.setup.ears() != live.setup.ears(),
            .band = its.topHz != lives.topHz,
            .directions = its.directions != lives.directions,
            .distance = its.distanceM != lives.distanceM};
}

}  // namespace

Designs::Designs(Document& document) : document_(document), solves_(document) {
    connect(&document, &Document::changed, this, [this](const Project& before) {
        if (before.setup != document_.project().setup) makeLive();
        if (before.pinned != document_.project().pinned) makePinned();
    });
    connect(&document, &Document::replaced, this, &Designs::refresh);
    connect(&solves_, &Solves::advanced, this, [this] {
        if (document_.project().setup.array.onMesh()) makeLive();
        makePinned();
    });
}

void Designs::refresh() {
    pinned_.clear();
    solves_.restart();
    emit rereading();
    makeLive();
    makePinned();
}

std::vector<Shown> Designs::all() const {
    std::vector<Shown> shown = {{live_, tr("Live")}};
    for (const Pinned& pinned : document_.project().pinned) {
        const auto made = std::ranges::find(pinned_, pinned.setup, &Shown::setup);
        Shown& one = shown.emplace_back(made != pinned_.end() ? *made : Shown());
        one.name = QString::fromStdString(pinned.name);
        one.colour = pinned.colour;
        one.unlike = unlikenessOf(one, live_);
    }
    return shown;
}

void Designs::makeLive() {
    // A quick design is never stopped half way, so the plots move even while a drag outruns them.
    const Setup& wanted = document_.project().setup;
    worker_.submit([this, setup = wanted, soFar = solves_.soFar(wanted),
                    request = ++asked_](const std::stop_token& stop) {
        try {
            const auto madeOf = [&](OutcomePtr outcome) {
                return MadeDesign{std::move(outcome), setup, checksumOfInputs(setup),
                                  soFar.array.mesh.solvedToHz};
            };
            const auto postDraft = [&](OutcomePtr draft) {
                post({.made = madeOf(std::move(draft))});
            };
            post({.made = madeOf(outcomeOf(soFar, stop, postDraft)), .request = request});
        } catch (const std::exception&) {
            post({.problem = currentTrouble(), .request = request});
        }
    });
}

void Designs::post(Answer answer) {
    const std::scoped_lock lock(mutex_);
    if (waiting_ && !answer.made.outcome) answer.made = waiting_->made;
    if (std::exchange(waiting_, std::move(answer)))
        return;  // the window has yet to take the last one
    const auto take = [this] {
        std::unique_lock taking(mutex_);
        const Answer newest = *std::exchange(waiting_, std::nullopt);
        taking.unlock();
        if (newest.made.outcome) live_ = newest.made;
        if (newest.request != 0) answered_ = newest.request;
        problem_ = newest.problem;
        emit updated();
    };
    QMetaObject::invokeMethod(this, take, Qt::QueuedConnection);
}

void Designs::makePinned() {
    std::vector<Shown> wanted;
    for (const Pinned& pinned : document_.project().pinned) {
        const double solvedToHz = solves_.soFar(pinned.setup).array.mesh.solvedToHz;
        const auto old = std::ranges::find(pinned_, pinned.setup, &Shown::setup);
        const bool holds = old != pinned_.end() && old->solvedToHz == solvedToHz;
        wanted.push_back(holds ? *old : Shown{{.setup = pinned.setup, .solvedToHz = solvedToHz}});
    }
    pinning_.start([this, wanted](const std::stop_token& stop, const Progress&) {
        std::vector<Shown> made = wanted;
        for (Shown& shown : made) {
            if (shown.outcome) continue;
            try {
                Setup soFar = shown.setup;
                soFar.array.mesh.solvedToHz = shown.solvedToHz;
                shown.outcome = outcomeOf(soFar, stop);
                shown.filesChecksum = checksumOfInputs(shown.setup);
                shown.problem.clear();
            } catch (const std::exception&) {
                shown.problem = QString::fromStdString(currentTrouble().text);
            }
        }
        return [this, made] {
            pinned_ = made;
            emit updated();
        };
    });
    emit updated();
}

}  // namespace earmatch
