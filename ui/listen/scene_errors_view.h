#pragma once

#include <QComboBox>
#include <QEvent>
#include <QHideEvent>
#include <QShowEvent>
#include <QTableWidget>

#include "ui/model/scene_results.h"
#include "ui/model/session.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_frame.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// What each design gives a listener in the present scene, against the reference: a table over a
/// plot by band, over time or of the interaural coherence.
class SceneErrorsView : public PlotFrame {
public:
    explicit SceneErrorsView(Session& session);
    bool busy() const { return results_.busy(); }

protected:
    void showEvent(QShowEvent* event) override;
    void hideEvent(QHideEvent* event) override;
    void changeEvent(QEvent* event) override;
    PlotData exported() const override { return plotFor(PlotInput::Use::Export); }

private:
    void refresh();
    void fillTable();
    PlotData plotFor(PlotInput::Use use) const;

    Session& session_;
    SceneResults results_;
    QComboBox* kinds_;
    QTableWidget* table_;
    Notice* problem_;
};

}  // namespace earmatch
