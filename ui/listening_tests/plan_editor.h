#pragma once

#include <QLayout>
#include <QListWidget>
#include <QPlainTextEdit>
#include <QString>
#include <QWidget>
#include <initializer_list>
#include <string>
#include <vector>

#include "core/listening_tests/plan.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// Builds a test's plan from the project's designs and scenes.
class PlanEditor : public QWidget {
    Q_OBJECT
public:
    explicit PlanEditor(Document& document);

    const TestPlan& plan() const { return plan_; }
    void setPlan(TestPlan plan);
    /// In place of those that the plan alone gives, until it next changes.
    void showWarnings(const std::vector<std::string>& warnings);

signals:
    void edited();
    /// The user has asked for the project's scene, whether or not the plan had it already.
    void sceneAdded();

private:
    /// A list of named things that can be renamed in place and removed.
    template <class Thing>
    QLayout* listOf(QListWidget* list, const QString& title, std::vector<Thing> TestPlan::*things,
                    std::initializer_list<Item> adders);
    void showAttribute();
    void addDesigns();
    void addFiles();
    void addScene();
    void chooseReferenceFile();
    void changed();

    Document& document_;
    TestPlan plan_;
    QListWidget *conditions_, *scenes_, *attributes_;
    Form *settings_, *attribute_;
    QPlainTextEdit* instructions_;
    Notice *departures_, *warnings_;
};

}  // namespace earmatch
