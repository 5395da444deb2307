#pragma once

#include <QCloseEvent>
#include <QDragEnterEvent>
#include <QDropEvent>
#include <QKeyEvent>
#include <QMainWindow>
#include <QMenu>
#include <QStackedWidget>
#include <QString>
#include <QTabWidget>
#include <QWidget>
#include <array>
#include <functional>
#include <stop_token>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/project/project.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/window/project_files.h"

namespace earmatch {

class BlindView;
class ListenPage;
class SetupPanel;
class ListeningTestsPage;
class Transport;

class MainWindow : public QMainWindow {
public:
    static constexpr std::array kPages = {"analyse", "array", "listen", "test"};

    explicit MainWindow(const Project& project = {}, const Path& file = {});
    ~MainWindow() override;

    Session& session() { return session_; }
    ProjectFiles& files() { return files_; }
    /// Whether everything that is shown has caught up with the document.
    bool settled() const;

    /// Puts a file to the use that its contents suggest: a project, a test, ratings, an HRTF, an
    /// array or a sound.
    void openFile(const Path& file);

protected:
    void closeEvent(QCloseEvent* event) override;
    void dragEnterEvent(QDragEnterEvent* event) override;
    void dropEvent(QDropEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    QWidget* makeWorkbench();
    void addFileMenu();
    void addExportMenu(QMenu& file);
    void addEditAndViewMenus();
    void addSoundMenu();
    void addLessonAndHelpMenus();
    void exportWith(const QString& title, const QString& patterns,
                    const std::function<void(const Path&, const DesignPtr&, const std::stop_token&,
                                             const Progress&)>& write);
    void renderRecording();
    void goBlind(BlindView* view);
    void showTitle();
    bool isBlind() const { return stack_->currentIndex() > 0; }

    Session session_;
    ProjectFiles files_{session_.document, this};
    Job exporting_;
    QStackedWidget* stack_ = new QStackedWidget;
    QTabWidget* pages_ = new QTabWidget;
    SetupPanel* setup_ = nullptr;
    ListenPage* listen_ = nullptr;
    ListeningTestsPage* test_ = nullptr;
    Transport* transport_ = nullptr;
};

}  // namespace earmatch
