#include "ui/array/search_panel.h"

#include <fmt/format.h>
#include <QHideEvent>
#include <QShowEvent>
#include <QString>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/io/path_file.h"
#include "core/project/inputs.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/form.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

SearchPanel::SearchPanel(Session& session, std::vector<HeadView*> views)
    : session_(session),
      views_(std::move(views)),
      found_(new Notice("found")),
      pathButtons_(makePathButtons()) {
    auto* form = new Form(session.document);
    for (const ParameterInfo& parameter : searchParameters()) {
        form->add(bindTo(session.document, searchParameters(), parameter.key, &Project::search));
        if (parameter.key == "region") form->addWide(pathButtons_);
    }
    QPushButton* start = button("search", tr("Search"),
                                tr("Find the best layout, or a measured array's best channels. "
                                   "Undo brings the old one back."),
                                [this] { search(); });
    QPushButton* byCount =
        button("byCount", tr("Error by count"),
               tr("Plot the best error for each number of microphones up to this one."),
               [this] { emit countWanted(); });
    setLayout(column({{scrolling(panel(column({form, nullptr}), 0)), 1},
                      row({start, byCount}),
                      new JobBar(&searching_),
                      found_}));
    layout()->setContentsMargins(6, 6, 6, 6);

    connect(&session.document, &Document::changed, this, &SearchPanel::showRegion);
    const auto inputsOf = [](const Project& project) {
        return std::tie(project.setup, project.search);
    };
    whenInputsChange(session.document, session.designs, this, inputsOf, [this] {
        // One change can come as two signals, so that this sentence must outlast the second.
        const QString stopped =
            tr("The search was stopped, because what it started from has changed.");
        found_->say(searching_.running() || found_->text() == stopped ? stopped : QString());
        searching_.cancel();
    });
}

QWidget* SearchPanel::makePathButtons() {
    draw_ = button("drawPaths", tr("Draw"),
                   tr("While this is on, each drag over the head draws a path."),
                   [this] { showRegion(); });
    draw_->setCheckable(true);
    const auto load = [this] {
        const Path file = askToOpen(this, tr("Points along the paths"),
                                    "Tables (*.csv *.tsv *.txt);;All files (*)");
        if (!file.empty()) editPaths([&](MountingPaths& paths) { paths = readPaths(file); });
    };
    const auto clear = [this] { editPaths([](MountingPaths& paths) { paths.clear(); }); };
    QWidget* buttons = panel(row({draw_,
                                  button("loadPaths", tr("Load…"),
                                         tr("A table of points, with a column named path."), load),
                                  button("clearPaths", tr("Clear"), {}, clear)}),
                             0);
    for (QPushButton* one : buttons->findChildren<QPushButton*>()) one->setMinimumWidth(40);
    return buttons;
}

void SearchPanel::editPaths(const std::function<void(MountingPaths&)>& change) {
    attempt(this, [&] {
        session_.document.edit(tr("Paths"), [&](Project& project) {
            change(project.search.paths);
            checkPaths(project.search.paths);
        });
    });
}

void SearchPanel::showEvent(QShowEvent* /*event*/) {
    showRegion();
}

void SearchPanel::hideEvent(QHideEvent* /*event*/) {
    showRegion();
}

void SearchPanel::showRegion() {
    const SearchOptions& search = session_.project().search;
    const bool ownPaths = search.region == SearchOptions::Region::Paths;
    pathButtons_->setVisible(ownPaths);
    if (!ownPaths || !isVisible()) draw_->setChecked(false);
    std::function<void(const MountingPath&)> take;
    if (draw_->isChecked())
        take = [this](const MountingPath& drawn) {
            editPaths([&](MountingPaths& paths) { paths.push_back(drawn); });
        };
    for (HeadView* view : views_) {
        view->showRegion(isVisible() ? std::optional(search) : std::nullopt);
        view->drawPaths(take);
    }
}

void SearchPanel::search() {
    found_->say({});
    searching_.start([this, setup = session_.project().setup, options = session_.project().search](
                         const std::stop_token& stop, const Progress& progress) {
        const Array array = loadArray(setup.array, stop);
        const SearchResult best = searchLayout(array, loadHrtf(setup.ears(), stop), setup.design,
                                               options, stop, progress);
        const ArraySpec spec = setup.array.with(best, array);
        // The locked microphones now come first; chosen channels are numbered anew.
        std::string locked;
        if (!trimmed(options.locked).empty() && best.channels.empty())
            locked = fmt::format(
                "1-{}", parseIndexList(options.locked, array.microphones(), "⟦lock⟧").size());
        const QString verdict = best.channels.empty()
                                    ? tr("The best layout found is now live.")
                                    : tr("Channels %1 are now live.").arg(qs(spec.import.channels));
        return [this, spec, locked, verdict] {
            session_.document.edit(tr("Search"), [&](Project& project) {
                project.setup.array = spec;
                project.search.locked = locked;
            });
            found_->say(verdict);
        };
    });
}

}  // namespace earmatch
