#pragma once

#include <QStringList>
#include <QWidget>

#include "core/base/error.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/model/recovery.h"

namespace earmatch {

/// Opening and saving projects, with the questions that keep work from being lost.
class ProjectFiles {
public:
    ProjectFiles(Document& document, QWidget* window);

    /// Each is false if the user backs out or the file fails; the open project is then as it was.
    bool mayDiscard();
    bool save();
    bool saveAs();
    bool open(const Path& file);
    void askAndOpen();
    void startWith(const Project& project);

    /// Offers to look for the open project's missing files.
    void findMissingFiles();
    /// Offers the unsaved work of a run that crashed.
    void offerRecovery();

    const Recovery& recovery() const { return recovery_; }

    /// The newest first.
    static QStringList recent();

private:
    bool saveTo(const Path& file);
    static void remember(const Path& file);

    Document& document_;
    QWidget* window_;
    Recovery recovery_;
};

}  // namespace earmatch
