#pragma once

#include <QWidget>
#include <optional>

#include "ui/array/layout_editor.h"
#include "ui/model/document.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// The body, and where the array sits on it.
class HeadPanel : public QWidget {
public:
    HeadPanel(LayoutEditor& editor, Document& document);

private:
    void addBody();
    void addPlacement();
    bool microphonesFollow() const;

    LayoutEditor& editor_;
    Form* form_;
    std::optional<bool> follow_;  // none until the user chooses, for this array
};

}  // namespace earmatch
