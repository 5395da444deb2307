#pragma once

#include <QAbstractButton>
#include <QComboBox>
#include <QLabel>
#include <QList>
#include <QPointF>
#include <QString>
#include <QTimer>
#include <QWidget>
#include <deque>
#include <functional>
#include <stdexcept>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/project/project.h"
#include "tests/support/testing.h"
#include "ui/model/session.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_view.h"
#include "ui/window/main_window.h"

namespace earmatch::testing {

/// The real window, worked by mouse and keyboard as a user would. Anything that it cannot do
/// throws.
class Driver {
public:
    explicit Driver(const Project& project = {});
    ~Driver();

    MainWindow& window() { return window_; }
    Session& session() { return window_.session(); }
    const Project& project() { return session().project(); }
    /// The live design's figures, once the window has caught up.
    Summary settle();
    static void waitUntil(const std::function<bool()>& holds, const char* what);

    /// The visible widget of this name, in the open dialog if there is one. "a/b" is b inside a.
    QWidget* widget(const QString& path);
    template <class Widget>
    Widget* find(const QString& path) {
        QWidget* named = widget(path);
        auto* typed = dynamic_cast<Widget*>(named);
        for (QWidget* child : named->findChildren<QWidget*>())
            typed = typed != nullptr ? typed : dynamic_cast<Widget*>(child);
        if (typed == nullptr) throw std::runtime_error("no such widget in " + path.toStdString());
        return typed;
    }
    bool shows(const QString& path);
    QString text(const QString& path) { return find<QLabel>(path)->text(); }
    const PlotData& plot(const QString& path) { return find<PlotView>(path)->data(); }
    /// A figure in the table of the Listen page, once it has been computed.
    double sceneFigure(int design, const QString& heading);

    void click(const QString& path);
    void choose(const QString& path, const QString& item);
    void type(const QString& path, const QString& text);
    void typeInCell(const QString& table, int row, int column, const QString& text);
    /// Drags a slider's handle to a share of its length; `between` runs after each move.
    void slide(const QString& path, double share, const std::function<void()>& between = {});
    /// Presses a plot's Compute, and waits for the study.
    void compute(const QString& cell);
    void key(Qt::Key key, Qt::KeyboardModifiers modifiers = {});
    void tab(const QString& path, const QString& title);
    void menu(const QString& action);
    /// Presses at `from`, and releases at `to` after some moves; `between` runs after each.
    static void drag(QWidget* widget, QPointF from, QPointF to,
                     const std::function<void()>& between = {});
    void drop(const Path& file);

    /// Each deals with the next dialog to open, in turn. A dialog that nobody expects fails the
    /// test.
    void expectDialog(std::function<void(QWidget*)> handle);
    void expectFile(const Path& file);
    void expectQuestion(const QString& words, const QString& answer);
    void waitForDialogs();

    /// Checks that nothing sticks out of the window or is squeezed, and saves a picture if
    /// EARMATCH_PICTURES names a folder.
    void inspect(const QString& name);
    static void photograph(QWidget& widget, const QString& name);

private:
    QWidget* lookFor(const QString& path);
    void serveDialog();

    MainWindow window_;
    std::deque<std::function<void(QWidget*)>> expected_;
    QList<QWidget*> serving_;
    QTimer timer_;
};

}  // namespace earmatch::testing
