#pragma once

#include <QBoxLayout>
#include <QLabel>
#include <QWidget>

#include "ui/plots/plot_data.h"
#include "ui/plots/plot_view.h"

namespace earmatch {

/// A plot with its cursor read-out, under a bar with a menu to export it.
class PlotFrame : public QWidget {
public:
    PlotFrame();

    PlotView& view() const { return *view_; }
    /// For more controls; those at index 0 go first, and added ones last.
    QBoxLayout& bar() const { return *bar_; }

protected:
    /// What is exported. By default it is what is shown.
    virtual PlotData exported() const { return view_->data(); }

private:
    PlotView* view_;
    QBoxLayout* bar_;
};

}  // namespace earmatch
