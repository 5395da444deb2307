#include "ui/test/test_page.h"

#include <QMenu>

#include "core/base/text.h"
#include "core/io/files.h"
#include "ui/test/sitting_view.h"

namespace earmatch {
namespace {

constexpr const char* kTestPatterns = "Listening tests (*.earmatch-test)";

}  // namespace

TestPage::TestPage(Session& session)
    : session_(session),
      editor_(new PlanEditor(session.document)),
      results_(new ResultsView),
      tabs_(new QTabWidget),
      state_(new Notice("testState")) {
    auto* templates = new QPushButton(tr("New"));
    templates->setObjectName("newTest");
    templates->setMenu(new QMenu(templates));
    templates->menu()->addAction(tr("From the project's designs and scene"), this,
                                 [this] { startFrom(planFromProject); });
    templates->menu()->addAction(tr("As in iMagLS 2025"), this, [this] { startFrom(iMagLsPlan); });
    templates->menu()->addAction(tr("As in FoV 2024"), this, [this] { startFrom(fieldOfViewPlan); });
    QPushButton* open = button("openTest", tr("Open…"), {}, [this] {
        if (const Path file = askToOpen(this, tr("Open a listening test"), kTestPatterns); !file.empty())
            openTest(file);
    });
    needSaved_ = {
        button("takeTest", tr("Take the test"),
               tr("The window then shows nothing but the test. Connect a head tracker first, if it is to be used."),
               [this] { take(); }),
        button("showResults", tr("Results"), {}, [this] { openRatings(saved_->file); }),
        button("exportWeb", tr("For webMUSHRA…"), tr("A folder with its YAML and WAV files, for remote listeners."),
               [this] { exportForWeb(); })};
    QBoxLayout* actions =
        row({templates, open, button("saveTest", tr("Save…"), tr("Freeze the plan as a test."), [this] { save(); }),
             nullptr, needSaved_[0], needSaved_[1], needSaved_[2]});
    tabs_->setObjectName("testTabs");
    tabs_->addTab(panel(column({actions, state_, new JobBar(&working_), {scrolling(editor_), 1}})), tr("Build"));
    tabs_->addTab(results_, tr("Results"));
    setLayout(column({tabs_}));
    layout()->setContentsMargins(6, 4, 6, 4);
    connect(editor_, &PlanEditor::edited, this, &TestPage::refresh);
    untouched_ = editor_->plan();
}

void TestPage::showEvent(QShowEvent* /*event*/) {
    // Until the user works on the plan, it follows the project.
    if (followsProject_ && untouched_ == editor_->plan()) startFrom(planFromProject);
}

bool TestPage::mayDiscard() {
    return isSaved() || untouched_ == editor_->plan() ||
           ask(this, tr("The listening test's plan has changes that are not saved."),
               {tr("Discard them"), tr("Cancel")}) == 0;
}

void TestPage::startFrom(TestPlan (*make)(const Project&)) {
    if (!mayDiscard()) return;
    saved_.reset();
    followsProject_ = make == planFromProject;
    untouched_ = make(session_.project());
    editor_->setPlan(*untouched_);
}

void TestPage::openTest(const Path& file) {
    if (!mayDiscard() || !attempt(this, [&] { saved_ = loadTest(file); })) return;
    untouched_.reset();
    editor_->setPlan(saved_->plan);
    tabs_->setCurrentIndex(0);
    working_.start([test = *saved_](const std::stop_token& stop, const Progress&) {
        checkUnchanged(test, stop);
        return Job::Finish();
    });
}

void TestPage::openRatings(const Path& source) {
    results_->open(source);
    tabs_->setCurrentWidget(results_);
}

void TestPage::save() {
    if (!attempt(this, [&] { checkPlan(editor_->plan()); })) return;
    const Path file =
        askToSave(this, tr("Save the listening test"), kTestPatterns, qs(safeFileName(editor_->plan().name)));
    if (file.empty()) return;
    working_.start([this, file, plan = editor_->plan()](const std::stop_token& stop, const Progress& progress) {
        // Every scene is tried now, so that no listener meets one that cannot play.
        const Stimuli stimuli(plan, plan.reference.design.rateHz, stop);
        for (int scene = 0; scene < count(plan.scenes); ++scene) {
            stimuli.trial(scene, 0, stop);
            progress((scene + 1.0) / count(plan.scenes));
        }
        return [this, plan, test = saveTest(file, plan, stop)] {
            saved_ = test;
            untouched_.reset();
            if (editor_->plan() == plan) editor_->setPlan(test.plan);
        };
    });
}

void TestPage::take() {
    if (attempt(this, [&] { prepareFolder(saved_->resultsFolder()); }))
        emit blindViewMade(new SittingView(session_, *saved_));
}

void TestPage::exportForWeb() {
    const Path parent = askForFolder(this, tr("webMUSHRA's configs folder, or any other"));
    if (parent.empty()) return;
    working_.start([this, test = *saved_, folder = parent / saved_->id](const std::stop_token& stop,
                                                                        const Progress& progress) {
        checkUnchanged(test, stop);
        exportForWebMushra(test.plan, test.id, folder, stop, progress);
        return [this, folder] {
            state_->say(
                tr("Written to %1. In webMUSHRA, open ?config=%2/config.yaml").arg(qs(folder), qs(folder.filename())));
        };
    });
}

void TestPage::refresh() {
    for (QPushButton* dependent : needSaved_) dependent->setEnabled(isSaved());
    state_->say(isSaved() ? tr("Saved as %1. Ratings go to %2 beside it.")
                                .arg(qs(saved_->file.filename()), qs(saved_->resultsFolder().filename()))
                          : tr("Save the plan to freeze it; then it can be taken. Double-click a name to change it."));
}

}  // namespace earmatch
