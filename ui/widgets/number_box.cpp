#include "ui/widgets/number_box.h"

#include <QEvent>
#include <QKeyEvent>
#include <QKeySequence>
#include <QLineEdit>
#include <QSize>
#include <QString>
#include <QWheelEvent>
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/io/table.h"
#include "ui/widgets/basics.h"

namespace earmatch {

NumberBox::NumberBox(ParameterInfo info) : info_(std::move(info)) {
    setAlignment(Qt::AlignRight);
    setFocusPolicy(Qt::StrongFocus);
    connect(lineEdit(), &QLineEdit::textEdited, this, [this] { typing_ = true; });
    connect(this, &QAbstractSpinBox::editingFinished, this, &NumberBox::commit);
}

QString NumberBox::textOf(double value) const {
    if (value == 0 && !info_.zeroMeans.empty()) return qs(info_.zeroMeans);
    if (std::isinf(value)) return "∞";
    const QString unit = qs(info_.unit);
    const double shown = std::round(value * info_.shownTimes * 1000) / 1000 + 0.0;
    return QString::number(shown, 'g', 10) + (unit.isEmpty() || unit == "°" ? unit : " " + unit);
}

void NumberBox::show(double value) {
    if (value == value_ && typing_) return;
    typing_ = false;
    value_ = value;
    lineEdit()->setText(textOf(value));
}

void NumberBox::commit() {
    if (!std::exchange(typing_, false)) return;
    QString typed = text().trimmed();
    if (typed.endsWith(qs(info_.unit))) typed.chop(qs(info_.unit).size());
    if (typed == "∞") typed = "inf";
    if (!info_.zeroMeans.empty() && (typed.isEmpty() || typed == qs(info_.zeroMeans))) typed = "0";
    const std::optional<double> number = parseCellNumber(typed.toStdString());
    emit entered(number ? qs(info_.format(*number / info_.shownTimes)) : typed);
}

void NumberBox::stepBy(int steps) {
    commit();
    const double from = std::isinf(value_) ? info_.slider.most : value_;
    double to = std::min((std::round(from / info_.step) + steps) * info_.step, info_.range.most);
    if (to < info_.range.least) to = steps < 0 && !info_.zeroMeans.empty() ? 0 : info_.range.least;
    emit entered(qs(info_.format(to)));
}

QSize NumberBox::sizeHint() const {
    const int text = std::max(fontMetrics().horizontalAdvance("00000 Hz"),
                              fontMetrics().horizontalAdvance(qs(info_.zeroMeans)));
    return {text + 26, QAbstractSpinBox::sizeHint().height()};
}

bool NumberBox::event(QEvent* event) {
    // Once a number is entered, undo and redo belong to the project again.
    if (event->type() == QEvent::ShortcutOverride && !typing_) {
        const auto* key = dynamic_cast<QKeyEvent*>(event);
        if (key->matches(QKeySequence::Undo) || key->matches(QKeySequence::Redo)) return false;
    }
    return QAbstractSpinBox::event(event);
}

void NumberBox::wheelEvent(QWheelEvent* event) {
    if (hasFocus()) return QAbstractSpinBox::wheelEvent(event);
    event->ignore();  // scrolling a panel must not change what passes under the mouse
}

}  // namespace earmatch
