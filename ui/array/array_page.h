#pragma once

#include <QEvent>
#include <QWidget>
#include <string>

#include "ui/array/layout_editor.h"
#include "ui/array/skin_colours.h"
#include "ui/model/session.h"
#include "ui/plots/plot_cell.h"

namespace earmatch {

/// The editor, the layout search and the tolerances, beside two live plots, or one in presentation
/// mode.
class ArrayPage : public QWidget {
public:
    explicit ArrayPage(Session& session);

protected:
    void changeEvent(QEvent* event) override;

private:
    QWidget* tolerancePanel();
    /// Shows a plot in the lower cell, and starts its study.
    void study(const std::string& plot);

    Session& session_;
    LayoutEditor editor_;
    SkinColours colours_;
    PlotCell *upper_, *lower_;
};

}  // namespace earmatch
