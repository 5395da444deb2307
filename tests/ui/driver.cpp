#include "tests/ui/driver.h"

#include <QAbstractItemView>
#include <QAction>
#include <QApplication>
#include <QCoreApplication>
#include <QDialog>
#include <QDragEnterEvent>
#include <QDropEvent>
#include <QEvent>
#include <QFileDialog>
#include <QLineEdit>
#include <QList>
#include <QMessageBox>
#include <QMimeData>
#include <QMouseEvent>
#include <QObject>
#include <QPointF>
#include <QPointer>
#include <QPushButton>
#include <QScrollArea>
#include <QSlider>
#include <QString>
#include <QTabBar>
#include <QTabWidget>
#include <QTableWidget>
#include <QTest>
#include <QUrl>
#include <QWidget>
#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/project/finished_study.h"
#include "core/project/project.h"
#include "ui/plots/plot_cell.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

namespace {

int patienceMs() {
    return qEnvironmentVariableIsSet("EARMATCH_TEST_PATIENCE")
               ? 1000 * qEnvironmentVariableIntValue("EARMATCH_TEST_PATIENCE")
               : 180'000;
}

}  // namespace

Driver::Driver(const Project& project) : window_(project) {
    window_.resize(1366, 768);
    window_.show();
    window_.activateWindow();
    if (!QTest::qWaitForWindowActive(&window_)) throw std::runtime_error("the window did not open");
    // A handler may open a dialog of its own, and a timer does not fire again from within itself.
    QObject::connect(&timer_, &QTimer::timeout,
                     [this] { QTimer::singleShot(0, &timer_, [this] { serveDialog(); }); });
    timer_.start(15);
    settle();
}

Driver::~Driver() {
    if (!expected_.empty()) QTest::qFail("an expected dialog never opened", __FILE__, __LINE__);
}

void Driver::waitUntil(const std::function<bool()>& holds, const char* what) {
    if (!QTest::qWaitFor(holds, patienceMs()))
        throw std::runtime_error(std::string("waited in vain for ") + what);
}

Summary Driver::settle() {
    waitUntil([this] { return window_.settled(); }, "the plots");
    QTest::qWait(20);
    return session().designs.live() ? session().designs.live()->report.summary : Summary();
}

QWidget* Driver::lookFor(const QString& path) {
    QWidget* within =
        QApplication::activeModalWidget() != nullptr ? QApplication::activeModalWidget() : &window_;
    for (const QString& name : path.split('/')) {
        const QList<QWidget*> named = within->findChildren<QWidget*>(name);
        const auto visible = std::ranges::find_if(named, &QWidget::isVisible);
        if (visible == named.end()) return nullptr;
        within = *visible;
    }
    return within;
}

bool Driver::shows(const QString& path) {
    return lookFor(path) != nullptr;
}

QWidget* Driver::widget(const QString& path) {
    if (!QTest::qWaitFor([&] { return shows(path); }, patienceMs()))
        throw std::runtime_error("the window does not show " + path.toStdString());
    QCoreApplication::sendPostedEvents(nullptr, QEvent::LayoutRequest);
    return lookFor(path);
}

double Driver::sceneFigure(int design, const QString& heading) {
    auto* table = find<QTableWidget>("sceneFigures");
    for (int column = 1; column < table->columnCount(); ++column) {
        if (table->horizontalHeaderItem(column)->text() != heading) continue;
        const auto shown = [&] { return table->item(design, column)->text(); };
        waitUntil([&] { return shown().contains("dB"); }, "a scene's figure");
        return shown().replace("−", "-").section(' ', 0, 0).toDouble();
    }
    throw std::runtime_error("no column " + heading.toStdString());
}

void Driver::click(const QString& path) {
    auto* button = find<QAbstractButton>(path);
    waitUntil([&] { return button->isEnabled(); }, qPrintable(path + " to be enabled"));
    QTest::mouseClick(button, Qt::LeftButton, {}, {10, button->height() / 2});
    QCoreApplication::processEvents();
    QCoreApplication::sendPostedEvents(nullptr,
                                       QEvent::DeferredDelete);  // as the real event loop would
}

void Driver::choose(const QString& path, const QString& item) {
    auto* list = find<QComboBox>(path);
    const int index = list->findText(item, Qt::MatchStartsWith);
    if (index < 0) throw std::runtime_error("no item " + item.toStdString());
    list->showPopup();
    list->view()->setCurrentIndex(list->model()->index(index, 0));
    QTest::keyClick(list->view(), Qt::Key_Return);
    QCoreApplication::processEvents();
}

void Driver::type(const QString& path, const QString& text) {
    auto* line = find<QLineEdit>(path);
    QWidget* target = line->focusProxy() != nullptr ? line->focusProxy() : line;
    target->setFocus();
    line->selectAll();
    QTest::keyClicks(target, text);
    QTest::keyClick(target, Qt::Key_Return);
    QCoreApplication::processEvents();
}

void Driver::typeInCell(const QString& table, int row, int column, const QString& text) {
    auto* cells = find<QTableWidget>(table);
    cells->setCurrentCell(row, column);
    cells->editItem(cells->item(row, column));
    auto* editor = cells->viewport()->findChildren<QLineEdit*>().back();
    editor->selectAll();
    QTest::keyClicks(editor, text);
    QTest::keyClick(editor, Qt::Key_Return);
    QTest::qWait(20);
}

