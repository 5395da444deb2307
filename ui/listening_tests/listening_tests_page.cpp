#include "ui/listening_tests/listening_tests_page.h"

#include <QBoxLayout>
#include <QDialog>
#include <QMenu>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QShowEvent>
#include <QString>
#include <QTabWidget>
#include <stop_token>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/listening_tests/methods_paragraph.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/web_mushra.h"
#include "core/project/project.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {
namespace {

constexpr const char* kTestPatterns = "Listening tests (*.earmatch-test)";

}  // namespace

ListeningTestsPage::ListeningTestsPage(Session& session)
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
    templates->menu()->addAction(tr("As in FoV 2024"), this,
                                 [this] { startFrom(fieldOfViewPlan); });
    QPushButton* open = button("openTest", tr("Open…"), {}, [this] {
        if (const Path file = askToOpen(this, tr("Open a listening test"), kTestPatterns);
            !file.empty())
            openTest(file);
    });
    needSaved_ = {
        button("takeTest", tr("Take the test"),
               tr("The window then shows nothing but the test. Connect a head tracker first, if it "
                  "is to be used."),
               [this] { take(); }),
        button("showResults", tr("Results"), {}, [this] { openRatings(saved_->file); }),
        button("exportWeb", tr("For webMUSHRA…"),
               tr("A folder with its YAML and WAV files, for remote listeners."),
               [this] { exportForWeb(); }),
        button("showMethods", tr("Methods…"), tr("A paragraph for a paper, made from the plan."),
               [this] { showMethods(); })};
    QBoxLayout* actions =
        row({templates, open,
             button("saveTest", tr("Save…"), tr("Freeze the plan as a test."), [this] { save(); }),
             nullptr, needSaved_[0], needSaved_[1], needSaved_[2], needSaved_[3]});
    tabs_->setObjectName("testTabs");
    tabs_->addTab(panel(column({actions, state_, new JobBar(&working_), {scrolling(editor_), 1}})),
                  tr("Build"));
    tabs_->addTab(results_, tr("Results"));
    setLayout(column({tabs_}));
    layout()->setContentsMargins(6, 4, 6, 4);
    connect(editor_, &PlanEditor::edited, this, &ListeningTestsPage::refresh);
    connect(editor_, &PlanEditor::sceneAdded, this, [this] { followsProject_ = false; });
    untouched_ = editor_->plan();
}

void ListeningTestsPage::showEvent(QShowEvent* /*event*/) {
    // Until the user works on the plan, it follows the project.
    if (followsProject_ && untouched_ == editor_->plan()) startFrom(planFromProject);
}

bool ListeningTestsPage::mayDiscard() {
    return isSaved() || untouched_ == editor_->plan() ||
           ask(this, tr("The listening test's plan has changes that are not saved."),
               {tr("Discard them"), tr("Cancel")}) == 0;
}

void ListeningTestsPage::startFrom(TestPlan (*make)(const Project&)) {
    if (!mayDiscard()) return;
    working_.cancel();  // whatever it is doing belongs to the last plan
    saved_.reset();
    followsProject_ = make == planFromProject;
    untouched_ = make(session_.project());
    editor_->setPlan(*untouched_);
}

void ListeningTestsPage::openTest(const Path& file) {
    if (!mayDiscard() || !attempt(this, [&] { saved_ = loadTest(file); })) return;
    untouched_.reset();
    editor_->setPlan(saved_->plan);
    tabs_->setCurrentIndex(0);
    working_.start([test = *saved_](const std::stop_token& stop, const Progress&) {
        checkUnchanged(test, stop);
        return Job::Finish();
    });
}

void ListeningTestsPage::openRatings(const Path& source) {
    results_->open(source);
    tabs_->setCurrentWidget(results_);
}

void ListeningTestsPage::save() {
    if (!attempt(this, [&] { checkPlan(editor_->plan()); })) return;
    const Path file = askToSave(this, tr("Save the listening test"), kTestPatterns,
                                qs(safeFileName(editor_->plan().name)));
    if (file.empty()) return;
    working_.start([this, file, plan = editor_->plan()](const std::stop_token& stop,
                                                        const Progress& progress) {
        return [this, plan, test = saveTest(file, plan, stop, progress)] {
            saved_ = test;
            untouched_.reset();
            editor_->plan() == plan ? editor_->setPlan(test.plan) : refresh();
        };
    });
}

void ListeningTestsPage::take() {
    const auto check = [&] {
        if (saved_->plan.tracking == HeadTracking::Required && !session_.tracking.followsAHead())
            fail(
                "This test needs a head tracker, and no data is arriving from one. Connect it "
                "under Listen › Head.");
        prepareFolder(saved_->resultsFolder());
    };
    if (attempt(this, check)) emit blindViewMade(new SittingView(session_, *saved_, prepared_));
}

void ListeningTestsPage::exportForWeb() {
    const Path parent = askForFolder(this, tr("webMUSHRA's configs folder, or any other"));
    if (parent.empty()) return;
    working_.start([this, test = *saved_, folder = parent / saved_->id](const std::stop_token& stop,
                                                                        const Progress& progress) {
        checkUnchanged(test, stop);
        return
            [this, folder, notes = exportForWebMushra(test.plan, test.id, folder, stop, progress)] {
                state_->say(tr("Written to %1. In webMUSHRA, open ?config=%2/config.yaml %3")
                                .arg(qs(folder), qs(folder.filename()), qs(joined(notes, " "))));
            };
    });
}

void ListeningTestsPage::showMethods() {
    working_.start([this, test = *saved_](const std::stop_token&, const Progress&) {
        return [this, paragraph = methodsParagraph(test)] {
            auto* dialog = new QDialog(this);
            dialog->setAttribute(Qt::WA_DeleteOnClose);
            dialog->setWindowTitle(tr("Methods"));
            auto* text = new QPlainTextEdit(qs(paragraph));
            text->setObjectName("methods");
            text->setReadOnly(true);
            const auto copy = [text] {
                text->selectAll();
                text->copy();
            };
            dialog->setLayout(
                column({plainLabel(tr("Add who listened, where, and on which headphones.")),
                        {text, 1},
                        row({nullptr, button("copy", tr("Copy"), {}, copy),
                             button("close", tr("Close"), {}, [dialog] { dialog->accept(); })})}));
            dialog->layout()->setContentsMargins(10, 10, 10, 10);
            dialog->resize(720, 420);
            dialog->open();
        };
    });
}

void ListeningTestsPage::refresh() {
    for (QPushButton* dependent : needSaved_) dependent->setEnabled(isSaved());
    if (!isSaved()) {
        return state_->say(tr(
            "Save the plan to freeze it; then it can be taken. Double-click a name to change it."));
    }
    QString state = tr("Saved as %1. Ratings go to %2 beside it.")
                        .arg(qs(saved_->file.filename()), qs(saved_->resultsFolder().filename()));
    if (saved_->soundCheck)
        state += tr(" Levels differ by %1 dB at most.")
                     .arg(fixed(saved_->soundCheck->levelResidualDb, 1));
    state_->say(state + tr("\nTaking the test locks the window for the listener. %1 unlocks it.")
                            .arg(SittingView::kUnlockKeys));
    editor_->showWarnings(warningsAbout(*saved_));
}

}  // namespace earmatch
