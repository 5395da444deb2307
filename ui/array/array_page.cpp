#include "ui/array/array_page.h"

#include <QEvent>
#include <QTabWidget>
#include <QWidget>
#include <array>
#include <string>

#include "core/analysis/studies.h"
#include "core/project/finished_study.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/array/head_panel.h"
#include "ui/array/head_view.h"
#include "ui/array/microphone_panel.h"
#include "ui/array/search_panel.h"
#include "ui/model/designs.h"
#include "ui/model/session.h"
#include "ui/model/studies.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"
#include "ui/widgets/job_bar.h"
#include "ui/widgets/theme.h"

namespace earmatch {

ArrayPage::ArrayPage(Session& session)
    : session_(session),
      editor_(session),
      colours_(session),
      upper_(new PlotCell(session, "error")),
      lower_(new PlotCell(session, "ild")) {
    upper_->setObjectName("upperPlot");
    lower_->setObjectName("lowerPlot");
    const std::array views = {new HeadView(editor_, colours_, HeadView::From::Free),
                              new HeadView(editor_, colours_, HeadView::From::Top),
                              new HeadView(editor_, colours_, HeadView::From::Side)};
    for (int i = 0; const char* name : {"freeView", "topView", "sideView"})
        views[i++]->setObjectName(name);

    auto* tools = new QTabWidget;
    tools->setObjectName("arrayTools");
    tools->setUsesScrollButtons(false);
    auto* search = new SearchPanel(session, {views.begin(), views.end()});
    connect(search, &SearchPanel::countWanted, this, [this] { study("count"); });
    tools->addTab(new MicrophonePanel(editor_), tr("Mics"));
    tools->addTab(scrolling(new HeadPanel(editor_, colours_, session)), tr("Head"));
    tools->addTab(search, tr("Search"));
    tools->addTab(tolerancePanel(), tr("Tolerances"));

    setLayout(row({{column({{views[0], 2}, {row({views[1], views[2]}), 1}}), 30},
                   {tools, 30},
                   {column({{upper_, 1}, {lower_, 1}}), 40}}));
    layout()->setContentsMargins(6, 4, 6, 4);
}

void ArrayPage::changeEvent(QEvent* event) {
    if (event->type() == QEvent::FontChange) upper_->setVisible(!theme::presenting());
}

QWidget* ArrayPage::tolerancePanel() {
    auto* form = new Form(session_.document);
    for (const ParameterInfo& parameter : toleranceParameters())
        form->add(
            bindTo(session_.document, toleranceParameters(), parameter.key, &Project::tolerances));
    auto* spread = new Notice("spread");
    const auto describe = [this, spread] {
        const FinishedStudyPtr study =
            session_.studies.of(Study::Tolerances, session_.designs.all().front());
        const Ensemble* found = study ? &study->tolerances : nullptr;
        const auto range = [](const Spread& s) {
            return tr("%1 to %2 dB").arg(fixed(s.low[0], 1), fixed(s.high[0], 1));
        };
        spread->say(found == nullptr
                        ? ""
                        : tr("Nine in ten of %1 trials, as the bands show:\nILD error "
                             "%2\nMagnitude %3\nLow band %4")
                              .arg(found->size)
                              .arg(range(found->ildErrorDb), range(found->meanMagnitudeErrorDb),
                                   range(found->lowBandErrorDb)));
    };
    connect(&session_.studies, &Studies::updated, spread, describe);
    connect(&session_.designs, &Designs::updated, spread, describe);
    return scrolling(panel(column({form,
                                   button("tryFaults", tr("Try the faults"),
                                          tr("Apply the same filters to faulty copies of the "
                                             "array, and draw the spread around each curve."),
                                          [this] { session_.studies.start(Study::Tolerances); }),
                                   new JobBar(&session_.studies.job(Study::Tolerances)), spread,
                                   button("worth", tr("Loss of each microphone"),
                                          tr("What the errors rise by if one microphone dies, or "
                                             "if the design does without it."),
                                          [this] { study("worth"); }),
                                   button("directivity", tr("Microphone directivity"),
                                          tr("The selected microphone's level around the horizon."),
                                          [this] { study("microphone"); }),
                                   nullptr})));
}

void ArrayPage::study(const std::string& plot) {
    lower_->setKind(plot);
    lower_->compute();
}

}  // namespace earmatch
