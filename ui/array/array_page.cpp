#include "ui/array/array_page.h"

#include <QTabWidget>

#include "core/base/text.h"
#include "ui/array/head_view.h"
#include "ui/array/microphone_panel.h"

namespace earmatch {

ArrayPage::ArrayPage(Session& session)
    : session_(session),
      editor_(session),
      upper_(new PlotCell(session, "error")),
      lower_(new PlotCell(session, "ild")),
      found_(new Notice("found")) {
    upper_->setObjectName("upperPlot");
    lower_->setObjectName("lowerPlot");
    const std::array views = {new HeadView(editor_, HeadView::From::Free), new HeadView(editor_, HeadView::From::Top),
                              new HeadView(editor_, HeadView::From::Side)};
    for (int i = 0; const char* name : {"freeView", "topView", "sideView"}) views[i++]->setObjectName(name);

    auto* tools = new QTabWidget;
    tools->setObjectName("arrayTools");
    tools->addTab(new MicrophonePanel(editor_), tr("Microphones"));
    tools->addTab(searchPanel(), tr("Search"));
    tools->addTab(tolerancePanel(), tr("Tolerances"));
    const auto showRegion = [this, tools, views] {
        std::function<bool(const Vec3&)> allows;
        if (tools->currentIndex() == 1)
            allows = [search = session_.project().search](const Vec3& v) { return search.allows(v); };
        for (HeadView* view : views) view->showRegion(allows);
    };
    connect(tools, &QTabWidget::currentChanged, this, showRegion);
    connect(&session.document, &Document::changed, this, showRegion);

    setLayout(row({{column({{views[0], 2}, {row({views[1], views[2]}), 1}}), 30},
                   {tools, 30},
                   {column({{upper_, 1}, {lower_, 1}}), 40}}));
    layout()->setContentsMargins(6, 4, 6, 4);
}

QWidget* ArrayPage::searchPanel() {
    auto* form = new Form(session_.document);
    for (const ParameterInfo& parameter : searchParameters())
        form->add(bindTo(session_.document, searchParameters(), parameter.key, &Project::search));
    QBoxLayout* buttons = row(
        {button("search", tr("Search"),
                tr("Find the best layout, or a measured array's best channels. Undo brings the old one back."),
                [this] { search(); }),
         button("byCount", tr("Error by count"),
                tr("Plot the best error for each number of microphones up to this one."), [this] { study("count"); })});
    return panel(column({{scrolling(panel(column({form, nullptr}), 0)), 1}, buttons, new JobBar(&searching_), found_}));
}

QWidget* ArrayPage::tolerancePanel() {
    auto* form = new Form(session_.document);
    for (const ParameterInfo& parameter : toleranceParameters())
        form->add(bindTo(session_.document, toleranceParameters(), parameter.key, &Project::tolerances));
    auto* spread = new Notice("spread");
    const auto describe = [this, spread] {
        const std::optional<Ensemble>& found = session_.studies.of(session_.designs.live()).tolerances;
        const auto range = [](const Spread& s) {
            return tr("%1 to %2 dB").arg(fixed(s.low[0], 1), fixed(s.high[0], 1));
        };
        spread->say(!found ? ""
                           : tr("Nine in ten of %1 trials, as the bands show:\nILD error %2\nMagnitude %3\nLow band %4")
                                 .arg(found->size)
                                 .arg(range(found->ildErrorDb), range(found->meanMagnitudeErrorDb),
                                      range(found->lowBandErrorDb)));
    };
    connect(&session_.studies, &Studies::updated, spread, describe);
    connect(&session_.designs, &Designs::updated, spread, describe);
    return scrolling(panel(column(
        {form,
         button("tryFaults", tr("Try the faults"),
                tr("Apply the same filters to faulty copies of the array, and draw the spread around each curve."),
                [this] { session_.studies.start(Study::Tolerances); }),
         new JobBar(&session_.studies.job(Study::Tolerances)), spread,
         button("worth", tr("Loss of each microphone"),
                tr("What the errors rise by if one microphone dies, or if the design does without it."),
                [this] { study("worth"); }),
         button("directivity", tr("Microphone directivity"), tr("The selected microphone's level around the horizon."),
                [this] { study("microphone"); }),
         nullptr})));
}

void ArrayPage::study(const std::string& plot) {
    lower_->setKind(plot);
    lower_->compute();
}

void ArrayPage::search() {
    found_->say({});
    searching_.start([this, setup = session_.project().setup, options = session_.project().search](
                         const std::stop_token& stop, const Progress& progress) {
        const Array array = loadArray(setup.array);
        const SearchResult best = searchLayout(array, loadHrtf(setup.hrtf), setup.design, options, stop, progress);
        return [this, best, spec = setup.array.with(best, array),
                locked =
                    options.locked.empty() ? 0 : count(parseIndexList(options.locked, array.microphones(), "Locked"))] {
            session_.document.edit(tr("Search"), [&](Project& project) {
                project.setup.array = spec;
                // The locked microphones now come first; chosen channels are numbered anew.
                project.search.locked = locked == 0 || !best.channels.empty() ? "" : fmt::format("1-{}", locked);
            });
            found_->say(best.channels.empty() ? tr("The best layout found is now live.")
                                              : tr("Channels %1 are now live.").arg(qs(spec.import.channels)));
        };
    });
}

}  // namespace earmatch
