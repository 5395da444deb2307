#pragma once

#include <QWidget>
#include <optional>
#include <string>

#include "ui/array/layout_editor.h"
#include "ui/array/skin_colours.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// The body, and where the array sits on it.
class HeadPanel : public QWidget {
public:
    HeadPanel(LayoutEditor& editor, SkinColours& colours, Session& session);

private:
    void addBody();
    void setBody(const std::string& name);
    void addSphere();
    void addMesh(SkinColours& colours);
    void addPlacement();
    bool microphonesFollow() const;

    LayoutEditor& editor_;
    Session& session_;
    Form* form_;
    std::optional<bool> follow_;  // none until the user chooses, for this array
};

}  // namespace earmatch
