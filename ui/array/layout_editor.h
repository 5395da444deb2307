#pragma once

#include <QObject>
#include <QString>
#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/numbers.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/session.h"

namespace earmatch {

/// The array as something to edit. The first edit of a preset or a file makes it a layout of the
/// project's own.
class LayoutEditor : public QObject {
    Q_OBJECT
public:
    explicit LayoutEditor(Session& session);

    /// It follows the document at once, ahead of the design.
    const Layout& layout() const { return layout_; }
    /// One for each channel, even where a measured array has no positions.
    const std::vector<Microphone>& microphones() const { return listed_; }
    /// Their channels in the source, from 0.
    const std::vector<int>& channels() const { return channels_; }
    /// A measured array's microphones can only be named and muted.
    bool editable() const { return editable_; }
    int selected() const {
        return std::min(session_.studies.selectedMicrophone(), count(listed_) - 1);
    }
    const ArraySpec& spec() const { return session_.project().setup.array; }
    void select(int microphone) { session_.studies.selectMicrophone(microphone); }
    void setDragging(bool dragging) { session_.document.setDragging(dragging); }

    /// One undo step. Refuses a result that is no valid array. Microphones inside a rigid sphere
    /// move out onto it.
    void edit(const QString& label, const std::function<void(Layout&)>& change);
    /// The same for the head and the array's place on it. No microphone moves on its own, so one
    /// inside is refused.
    void editSpec(const QString& label, const std::function<void(ArraySpec&)>& change);
    void setHeadRadius(double radiusM, bool withMicrophones);
    void rename(int microphone, const std::string& name);
    /// Refuses to mute the only one that is left.
    void mute(int microphone, bool muted);
    /// Where there is most room on the horizon.
    void add();
    /// On a mesh, at the stand-off.
    void addNear(const Vec3& positionM);
    /// The microphones that were at the old stand-off follow.
    void setStandOff(double standOffM);
    void removeSelected();
    /// Adds the selected microphone's mirror image, or refuses if that is already there.
    void mirrorSelected();

signals:
    void changed();

private:
    void refresh();
    /// Refuses an edit of what is shown while that is not the document's array.
    void checkCurrent() const;

    Session& session_;
    Layout layout_;
    std::vector<Microphone> listed_;
    std::vector<int> channels_;
    bool editable_ = false;
    bool current_ = false;
};

}  // namespace earmatch
