#pragma once

#include <QEvent>
#include <QTableWidget>
#include <QWidget>

#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/session.h"

namespace earmatch {

/// One row of headline figures for each design. Pinned ones can be renamed, recalled and removed
/// here.
class FiguresTable : public QTableWidget {
public:
    explicit FiguresTable(Session& session);

protected:
    void changeEvent(QEvent* event) override;

private:
    void refresh();
    void showRow(int row, const Shown& shown);
    void fitToFont();
    QWidget* buttonsFor(int pinned);

    Session& session_;
};

/// Keeps a copy of the live design. It does nothing if the limit is reached.
void pinLiveDesign(Document& document);

/// The table, with what is said about the designs together: their colours if the plots have no room
/// for so many names, and which are not comparable.
QWidget* makeFiguresPanel(Session& session);

}  // namespace earmatch
