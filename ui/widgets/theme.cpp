#include "ui/widgets/theme.h"

#include <QApplication>
#include <QFont>
#include <QPalette>
#include <QRgb>
#include <array>

namespace earmatch::theme {
namespace {

bool presentingNow = false;

QPalette paletteOf(QColor window, QColor base, QColor text) {
    QPalette palette(window, window);
    for (const auto role : {QPalette::Base, QPalette::ToolTipBase}) palette.setColor(role, base);
    for (const auto role :
         {QPalette::WindowText, QPalette::Text, QPalette::ButtonText, QPalette::ToolTipText}) {
        palette.setColor(role, text);
        palette.setColor(QPalette::Disabled, role, QColor(0x88, 0x88, 0x88));
    }
    palette.setColor(QPalette::Disabled, QPalette::Base, window);
    palette.setColor(QPalette::PlaceholderText, QColor(0x88, 0x88, 0x88));
    palette.setColor(QPalette::Highlight, QColor(0x00, 0x72, 0xB2));
    palette.setColor(QPalette::HighlightedText, Qt::white);
    return palette;
}

}  // namespace

void setLook(Look look) {
    static const QPalette system = QApplication::palette();
    QApplication::setPalette(
        look == Look::Light  ? paletteOf({0xEF, 0xEF, 0xEF}, Qt::white, {0x14, 0x14, 0x14})
        : look == Look::Dark ? paletteOf({0x35, 0x37, 0x3B}, {0x1F, 0x21, 0x24}, {0xE8, 0xE8, 0xE8})
                             : system);
}

void setPresenting(bool presenting) {
    static const QFont usual = QApplication::font();
    presentingNow = presenting;
    QFont font = usual;
    if (presenting) font.setPointSizeF(1.4 * usual.pointSizeF());
    QApplication::setFont(font);
}

bool presenting() {
    return presentingNow;
}

double lineWidth() {
    return presentingNow ? 3.5 : 1.6;
}

QColor colour(int design, bool dark) {
    constexpr std::array<QRgb, 8> kOnLight = {0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                              0xC98A00, 0x3C9FD8, 0x7A5C1E, 0x6B4FA0};
    constexpr std::array<QRgb, 8> kOnDark = {0x56B4E9, 0xFF8A3D, 0x2FCB9F, 0xE59CC4,
                                             0xF0E442, 0x4F86E8, 0xC7A15A, 0xB39DF0};
    if (design == kReference) return dark ? QColor(0xE8E8E8) : QColor(0x202020);
    if (design == kGuide) return dark ? QColor(0x9A9A9A) : QColor(0x787878);
    return {(dark ? kOnDark : kOnLight)[design % kOnLight.size()]};
}

QColor colour(int design) {
    return colour(design, isDark());
}

bool isDark() {
    return QApplication::palette().color(QPalette::Base).lightness() < 128;
}

QColor trouble() {
    return isDark() ? QColor(0xFF9B8A) : QColor(0xB3261E);
}

}  // namespace earmatch::theme
