#include "ui/model/designs.h"

#include <utility>

#include "core/project/pipeline.h"

namespace earmatch {

Designs::Designs(Document& document) : document_(document) {
    connect(&document, &Document::changed, this, [this](const Project& before) {
        if (before.setup != document_.project().setup) makeLive();
        if (before.pinned != document_.project().pinned) makePinned();
    });
    connect(&document, &Document::replaced, this, &Designs::refresh);
}

void Designs::refresh() {
    pinned_.clear();
    makeLive();
    makePinned();
}

std::vector<Shown> Designs::all() const {
    std::vector<Shown> shown = {{tr("Live"), 0, live_, {}}};
    for (const Pinned& pinned : document_.project().pinned) {
        const auto made = std::ranges::find(pinned_, pinned.setup, &std::pair<Setup, Shown>::first);
        shown.push_back(made != pinned_.end() ? made->second : Shown());
        shown.back().name = QString::fromStdString(pinned.name);
        shown.back().colour = pinned.colour;
    }
    return shown;
}

void Designs::makeLive() {
    // A quick design is never stopped half way, so the plots move even while a drag outruns them.
    worker_.submit([this, setup = document_.project().setup, request = ++asked_](const std::stop_token& stop) {
        try {
            post({outcomeOf(setup, stop, [this](OutcomePtr draft) { post({std::move(draft)}); }), {}, request});
        } catch (const std::exception&) {
            post({nullptr, currentTrouble(), request});
        }
    });
}

void Designs::post(Answer answer) {
    const std::scoped_lock lock(mutex_);
    if (waiting_ && !answer.outcome) answer.outcome = waiting_->outcome;
    if (std::exchange(waiting_, std::move(answer))) return;  // the window has yet to take the last one
    const auto take = [this] {
        std::unique_lock taking(mutex_);
        const Answer newest = *std::exchange(waiting_, std::nullopt);
        taking.unlock();
        if (newest.outcome) live_ = newest.outcome;
        if (newest.request != 0) answered_ = newest.request;
        problem_ = newest.problem;
        emit updated();
    };
    QMetaObject::invokeMethod(this, take, Qt::QueuedConnection);
}

void Designs::makePinned() {
    pinning_.start(
        [this, wanted = document_.project().pinned, known = pinned_](const std::stop_token& stop, const Progress&) {
            std::vector<std::pair<Setup, Shown>> made;
            for (const Pinned& pinned : wanted) {
                const auto old = std::ranges::find(known, pinned.setup, &std::pair<Setup, Shown>::first);
                Shown& shown = made.emplace_back(pinned.setup, old != known.end() ? old->second : Shown()).second;
                try {
                    if (!shown.outcome) shown = {.outcome = outcomeOf(pinned.setup, stop)};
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