void Driver::slide(const QString& path, double share, const std::function<void()>& between) {
    auto* slider = find<QSlider>(path);
    const auto handleAt = [&](double along) {
        return QPointF(7 + (slider->width() - 14) * along, slider->height() / 2.0);
    };
    // A little past an end, to be sure to reach it.
    const double to = share <= 0 ? -0.1 : share >= 1 ? 1.1 : share;
    drag(slider, handleAt(1.0 * slider->value() / slider->maximum()), handleAt(to), between);
}

void Driver::compute(const QString& cell) {
    const Study study = findPlotKind(find<PlotCell>(cell)->kind()).study.value();
    click(cell + "/compute");
    waitUntil([&] { return !session().studies.job(study).running(); }, "a study");
    settle();
}

void Driver::key(Qt::Key key, Qt::KeyboardModifiers modifiers) {
    window_.activateWindow();
    waitUntil([this] { return window_.isActiveWindow(); }, "the window's focus");
    QTest::keyClick(QApplication::focusWidget() != nullptr ? QApplication::focusWidget() : &window_,
                    key, modifiers);
    QCoreApplication::processEvents();
}

void Driver::tab(const QString& path, const QString& title) {
    QTabBar* bar = find<QTabWidget>(path)->tabBar();
    for (int i = 0; i < bar->count(); ++i) {
        if (bar->tabText(i) == title)
            QTest::mouseClick(bar, Qt::LeftButton, {}, bar->tabRect(i).center());
    }
    settle();
}

void Driver::menu(const QString& action) {
    window_.findChild<QAction*>(action)->trigger();
}

void Driver::drag(QWidget* widget, QPointF from, QPointF to, const std::function<void()>& between) {
    constexpr int kMoves = 6;
    QTest::mousePress(widget, Qt::LeftButton, {}, from.toPoint());
    for (int move = 1; move <= kMoves; ++move) {
        const QPointF at = from + (to - from) * move / kMoves;
        QMouseEvent event(QEvent::MouseMove, at, widget->mapToGlobal(at), Qt::NoButton,
                          Qt::LeftButton, {});
        QCoreApplication::sendEvent(widget, &event);
        if (between) between();
    }
    QTest::mouseRelease(widget, Qt::LeftButton, {}, to.toPoint());
}

void Driver::drop(const Path& file) {
    QMimeData data;
    data.setUrls({QUrl::fromLocalFile(qs(file))});
    QDragEnterEvent enter({400, 300}, Qt::CopyAction, &data, Qt::LeftButton, {});
    QDropEvent release({400, 300}, Qt::CopyAction, &data, Qt::LeftButton, {});
    QCoreApplication::sendEvent(&window_, &enter);
    QCoreApplication::sendEvent(&window_, &release);
    QTest::qWait(20);
}

void Driver::expectDialog(std::function<void(QWidget*)> handle) {
    expected_.push_back(std::move(handle));
}

void Driver::expectFile(const Path& file) {
    expectDialog([file](QWidget* dialog) {
        auto* name = dialog->findChild<QLineEdit*>("fileNameEdit");
        QVERIFY(name != nullptr);
        name->setText(qs(file));
        static_cast<QDialog*>(dialog)->accept();
    });
}

void Driver::expectQuestion(const QString& words, const QString& answer) {
    expectDialog([=](QWidget* dialog) {
        const auto* box = qobject_cast<QMessageBox*>(dialog);
        QVERIFY(box != nullptr);
        EXPECT_SAYS(box->text(), words);
        for (QAbstractButton* button : box->buttons()) {
            if (button->text().startsWith(answer)) QTest::mouseClick(button, Qt::LeftButton);
        }
    });
}

void Driver::waitForDialogs() {
    waitUntil([this] { return expected_.empty() && serving_.isEmpty(); }, "the dialogs");
}

void Driver::serveDialog() {
    const QPointer<QDialog> dialog = qobject_cast<QDialog*>(QApplication::activeModalWidget());
    if (!dialog || serving_.contains(dialog)) return;
    QWidget* served = dialog;
    serving_.append(served);
    if (expected_.empty()) {
        const auto* box = qobject_cast<QMessageBox*>(dialog);
        QTest::qFail(qPrintable("an unexpected dialog: " +
                                (box != nullptr ? box->text() : dialog->windowTitle())),
                     __FILE__, __LINE__);
    } else {
        const auto handle = std::move(expected_.front());
        expected_.pop_front();
        handle(dialog);
    }
    if (dialog && dialog->isVisible()) dialog->reject();
    serving_.removeOne(served);
}

void Driver::photograph(QWidget& widget, const QString& name) {
    if (qEnvironmentVariableIsSet("EARMATCH_PICTURES"))
        widget.grab().save(qEnvironmentVariable("EARMATCH_PICTURES") + "/" + name + ".png");
}

void Driver::inspect(const QString& name) {
    settle();
    QTest::qWait(50);
    QWidget* shown =
        QApplication::activeModalWidget() != nullptr ? QApplication::activeModalWidget() : &window_;
    photograph(*shown, name);
    QVERIFY2(shown->width() <= 1366, qPrintable(name + " has outgrown the screen"));
    QVERIFY2(shown->height() <= 768, qPrintable(name + " has outgrown the screen"));
    for (const QScrollArea* area : shown->findChildren<QScrollArea*>()) {
        QVERIFY2(!area->isVisible() || area->widget()->width() <= area->viewport()->width(),
                 qPrintable(name + " has a panel that is cut off"));
    }
    for (const QPushButton* button : shown->findChildren<QPushButton*>()) {
        const int needed = button->fontMetrics().horizontalAdvance(button->text()) +
                           (button->icon().isNull() ? 2 : 20);
        QVERIFY2(!button->isVisible() || button->width() >= needed,
                 qPrintable(name + " clips " + button->text()));
    }
}

}  // namespace earmatch::testing
