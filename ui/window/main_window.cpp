#include "ui/window/main_window.h"

#include <QAction>
#include <QBoxLayout>
#include <QCloseEvent>
#include <QDragEnterEvent>
#include <QDropEvent>
#include <QFrame>
#include <QIcon>
#include <QKeyEvent>
#include <QMenuBar>
#include <QMimeData>
#include <QSizePolicy>
#include <QString>
#include <QTimer>
#include <QUndoStack>
#include <QUrl>
#include <QWidget>
#include <algorithm>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/file_use.h"
#include "core/project/project.h"
#include "ui/analyse/analyse_page.h"
#include "ui/analyse/figures_table.h"
#include "ui/array/array_page.h"
#include "ui/array/shape_dialog.h"
#include "ui/listen/listen_page.h"
#include "ui/listening_tests/blind_view.h"
#include "ui/listening_tests/listening_tests_page.h"
#include "ui/listening_tests/quick_test_view.h"
#include "ui/model/document.h"
#include "ui/model/recovery.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"
#include "ui/window/lesson_bar.h"
#include "ui/window/setup_panel.h"
#include "ui/window/transport.h"

namespace earmatch {

MainWindow::MainWindow(const Project& project, const Path& file) {
    setWindowIcon(QIcon(":/earmatch.png"));
    setAcceptDrops(true);
    stack_->addWidget(makeWorkbench());
    setCentralWidget(stack_);
    addFileMenu();
    addEditAndViewMenus();
    addSoundMenu();
    addLessonAndHelpMenus();

    Document& document = session_.document;
    connect(&document, &Document::stateChanged, this, &MainWindow::showTitle);
    connect(&document.history(), &QUndoStack::cleanChanged, stack_, [this] { showTitle(); });
    connect(&document, &Document::replaced, this, [this] {
        const auto page = std::ranges::find(kPages, session_.project().view.page) - kPages.begin();
        pages_->setCurrentIndex(page < count(kPages) ? static_cast<int>(page) : 0);
    });
    connect(pages_, &QTabWidget::currentChanged, this, [this](int page) {
        if (page < 0) return;
        View view = session_.project().view;
        view.page = kPages[page];
        session_.document.setView(view);
    });
    document.reset(project, file);
    session_.player.findDevices();
    resize(1366, 730);
}

MainWindow::~MainWindow() {
    // The widgets refer to the session, so they must go first.
    disconnect(pages_, nullptr, this, nullptr);
    delete stack_;
}

QWidget* MainWindow::makeWorkbench() {
    setup_ = new SetupPanel(session_);
    listen_ = new ListenPage(session_);
    test_ = new ListeningTestsPage(session_);
    transport_ = new Transport(session_);
    pages_->setObjectName("pages");
    pages_->setDocumentMode(true);
    pages_->addTab(new AnalysePage(session_), tr("Analyse"));
    pages_->addTab(new ArrayPage(session_), tr("Array"));
    pages_->addTab(listen_, tr("Listen"));
    pages_->addTab(test_, tr("Listening tests"));
    QWidget* figures = makeFiguresPanel(session_);
    const auto makeRoomFor = [figures](int page) { figures->setVisible(page < 2); };
    connect(pages_, &QTabWidget::currentChanged, figures, makeRoomFor);
    makeRoomFor(0);
    fitToShownTab(pages_);
    connect(test_, &ListeningTestsPage::blindViewMade, this, &MainWindow::goBlind);
    connect(transport_, &Transport::blindTestWanted, this,
            [this] { goBlind(new QuickTestView(session_)); });

    QWidget* side = scrolling(setup_);
    auto* line = new QFrame;
    line->setFrameShape(QFrame::HLine);
    line->setFrameShadow(QFrame::Sunken);
    QBoxLayout* pages = column({{pages_, 1}, figures, new JobBar(&exporting_)});
    pages->setContentsMargins(0, 0, 4, 0);
    auto* autosave = new Notice("autosave");
    autosave->setContentsMargins(8, 2, 8, 2);
    connect(&files_.recovery(), &Recovery::kept, autosave,
            [autosave](const QString& problem) { autosave->say(problem, true); });
    QBoxLayout* whole = column({autosave,
                                new LessonBar(session_.document, files_),
                                {row({{side, 23}, {pages, 77}}), 1},
                                line,
                                transport_});
    whole->setSpacing(2);
    return panel(whole, 0);
}

bool MainWindow::settled() const {
    return session_.designs.settled() && !listen_->busy();
}

void MainWindow::showTitle() {
    const Document& document = session_.document;
    const QString name = document.file().empty()
                             ? tr("Untitled")
                             : qs(document.file().stem()).replace("[*]", "[*][*]");
    setWindowTitle(isBlind() ? tr("Listening test[*]") : tr("%1[*] – Earmatch").arg(name));
    setWindowModified(!isBlind() && document.modified());
}

void MainWindow::goBlind(BlindView* view) {
    // Shortcuts belong to the menus, so they go with them.
    const auto showMenus = [this](bool shown) {
        menuBar()->setVisible(shown);
        for (QAction* menu : menuBar()->actions()) menu->setEnabled(shown);
        showTitle();
    };
    if (auto* manual = findChild<QWidget*>("manualWindow")) manual->close();
    stack_->setCurrentIndex(stack_->addWidget(view));
    view->setFocus();
    showMenus(false);
    connect(view, &BlindView::finished, this, [this, view, showMenus] {
        stack_->setCurrentIndex(0);
        view->deleteLater();
        showMenus(true);
    });
}

void MainWindow::openFile(const Path& file) {
    Document& document = session_.document;
    attempt(this, [&] {
        switch (useOf(file)) {
            case FileUse::Project:
                files_.open(file);
                break;
            case FileUse::Array:
                setup_->importArrayFile(file);
                break;
            case FileUse::Mesh:
                pages_->setCurrentIndex(1);
                chooseShape(this, session_, {file.string()});
                break;
            case FileUse::Sound:
                useAsSound(document, file);
                break;
            case FileUse::Room:
            case FileUse::RoomWithArray:
                useAsScene(document, file);
                break;
            case FileUse::Headphones:
                document.edit(tr("Headphones"), [&](Project& project) {
                    project.playback.headphones = file.string();
                });
                break;
            case FileUse::Hrtf:
                setup_->importHrtf(file);
                break;
            case FileUse::Test:
                pages_->setCurrentWidget(test_);
                test_->openTest(file);
                break;
            case FileUse::Ratings:
                pages_->setCurrentWidget(test_);
                test_->openRatings(file);
        }
    });
}

void MainWindow::closeEvent(QCloseEvent* event) {
    auto* blind = qobject_cast<BlindView*>(stack_->currentWidget());
    event->setAccepted((blind == nullptr || blind->mayStop()) && test_->mayDiscard() &&
                       files_.mayDiscard());
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
    if (!isBlind() && std::ranges::any_of(event->mimeData()->urls(), &QUrl::isLocalFile))
        event->acceptProposedAction();
}

void MainWindow::dropEvent(QDropEvent* event) {
    // A dialog must not open while the other program still waits for the drop to end.
    QTimer::singleShot(0, this, [this, urls = event->mimeData()->urls()] {
        for (const QUrl& url : urls) {
            if (url.isLocalFile()) openFile(pathOf(url.toLocalFile()));
        }
    });
    event->acceptProposedAction();
}

void MainWindow::keyPressEvent(QKeyEvent* event) {
    // Space plays only when no button or box wanted it.
    if (event->key() == Qt::Key_Space && !isBlind() && !event->isAutoRepeat())
        return transport_->togglePlaying();
    QMainWindow::keyPressEvent(event);
}

}  // namespace earmatch
