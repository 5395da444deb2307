#include "ui/listen/listen_page.h"

#include <QString>
#include <QTabWidget>

#include "core/analysis/report.h"
#include "core/listen/scene_acoustics.h"
#include "ui/listen/device_panels.h"
#include "ui/listen/room_view.h"
#include "ui/listen/scene_panel.h"
#include "ui/listen/sources_panel.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

ListenPage::ListenPage(Session& session) : response_(new ResponseView(session)) {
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
    setLayout(row({{column({near, {plan, 9}, {side, 4}, {response_, 7}}), 2}, {tools, 1}}));
    layout()->setContentsMargins(6, 4, 6, 4);
}

}  // namespace earmatch
