#pragma once

#include <QAbstractSpinBox>
#include <QEvent>
#include <QSize>
#include <QString>
#include <QWheelEvent>

#include "core/project/parameter.h"

namespace earmatch {

/// Shows a number with its unit, and takes one with a decimal point or comma, "inf", or the word
/// for zero. What is typed is passed on even if it is out of range, so that the user is told why it
/// was refused.
class NumberBox : public QAbstractSpinBox {
    Q_OBJECT
public:
    explicit NumberBox(ParameterInfo info);

    double value() const { return value_; }
    /// Without a signal. It leaves alone text that the user is still typing.
    void show(double value);

    void stepBy(int steps) override;
    QSize sizeHint() const override;
    QSize minimumSizeHint() const override { return sizeHint(); }

signals:
    void entered(const QString& text);

protected:
    StepEnabled stepEnabled() const override { return StepUpEnabled | StepDownEnabled; }
    bool event(QEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;

private:
    QString textOf(double value) const;
    void commit();

    ParameterInfo info_;
    double value_ = 0;
    bool typing_ = false;
};

}  // namespace earmatch
