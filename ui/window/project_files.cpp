#include "ui/window/project_files.h"

#include <QObject>
#include <QSettings>
#include <QStandardPaths>
#include <QString>
#include <QStringList>
#include <filesystem>

#include "core/base/error.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

constexpr const char* kProjectPatterns = "Earmatch projects (*.earmatch)";

}  // namespace

ProjectFiles::ProjectFiles(Document& document, QWidget* window)
    : document_(document),
      window_(window),
      recovery_(document,
                pathOf(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation)) /
                    "recovery") {}

bool ProjectFiles::mayDiscard() {
    if (!document_.modified()) return true;
    const int answer = ask(window_, QObject::tr("The project has changes that are not saved."),
                           {QObject::tr("Save"), QObject::tr("Discard"), QObject::tr("Cancel")});
    return answer == 1 || (answer == 0 && save());
}

bool ProjectFiles::save() {
    return document_.file().empty() ? saveAs() : saveTo(document_.file());
}

bool ProjectFiles::saveAs() {
    const Path file = askToSave(window_, QObject::tr("Save the project"), kProjectPatterns,
                                document_.file().empty() ? "project" : qs(document_.file()));
    return !file.empty() && saveTo(file);
}

bool ProjectFiles::saveTo(const Path& file) {
    return attempt(window_, [&] {
        document_.saveAs(file);
        remember(file);
    });
}

bool ProjectFiles::open(const Path& file) {
    Project project;
    if (!mayDiscard() || !attempt(window_, [&] { project = loadProject(file); })) return false;
    document_.reset(project, std::filesystem::absolute(file));
    remember(file);
    findMissingFiles();
    return true;
}

void ProjectFiles::askAndOpen() {
    if (const Path file = askToOpen(window_, QObject::tr("Open a project"), kProjectPatterns);
        !file.empty())
        open(file);
}

void ProjectFiles::startWith(const Project& project) {
    if (mayDiscard()) document_.reset(project);
}

void ProjectFiles::findMissingFiles() {
    for (auto missing = missingFiles(document_.project()); !missing.empty();
         missing = missingFiles(document_.project())) {
        QString question = QObject::tr("These files are not where the project expects them:\n");
        for (const Path& file : missing) question += "\n" + qs(file);
        question += QObject::tr(
            "\n\nFiles of one name are told apart by their folders. If that fails, none is taken.");
        if (ask(window_, question,
                {QObject::tr("Look in a folder…"), QObject::tr("Go on without")}) != 0)
            return;
        const Path folder =
            askForFolder(window_, QObject::tr("A folder that holds them, at any depth"));
        if (!folder.empty())
            document_.edit(QObject::tr("Find files"),
                           [&](Project& project) { relocateFiles(project, folder); });
    }
}

void ProjectFiles::offerRecovery() {
    attempt(window_, [&] {
        const Path copy = recovery_.abandoned();
        if (copy.empty()) return;
        const int answer = ask(
            window_,
            QObject::tr("Earmatch did not close properly, and kept the work that was not saved."),
            {QObject::tr("Bring it back"), QObject::tr("Discard it"),
             QObject::tr("Ask next time")});
        if (answer == 0) recovery_.restore(copy);
        if (answer == 1) Recovery::discard(copy);
    });
}

QStringList ProjectFiles::recent() {
    return QSettings().value("recent").toStringList();
}

void ProjectFiles::remember(const Path& file) {
    const QString name = qs(std::filesystem::absolute(file));
    QStringList files = recent();
    files.removeAll(name);
    files.prepend(name);
    QSettings().setValue("recent", files.mid(0, 8));
}

}  // namespace earmatch
