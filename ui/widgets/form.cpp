#include "ui/widgets/form.h"

#include <QBoxLayout>
#include <QCheckBox>
#include <QComboBox>
#include <QEvent>
#include <QKeyEvent>
#include <QLineEdit>
#include <QObject>
#include <QRect>
#include <QSignalBlocker>
#include <QString>
#include <QStringList>
#include <QStyle>
#include <QStyleOptionComboBox>
#include <QTimer>
#include <QWheelEvent>
#include <QWidget>
#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/project/parameter.h"

namespace earmatch {
namespace {

using Kind = ParameterInfo::Kind;

constexpr int kLogSliderSteps = 200;

/// Scrolling a panel must not change what passes under the mouse.
template <class Widget>
class WheelWithFocus : public Widget {
public:
    WheelWithFocus() { this->setFocusPolicy(Qt::StrongFocus); }

protected:
    void wheelEvent(QWheelEvent* event) override {
        if (this->hasFocus()) return Widget::wheelEvent(event);
        event->ignore();
    }
};

/// Ends a choice that is too long with an ellipsis, where Qt would cut through a letter.
class ElidingList : public QComboBox {
protected:
    void initStyleOption(QStyleOptionComboBox* option) const override {
        QComboBox::initStyleOption(option);
        constexpr int kTextMargins = 2;  // in pixels, which Qt's styles keep inside the field
        const QRect field = style()->subControlRect(QStyle::CC_ComboBox, option,
                                                    QStyle::SC_ComboBoxEditField, this);
        option->currentText = fontMetrics().elidedText(option->currentText, Qt::ElideRight,
                                                       field.width() - kTextMargins);
    }
};

}  // namespace

Control::Control(Binding binding) : binding_(std::move(binding)) {
    const ParameterInfo& info = binding_.info;
    setObjectName(qs(info.key));
    setToolTip(asTooltip(qs(info.help)));
    QBoxLayout* layout = row({});
    setLayout(layout);
    QWidget* main = nullptr;
    if (info.kind == Kind::Toggle) {
        auto* box = new QCheckBox(qs(info.label));
        connect(box, &QCheckBox::clicked, this, [this](bool on) { enter(on ? "on" : "off"); });
        show_ = [box](const Value& value) { box->setChecked(std::get<bool>(value)); };
        main = box;
    } else if (!info.choices.empty() || info.kind == Kind::File) {
        main = makeList();
    } else if (info.kind == Kind::Text) {
        auto* line = new QLineEdit;
        connect(line, &QLineEdit::editingFinished, this, [this, line] {
            if (line->isModified()) enter(line->text());
        });
        show_ = [line](const Value& value) {
            if (const QString text = qs(std::get<std::string>(value)); line->text() != text) {
                line->setText(text);
                line->setCursorPosition(0);
            }
        };
        main = line;
    } else {
        if (info.slider.most > info.slider.least) layout->addWidget(makeSlider(), 1);
        auto* box = new NumberBox(info);
        connect(box, &NumberBox::entered, this, &Control::enter);
        show_ = [box](const Value& value) { box->show(std::get<double>(value)); };
        main = box;
    }
    main->setAccessibleName(qs(info.label));
    layout->addWidget(main, slider_ == nullptr ? 1 : 0);
    field_ = slider_ != nullptr ? slider_ : main;
    main->installEventFilter(this);
    refresh();
}

bool Control::eventFilter(QObject* watched, QEvent* event) {
    // A box that text is typed into takes every letter and digit. After Enter they are the window's
    // shortcuts again.
    auto* box = static_cast<QWidget*>(watched);
    const int key = event->type() == QEvent::KeyPress ? static_cast<QKeyEvent*>(event)->key() : 0;
    if ((key == Qt::Key_Return || key == Qt::Key_Enter) &&
        box->testAttribute(Qt::WA_InputMethodEnabled)) {
        QTimer::singleShot(0, this, [this, box] {
            if (box->hasFocus()) (slider_ != nullptr ? field_ : this)->setFocus();
        });
    }
    return false;
}

int Control::sliderPosition(double value) const {
    const ParameterInfo& info = binding_.info;
    if (std::isinf(value)) return slider_->maximum();
    const double within = std::clamp(value, info.slider.least, info.slider.most);
    return nearestInt(info.logarithmic ? kLogSliderSteps * std::log(within / info.slider.least) /
                                             std::log(info.slider.most / info.slider.least)
                                       : (within - info.slider.least) / info.step);
}

double Control::sliderValue(int position) const {
    const ParameterInfo& info = binding_.info;
    if (std::isinf(info.range.most) && position == slider_->maximum()) return INFINITY;
    const double value = info.logarithmic
                             ? info.slider.least * std::pow(info.slider.most / info.slider.least,
                                                            1.0 * position / kLogSliderSteps)
                             : info.slider.least + position * info.step;
    return std::round(value / info.step) * info.step;
}

QWidget* Control::makeSlider() {
    slider_ = new WheelWithFocus<QSlider>;
    slider_->setOrientation(Qt::Horizontal);
    slider_->setAccessibleName(qs(binding_.info.label));
    slider_->setMinimumWidth(60);
    slider_->setMaximum(sliderPosition(binding_.info.slider.most));
    slider_->setPageStep(std::max(1, slider_->maximum() / 12));
    slider_->setSingleStep(binding_.info.logarithmic ? 4 : 1);
    connect(slider_, &QSlider::valueChanged, this,
            [this](int position) { enter(qs(binding_.info.format(sliderValue(position)))); });
    if (binding_.onDrag) {
        connect(slider_, &QSlider::sliderPressed, this, [this] { binding_.onDrag(true); });
        connect(slider_, &QSlider::sliderReleased, this, [this] { binding_.onDrag(false); });
    }
    return slider_;
}

QWidget* Control::makeList() {
    const Kind kind = binding_.info.kind;
    list_ = new WheelWithFocus<ElidingList>;
    list_->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    list_->setMinimumContentsLength(7);
    list_->setInsertPolicy(QComboBox::NoInsert);
    // Where the choices are only the usual values, others may be typed.
    if (kind != Kind::Choice && kind != Kind::File && !binding_.choices) {
        list_->setEditable(true);
        list_->setCompleter(nullptr);
        connect(list_->lineEdit(), &QLineEdit::editingFinished, this, [this] {
            if (list_->lineEdit()->isModified()) enter(list_->currentText());
        });
    }
    connect(list_, &QComboBox::activated, this, [this](int index) {
        if (list_->itemData(index).isValid()) return enter(list_->itemData(index).toString());
        const Path file = askToOpen(this, qs(binding_.info.label), binding_.filePatterns);
        file.empty() ? refresh() : enter(qs(file));
    });
    show_ = [this](const Value& value) { showInList(value); };
    return list_;
}

void Control::showInList(const Value& value) {
    const ParameterInfo& info = binding_.info;
    std::vector<Choice> choices = binding_.choices ? binding_.choices() : info.choices;
    const std::string key = info.format(value);
    if (std::ranges::count(choices, key, &Choice::key) == 0) {
        choices.push_back({key, info.kind != Kind::File ? key
                                : key.empty()           ? "None"
                                                        : Path(key).filename().string()});
    }
    QStringList wanted;
    for (const Choice& choice : choices) wanted << qs(choice.key) << qs(choice.label);
    if (list_->property("choices") != wanted) {
        list_->setProperty("choices", wanted);
        list_->clear();
        for (const Choice& choice : choices) list_->addItem(qs(choice.label), qs(choice.key));
        if (info.kind == Kind::File) list_->addItem(tr("Open a file…"));
    }
    list_->setCurrentIndex(list_->findData(qs(key)));
    if (list_->isEditable()) list_->setEditText(qs(key));
}

void Control::enter(const QString& text) {
    QString sentence;
    try {
        binding_.set(binding_.info.parse(text.toStdString()));
    } catch (const InputError& error) {
        sentence = qs(replaced(error.what(), "⟦" + binding_.info.key + "⟧", binding_.info.label));
    }
    refresh();
    emit refused(sentence);
}

void Control::refresh() {
    if (!applies()) return;
    const Value value = binding_.get();
    show_(value);
    if (slider_ == nullptr || slider_->isSliderDown()) return;
    const QSignalBlocker quiet(slider_);
    const double number = std::get<double>(value);
    if (sliderValue(slider_->value()) != number) slider_->setValue(sliderPosition(number));
}

Form::Form() : grid_(new QGridLayout(this)) {
    grid_->setContentsMargins(0, 0, 0, 0);
    grid_->setVerticalSpacing(4);
    grid_->setColumnStretch(1, 1);
}

Form::Form(Document& document) : Form() {
    connect(&document, &Document::changed, this, &Form::refresh);
}

Control* Form::add(Binding binding) {
    const bool toggle = binding.info.kind == Kind::Toggle;
    const ParameterInfo& info = binding.info;
    const QString label =
        qs(info.label) + (info.choices.empty() || info.unit.empty() ? "" : ", " + qs(info.unit));
    const Row made{toggle ? nullptr : plainLabel(label), new Control(std::move(binding)),
                   new Notice("refusal")};
    const int at = grid_->rowCount();
    if (!toggle) {
        made.label->setBuddy(made.control->field());
        made.label->setToolTip(made.control->toolTip());
        grid_->addWidget(made.label, at, 0);
    }
    grid_->addWidget(made.control, at, toggle ? 0 : 1, 1, toggle ? 2 : 1);
    addWide(made.refusal);
    connect(made.control, &Control::refused, made.refusal,
            [notice = made.refusal](const QString& sentence) { notice->say(sentence, true); });
    rows_.push_back(made);
    refresh();
    return made.control;
}

void Form::addWide(QWidget* widget) {
    grid_->addWidget(widget, grid_->rowCount(), 0, 1, 2);
}

void Form::refresh() {
    for (const Row& shown : rows_) {
        const bool applies = shown.control->applies();
        shown.control->setVisible(applies);
        if (shown.label != nullptr) shown.label->setVisible(applies);
        shown.refusal->say({});
        shown.control->refresh();
    }
}

}  // namespace earmatch
