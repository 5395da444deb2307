#include "ui/model/document.h"

#include <QString>
#include <QUndoCommand>
#include <filesystem>
#include <functional>
#include <memory>
#include <utility>

#include "core/base/error.h"
#include "core/project/finished_study.h"
#include "core/project/project_file.h"

namespace earmatch {

class Document::Step : public QUndoCommand {
public:
    Step(Document& document, const QString& label, Project after)
        : QUndoCommand(label),
          document_(document),
          before_(document.project_),
          after_(std::move(after)),
          drag_(document.dragging_ ? document.drags_ : -1) {}

    void undo() override { document_.become(before_); }
    void redo() override { document_.become(after_); }
    int id() const override { return drag_; }
    bool mergeWith(const QUndoCommand* next) override {
        after_ = static_cast<const Step*>(next)->after_;
        setObsolete(after_ == before_);
        return true;
    }

private:
    Document& document_;
    Project before_, after_;
    int drag_;
};

void Document::edit(const QString& label, const std::function<void(Project&)>& change) {
    Project after = project_;
    change(after);
    if (after == project_) return;
    history_.push(new Step(*this, label, std::move(after)));
    emit stateChanged();
}

void Document::setDragging(bool dragging) {
    dragging_ = dragging;
    ++drags_;
    if (!dragging) emit dragEnded();
}

void Document::keepStudy(std::shared_ptr<const FinishedStudy> study) {
    earmatch::keepStudy(project_, std::move(study));
    history_.resetClean();
    emit stateChanged();
}

void Document::become(Project project) {
    project.view = project_.view;
    project.studies = project_.studies;
    emit changed(std::exchange(project_, std::move(project)));
}

void Document::reset(Project project, Path file, bool unsaved) {
    project.tracker.allowNetwork = false;  // a file must not decide that
    file_ = std::move(file);
    history_.clear();
    history_.setUndoLimit(1000);
    if (unsaved) history_.resetClean();
    project_.view = project.view;
    project_.studies = project.studies;
    become(std::move(project));
    emit replaced();
    emit stateChanged();
}

void Document::saveAs(const Path& file) {
    saveProject(file, project_);
    file_ = std::filesystem::absolute(file);
    history_.setClean();
    emit stateChanged();
}

}  // namespace earmatch
