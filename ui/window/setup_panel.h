#pragma once

#include <QPushButton>
#include <QWidget>

#include "core/base/error.h"
#include "core/project/project.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// The array, the HRTF and the design's options, with what there is to say about each beside it.
class SetupPanel : public QWidget {
public:
    explicit SetupPanel(Session& session);

    /// Shows the import dialog for an array's file, and uses the file if the user agrees.
    /// A layout goes onto the mesh that is in use.
    void importArrayFile(const Path& file);
    void importArray(const ArraySpec& spec);
    void importHrtf(const HrtfSpec& spec);

private:
    Binding arrayBinding();
    void refresh();

    Session& session_;
    Notice *array_, *hrtf_, *design_;
    QPushButton *import_, *importHrtf_;
};

}  // namespace earmatch
