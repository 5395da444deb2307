#pragma once

#include <QObject>
#include <QString>
#include <QUndoStack>
#include <functional>
#include <memory>

#include "core/base/error.h"
#include "core/project/project.h"

namespace earmatch {

/// The open project, with its file and its undo history. Every change goes through edit().
class Document : public QObject {
    Q_OBJECT
public:
    const Project& project() const { return project_; }
    const Path& file() const { return file_; }
    bool modified() const { return !history_.isClean(); }
    QUndoStack& history() { return history_; }

    /// One undo step, unless nothing changes. If `change` throws, nothing has changed.
    void edit(const QString& label, const std::function<void(Project&)>& change);
    /// While a drag is on, its edits make one undo step together.
    void setDragging(bool dragging);
    bool dragging() const { return dragging_; }
    /// The view is saved with the project, but changing it is no edit.
    void setView(const View& view) { project_.view = view; }
    /// A finished study is saved too. It is unsaved work, but no undo step.
    void keepStudy(std::shared_ptr<const FinishedStudy> study);

    /// Starts afresh with no history. `unsaved` marks work that exists nowhere else.
    void reset(Project project, Path file = {}, bool unsaved = false);
    void saveAs(const Path& file);

signals:
    void changed(const earmatch::Project& before);
    /// Another project has taken the old one's place.
    void replaced();
    void stateChanged();
    void dragEnded();

private:
    class Step;
    void become(Project project);

    Project project_;
    Path file_;
    QUndoStack history_;
    int drags_ = 0;
    bool dragging_ = false;
};

}  // namespace earmatch
