#pragma once

#include "ui/model/session.h"

namespace earmatch {

/// The array as something to edit. The first edit of a preset or a file makes it a layout of the project's own.
class LayoutEditor : public QObject {
    Q_OBJECT
public:
    explicit LayoutEditor(Session& session);

    /// It follows the document at once, ahead of the design.
    const Layout& layout() const { return layout_; }
    /// Measured arrays can only be looked at.
    bool editable() const { return editable_; }
    int selected() const { return std::min(session_.studies.selectedMicrophone(), count(layout_.microphones) - 1); }
    void select(int microphone) { session_.studies.selectMicrophone(microphone); }
    void setDragging(bool dragging) { session_.document.setDragging(dragging); }

    /// One undo step. Refuses a result that is no valid array. Microphones inside a rigid body move out onto it.
    void edit(const QString& label, const std::function<void(Layout&)>& change);
    /// Where there is most room on the horizon.
    void add();
    void removeSelected();
    /// Adds the selected microphone's mirror image, or refuses if that is already there.
    void mirrorSelected();

signals:
    void changed();

private:
    void refresh();

    Session& session_;
    Layout layout_;
    bool editable_ = false;
};

}  // namespace earmatch
