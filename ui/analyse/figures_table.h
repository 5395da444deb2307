#pragma once

#include <QTableWidget>

#include "ui/model/session.h"

namespace earmatch {

struct HeadlineFigure {
    QString name, unit, help;
    double Summary::*value;
    int decimals;
};
const std::vector<HeadlineFigure>& headlineFigures();

/// One row of headline figures for each design. Pinned ones can be renamed, recalled and removed here.
class FiguresTable : public QTableWidget {
public:
    explicit FiguresTable(Session& session);

protected:
    void changeEvent(QEvent* event) override;

private:
    void refresh();
    QWidget* buttonsFor(int pinned);

    Session& session_;
};

/// Keeps a copy of the live design. It does nothing if the limit is reached.
void pinLiveDesign(Document& document);

}  // namespace earmatch
