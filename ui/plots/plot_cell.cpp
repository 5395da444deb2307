#include "ui/plots/plot_cell.h"

#include <QShowEvent>
#include <optional>
#include <string>

#include "core/base/error.h"
#include "core/project/finished_study.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/studies.h"
#include "ui/plots/plot_data.h"
#include "ui/widgets/basics.h"

namespace earmatch {

PlotCell::PlotCell(Session& session, const std::string& kind)
    : session_(session), kinds_(new QComboBox), compute_(new QToolButton), progress_(new JobBar) {
    kinds_->setObjectName("plotKind");
    kinds_->setAccessibleName(tr("Plot"));
    kinds_->setMaxVisibleItems(30);
    kinds_->setMinimumWidth(120);
    for (const PlotKind& known : plotKinds()) kinds_->addItem(known.label, qs(known.key));
    compute_->setObjectName("compute");
    compute_->setText(tr("Compute"));
    bar().insertWidget(0, kinds_);
    bar().insertWidget(1, compute_);
    layout()->addWidget(progress_);

    connect(kinds_, &QComboBox::activated, this, [this] {
        setKind(kinds_->currentData().toString().toStdString());
        emit kindChosen();
    });
    connect(compute_, &QToolButton::clicked, this, &PlotCell::compute);
    connect(&session.designs, &Designs::updated, this, &PlotCell::refresh);
    connect(&session.studies, &Studies::updated, this, &PlotCell::refresh);
    connect(&session.document, &Document::dragEnded, this, &PlotCell::refresh);
    setKind(kind);
}

void PlotCell::setKind(const std::string& key) {
    kind_ = &findPlotKind(key);
    kinds_->setCurrentIndex(kinds_->findData(qs(kind_->key)));
    compute_->setVisible(kind_->study.has_value());
    progress_->follow(kind_->study ? &session_.studies.job(*kind_->study) : nullptr);
    refresh();
}

void PlotCell::compute() {
    const Path folder =
        kind_->study == Study::Hrtfs ? askForFolder(this, tr("A folder of HRTF sets")) : Path();
    if (kind_->study && (kind_->study != Study::Hrtfs || !folder.empty()))
        session_.studies.start(*kind_->study, folder);
}

void PlotCell::showEvent(QShowEvent* /*event*/) {
    refresh();
}

void PlotCell::refresh() {
    if (!isVisible()) return;
    if (const std::optional<PlotInput> input = PlotInput::from(session_.designs, session_.studies))
        view().setData(kind_->fitted(*input), session_.document.dragging());
}

PlotData PlotCell::exported() const {
    const std::optional<PlotInput> input =
        PlotInput::from(session_.designs, session_.studies, PlotInput::Use::Export);
    return input ? kind_->fitted(*input) : view().data();
}

}  // namespace earmatch
