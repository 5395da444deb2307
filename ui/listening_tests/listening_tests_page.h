#pragma once

#include <QPushButton>
#include <QShowEvent>
#include <QTabWidget>
#include <QWidget>
#include <memory>
#include <optional>
#include <vector>

#include "core/base/error.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/test_file.h"
#include "core/project/project.h"
#include "ui/listening_tests/plan_editor.h"
#include "ui/listening_tests/results_view.h"
#include "ui/listening_tests/sitting_view.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// From a plan to a saved test, to its listeners, to its results.
class ListeningTestsPage : public QWidget {
    Q_OBJECT
public:
    explicit ListeningTestsPage(Session& session);

    void openTest(const Path& file);
    void openRatings(const Path& source);
    /// Asks first if the plan has edits that are not saved.
    bool mayDiscard();

signals:
    /// The window is to give its whole place to this view, and own it.
    void blindViewMade(earmatch::BlindView* view);

protected:
    void showEvent(QShowEvent* event) override;

private:
    void startFrom(TestPlan (*make)(const Project&));
    void save();
    void take();
    void exportForWeb();
    void showMethods();
    void refresh();
    bool isSaved() const { return saved_ && saved_->plan == editor_->plan(); }

    Session& session_;
    std::optional<SavedTest> saved_;
    std::optional<TestPlan> untouched_;  // the template as it came, which is no loss
    bool followsProject_ = true;
    PlanEditor* editor_;
    ResultsView* results_;
    QTabWidget* tabs_;
    Notice* state_;
    std::shared_ptr<PreparedTest> prepared_ = std::make_shared<PreparedTest>();
    std::vector<QPushButton*> needSaved_;
    Job working_;
};

}  // namespace earmatch
