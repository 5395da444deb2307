#include "ui/widgets/style.h"

#include <QApplication>
#include <QColor>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QProxyStyle>
#include <QRectF>
#include <QStyleOption>
#include <QWidget>

namespace earmatch {
namespace {

/// Fusion outlines a box by darkening the window's colour, and shows a pressed button by darkening
/// that. On a dark palette neither can be seen.
class ClearStyle : public QProxyStyle {
public:
    ClearStyle() : QProxyStyle("Fusion") {}

    void drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                       const QWidget* widget) const override {
        QProxyStyle::drawPrimitive(element, option, painter, widget);
        const bool box = element == PE_IndicatorCheckBox || element == PE_IndicatorRadioButton;
        const bool chosen = element == PE_PanelButtonCommand && option->state.testFlag(State_On);
        if (!box && !chosen) return;
        painter->save();
        painter->setRenderHint(QPainter::Antialiasing);
        box ? outlineBox(*option, *painter, element == PE_IndicatorRadioButton)
            : markChosen(*option, *painter);
        painter->restore();
    }

private:
    static void outlineBox(const QStyleOption& option, QPainter& painter, bool round) {
        QColor line = option.palette.color(QPalette::Text);
        line.setAlpha(option.state.testFlag(State_Enabled) ? 170 : 70);
        painter.setPen(line);
        painter.setBrush(Qt::NoBrush);
        const QRectF edge = QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5);
        round ? painter.drawEllipse(edge) : painter.drawRect(edge);
    }

    static void markChosen(const QStyleOption& option, QPainter& painter) {
        const bool dark = option.palette.color(QPalette::Base).lightness() < 128;
        QColor accent =
            option.palette.color(QPalette::Active, QPalette::Highlight).lighter(dark ? 150 : 100);
        painter.setPen(QPen(accent, 2));
        accent.setAlpha(60);
        painter.setBrush(accent);
        painter.drawRoundedRect(QRectF(option.rect).adjusted(1, 1, -1, -1), 2, 2);
    }
};

}  // namespace

void installStyle() {
    QApplication::setStyle(new ClearStyle);
}

}  // namespace earmatch
