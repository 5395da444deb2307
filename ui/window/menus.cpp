#include <QAction>
#include <QActionGroup>
#include <QApplication>
#include <QKeySequence>
#include <QList>
#include <QMenu>
#include <QMenuBar>
#include <QObject>
#include <QSettings>
#include <QString>
#include <functional>
#include <stop_token>
#include <string>
#include <tuple>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/batch/exports.h"
#include "core/design/design.h"
#include "core/dsp/kernels.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/listen/channel_map.h"
#include "core/listen/render_file.h"
#include "core/listen/scene.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/analyse/figures_table.h"
#include "ui/analyse/report_pdf.h"
#include "ui/model/job.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"
#include "ui/window/lesson_bar.h"
#include "ui/window/main_window.h"
#include "ui/window/manual_window.h"
#include "ui/window/project_files.h"
#include "ui/window/transport.h"

namespace earmatch {
namespace {

QAction* addItem(QMenu& menu, const QString& name, const QString& text,
                 const QList<QKeySequence>& keys, const std::function<void()>& work) {
    QAction* action = menu.addAction(text);
    action->setObjectName(name);
    action->setShortcuts(keys);
    QObject::connect(action, &QAction::triggered, &menu, work);
    return action;
}

}  // namespace

void MainWindow::addFileMenu() {
    QMenu& file = *menuBar()->addMenu(tr("&File"));
    addItem(file, "new", tr("&New"), {QKeySequence::New},
            [this] { files_.startWith(Project::fresh()); });
    addItem(file, "open", tr("&Open…"), {QKeySequence::Open}, [this] { files_.askAndOpen(); });
    QMenu* recent = file.addMenu(tr("Open &recent"));
    recent->setObjectName("recent");
    connect(&file, &QMenu::aboutToShow, recent, [this, recent] {
        recent->clear();
        for (const QString& name : ProjectFiles::recent())
            addItem(*recent, {}, asButtonText(name), {},
                    [this, name] { files_.open(pathOf(name)); });
        recent->setEnabled(!recent->isEmpty());
    });
    addItem(file, "save", tr("&Save"), {QKeySequence::Save}, [this] { files_.save(); });
    addItem(file, "saveAs", tr("Save &as…"), {QKeySequence("Ctrl+Shift+S")},
            [this] { files_.saveAs(); });
    addItem(file, "reload", tr("Re&load input files"), {QKeySequence("Ctrl+R")}, [this] {
        files_.findMissingFiles();
        session_.designs.refresh();
    });
    file.addSeparator();
    addExportMenu(file);
    addItem(file, "render", tr("Ren&der a recording…"), {}, [this] { renderRecording(); });
    file.addSeparator();
    addItem(file, "quit", tr("&Quit"), {QKeySequence("Ctrl+Q")}, [this] { close(); });
}

void MainWindow::addExportMenu(QMenu& file) {
    QMenu& menu = *file.addMenu(tr("&Export"));
    for (const Export& kind : exports()) {
        addItem(menu, "export-" + qs(kind.key), qs(kind.label) + "…",
                kind.key == "filters" ? QList{QKeySequence("Ctrl+E")} : QList<QKeySequence>(),
                [this, &kind] { exportWith(qs(kind.label), qs(kind.patterns), kind.write); });
    }
    addItem(menu, "export-report", tr("Report of the comparison…"), {}, [this] {
        const Path pdf = askToSave(this, tr("Report"), "PDF (*.pdf)", "report");
        if (!pdf.empty()) attempt(this, [&] { writeReport(pdf, session_); });
    });
}

void MainWindow::exportWith(
    const QString& title, const QString& patterns,
    const std::function<void(const Path&, const DesignPtr&, const std::stop_token&,
                             const Progress&)>& write) {
    if (exporting_.running() &&
        ask(this, tr("Another export is still running."), {tr("Stop it"), tr("Cancel")}) != 0)
        return;
    const Path file = askToSave(this, title, patterns, {});
    if (file.empty()) return;
    // From the setup, not from what is on screen, which may be a draft or the last good design.
    exporting_.start([file, write, project = session_.project()](const std::stop_token& stop,
                                                                 const Progress& progress) {
        checkNotAnInput(file, filesOf(project));
        write(file, designOf(project.setup, {stop}), stop, progress);
        return Job::Finish();
    });
}

void MainWindow::renderRecording() {
    const Scene& scene = session_.project().scene;
    const bool playing = scene.kind == Scene::Kind::Recording && !scene.file.empty();
    const Path recording =
        playing ? Path(scene.file) : askToOpen(this, tr("The array's recording"), kSoundPatterns);
    if (recording.empty()) return;
    exportWith(tr("%1 for two ears").arg(qs(recording.filename())), "WAV (*.wav)",
               [recording, named = scene.recordingChannels](const Path& file, const DesignPtr& made,
                                                            const std::stop_token& stop,
                                                            const Progress& progress) {
                   renderFile(
                       made, recording, file,
                       channelMap(made->array, AudioReader(recording).channels(), recording, named),
                       stop, progress);
               });
}

void MainWindow::addEditAndViewMenus() {
    QMenu& edit = *menuBar()->addMenu(tr("&Edit"));
    edit.addAction(session_.document.history().createUndoAction(&edit));
    edit.actions().back()->setShortcut(QKeySequence::Undo);
    edit.addAction(session_.document.history().createRedoAction(&edit));
    edit.actions().back()->setShortcuts({QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")});
    addItem(edit, "pinDesign", tr("&Pin the live design"), {QKeySequence("Ctrl+D")},
            [this] { pinLiveDesign(session_.document); });

    QMenu& view = *menuBar()->addMenu(tr("&View"));
    for (int page = 0; page < pages_->count(); ++page) {
        addItem(view, {}, pages_->tabText(page), {QKeySequence(QString("Ctrl+%1").arg(page + 1))},
                [this, page] { pages_->setCurrentIndex(page); });
    }
    view.addSeparator();
    auto* looks = new QActionGroup(&view);
    for (int look = 0; const QString& name : {tr("System colours"), tr("Light"), tr("Dark")}) {
        QAction* action =
            looks->addAction(addItem(view, QString("look%1").arg(look), name, {}, [look] {
                theme::setLook(static_cast<theme::Look>(look));
                QSettings().setValue("look", look);
            }));
        action->setCheckable(true);
        action->setChecked(QSettings().value("look").toInt() == look);
        if (action->isChecked() && look > 0) theme::setLook(static_cast<theme::Look>(look));
        ++look;
    }
    view.addSeparator();
    addItem(view, "present", tr("&Presentation mode"), {QKeySequence("F9")}, [] {
        theme::setPresenting(!theme::presenting());
    })->setCheckable(true);
    addItem(view, "fullScreen", tr("&Full screen"), {QKeySequence("F11")},
            [this] { setWindowState(windowState() ^ Qt::WindowFullScreen); });
}

void MainWindow::addSoundMenu() {
    QMenu& sound = *menuBar()->addMenu(tr("&Sound"));
    addItem(sound, "togglePlay", tr("&Play or stop"), {QKeySequence("P"), QKeySequence("F5")},
            [this] { transport_->togglePlaying(); });
    addItem(sound, "switch", tr("&Switch to the next"), {QKeySequence("S"), QKeySequence("F6")},
            [this] { session_.player.selectNext(); });
    QMenu& paths = *sound.addMenu(tr("Switch &to"));
    for (int path = 0; path < 9; ++path) {
        const QString name = path == 0   ? tr("Reference")
                             : path == 1 ? tr("Live")
                                         : tr("Pinned %1").arg(path - 1);
        addItem(paths, {}, name, {QKeySequence(QString::number(path + 1))},
                [this, path] { session_.player.select(path); });
    }
    sound.addSeparator();
    for (const auto& [text, key, stepDeg] : {std::tuple(tr("Turn the head &left"), ",", 5.0),
                                             {tr("Turn the head &right"), ".", -5.0}}) {
        addItem(sound, {}, text, {QKeySequence(key)}, [this, step = stepDeg] {
            Pose head = session_.tracking.head();
            head.yawDeg += step;
            session_.tracking.turnTo(head);
        });
    }
    addItem(sound, {}, tr("Re&centre"), {QKeySequence("R")},
            [this] { session_.tracking.recentre(); });
}

void MainWindow::addLessonAndHelpMenus() {
    QMenu& lessons = *menuBar()->addMenu(tr("&Lessons"));
    for (int number = 1; const Project& lesson : builtInLessons()) {
        addItem(lessons, QString("lesson%1").arg(number),
                QString("%1&%2  %3")
                    .arg(number < 10 ? "" : QString::number(number / 10))
                    .arg(number % 10)
                    .arg(asButtonText(qs(lesson.lesson.title))),
                {}, [this, number] { openLesson(number - 1, session_.document, files_); });
        ++number;
    }
    QMenu& help = *menuBar()->addMenu(tr("&Help"));
    addItem(help, "helpOnPage", tr("Help on this &page"), {QKeySequence("F1")}, [this] {
        const std::string page = kPages[pages_->currentIndex()];
        ManualWindow::of(this).open(page == "test" ? "docs/listening-tests.md"
                                                   : "docs/window.md#" + qs(page));
    });
    addItem(help, "manual", tr("&Manual"), {},
            [this] { ManualWindow::of(this).open("README.md"); });
    addItem(help, "about", tr("&About Earmatch"), {}, [this] {
        ask(this,
            tr("Earmatch %1 turns a few microphones into what two ears would have heard.\n\nIt is "
               "free software under the GNU General Public License, version 3 or later.\n\nVector "
               "instructions in use: %2.")
                .arg(EARMATCH_VERSION, qs(kernels::instructionSet())),
            {tr("OK")});
    });
}

}  // namespace earmatch
