#include "ui/plots/plot_frame.h"

#include <QMenu>
#include <QPalette>
#include <QString>
#include <QToolButton>

#include "core/base/error.h"
#include "ui/widgets/basics.h"

namespace earmatch {

PlotFrame::PlotFrame() : view_(new PlotView) {
    // The read-out floats over the plot, so that a long one neither clips nor moves anything.
    QLabel* readOut = plainLabel();
    readOut->setObjectName("readOut");
    readOut->setParent(view_);
    readOut->setWordWrap(true);
    readOut->setAutoFillBackground(true);
    readOut->setBackgroundRole(QPalette::Window);
    readOut->setAttribute(Qt::WA_TransparentForMouseEvents);
    readOut->setContentsMargins(6, 1, 6, 1);
    readOut->hide();
    connect(view_, &PlotView::readOutChanged, readOut, [this, readOut](const QString& text) {
        readOut->setText(text);
        readOut->setGeometry(0, 0, view_->width(), readOut->heightForWidth(view_->width()));
        readOut->setVisible(!text.isEmpty());
        readOut->raise();
    });

    auto* more = new QToolButton;
    more->setObjectName("plotMenu");
    more->setText(tr("Export"));
    more->setToolTip(
        asTooltip(tr("Save this plot. The wheel zooms it, a drag moves it, and a double click "
                     "shows all of it again.")));
    more->setAutoRaise(true);
    more->setPopupMode(QToolButton::InstantPopup);
    auto* menu = new QMenu(more);
    for (const QString kind : {"PNG", "PDF", "CSV"}) {
        menu->addAction(kind + "…", this, [this, kind] {
            const Path file = askToSave(this, tr("Export the plot"),
                                        QString("%1 (*.%2)").arg(kind, kind.toLower()), "plot");
            if (!file.empty()) attempt(this, [&] { view_->save(file, exported()); });
        });
    }
    more->setMenu(menu);
    bar_ = row({nullptr, more});
    QBoxLayout* all = column({bar_, {view_, 1}});
    all->setSpacing(1);
    setLayout(all);
}

}  // namespace earmatch
