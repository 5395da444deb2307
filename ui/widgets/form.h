#pragma once

#include <QComboBox>
#include <QEvent>
#include <QGridLayout>
#include <QLabel>
#include <QObject>
#include <QSlider>
#include <QString>
#include <QWidget>
#include <functional>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <vector>

#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/number_box.h"

namespace earmatch {

/// Ties a control to where its value lives.
struct Binding {
    ParameterInfo info;
    std::function<Value()> get;
    std::function<void(const Value&)> set;  // may throw an InputError
    std::function<bool()> applies;
    std::function<void(bool)> onDrag;
    QString filePatterns;
    /// Replaces info.choices, for lists that change.
    std::function<std::vector<Choice>()> choices;
};

/// For a parameter of the part of the project that `owner` finds. Each change is an undo step.
template <class Owner, class Find>
Binding bindTo(Document& document, const Parameters<Owner>& all, const std::string& key,
               Find owner) {
    const Parameter<Owner>& parameter = *findParameter(all, key);
    const auto current = [&document, owner]() -> const Owner& {
        return std::invoke(owner, document.project());
    };
    return {parameter, [&parameter, current] { return parameter.get(current()); },
            [&document, &parameter, owner](const Value& value) {
                document.edit(qs(parameter.label), [&](Project& project) {
                    parameter.set(std::invoke(owner, project), value);
                });
            },
            [&parameter, current] { return parameter.appliesTo(current()); },
            [&document](bool on) { document.setDragging(on); }};
}

/// For a parameter of a value outside the project. `owner` may return null, which hides the
/// control.
template <class Owner>
Binding bindLoose(const Parameter<Owner>& parameter,
                  std::type_identity_t<std::function<Owner*()>> owner,
                  const std::function<void()>& onChange) {
    return {parameter, [&parameter, owner] { return parameter.get(*owner()); },
            [&parameter, owner, onChange](const Value& value) {
                parameter.set(*owner(), value);
                onChange();
            },
            [&parameter, owner] { return owner() != nullptr && parameter.appliesTo(*owner()); }};
}

/// The widgets for one parameter, chosen by its kind, and named after its key.
class Control : public QWidget {
    Q_OBJECT
public:
    explicit Control(Binding binding);

    const Binding& binding() const { return binding_; }
    bool applies() const { return !binding_.applies || binding_.applies(); }
    void refresh();
    /// The widget that its label is for.
    QWidget* field() const { return field_; }

signals:
    /// Why a value was refused; empty once one is taken.
    void refused(const QString& sentence);

protected:
    bool eventFilter(QObject* watched, QEvent* event) override;

private:
    QWidget* makeSlider();
    QWidget* makeList();
    void enter(const QString& text);
    void showInList(const Value& value);
    int sliderPosition(double value) const;
    double sliderValue(int position) const;

    Binding binding_;
    QWidget* field_ = nullptr;
    QSlider* slider_ = nullptr;
    QComboBox* list_ = nullptr;
    std::function<void(const Value&)> show_;
};

/// Labelled controls, one to a row. Those that do not apply are hidden.
class Form : public QWidget {
public:
    Form();
    /// Follows every change of the document.
    explicit Form(Document& document);

    Control* add(Binding binding);
    template <class Owner, class Find>
    void add(Document& document, const Parameters<Owner>& all,
             std::initializer_list<const char*> keys, Find owner) {
        for (const char* key : keys) add(bindTo(document, all, key, owner));
    }
    /// Across both columns.
    void addWide(QWidget* widget);
    void refresh();

private:
    struct Row {
        QLabel* label;
        Control* control;
        Notice* refusal;
    };
    QGridLayout* grid_;
    std::vector<Row> rows_;
};

}  // namespace earmatch
