#include "ui/listen/listen_page.h"

#include <QBoxLayout>
#include <QString>
#include <QTabWidget>

#include "core/analysis/report.h"
#include "core/listen/scene_acoustics.h"
#include "core/project/project.h"
#include "ui/listen/device_panels.h"
#include "ui/listen/room_view.h"
#include "ui/listen/scene_panel.h"
#include "ui/listen/sources_panel.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

ListenPage::ListenPage(Session& session)
    : response_(new ResponseView(session)), errors_(new SceneErrorsView(session)) {
    auto* plan = new RoomView(session, RoomView::From::Above);
    auto* side = new RoomView(session, RoomView::From::Side);
    plan->setObjectName("plan");
    side->setObjectName("side");
    auto* sources = new SourcesPanel(session.document);
    for (const RoomView* view : {plan, side})
        connect(view, &RoomView::sourcePicked, sources, &SourcesPanel::select);

    auto* tools = new QTabWidget;
    tools->setObjectName("listenTools");
    tools->addTab(makeScenePanel(session.document), tr("Scene"));
    tools->addTab(scrolling(sources), tr("Sources"));
    tools->addTab(makeHeadPanel(session), tr("Head"));
    tools->addTab(makeOutputPanel(session), tr("Output"));
    auto* near = new Notice("nearSource");
    const auto warnOfNearSource = [&session, near] {
        const OutcomePtr& live = session.designs.live();
        near->say(
            live ? qs(nearSourceWarning(session.project().scene, live->design->array)) : QString(),
            true);
    };
    connect(&session.document, &Document::changed, near, warnOfNearSource);
    connect(&session.designs, &Designs::updated, near, warnOfNearSource);

    auto* views = new QTabWidget;
    views->setObjectName("listenViews");
    views->setDocumentMode(true);
    views->addTab(response_, tr("Impulse response"));
    views->addTab(errors_, tr("Errors in this scene"));
    fitToShownTab(views);
    QBoxLayout* left = column({near, {plan, 9}, {side, 4}, {views, 8}});
    // The errors need the side view's height, and some of the plan's.
    connect(views, &QTabWidget::currentChanged, this, [=, this, &session] {
        const bool showsErrors = views->currentWidget() == errors_;
        side->setHidden(showsErrors);
        left->setStretchFactor(views, showsErrors ? 22 : 8);
        View view = session.project().view;
        view.sceneErrors = showsErrors;
        session.document.setView(view);
    });
    const auto showNamedView = [&session, views] {
        views->setCurrentIndex(session.project().view.sceneErrors ? 1 : 0);
    };
    connect(&session.document, &Document::replaced, this, showNamedView);
    showNamedView();
    setLayout(row({{left, 2}, {tools, 1}}));
    layout()->setContentsMargins(6, 4, 6, 4);
}

}  // namespace earmatch
