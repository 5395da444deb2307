#pragma once

#include <QBoxLayout>
#include <QColor>
#include <QIcon>
#include <QLabel>
#include <QLayout>
#include <QPaintEvent>
#include <QPushButton>
#include <QString>
#include <QStringList>
#include <QTabWidget>
#include <QWidget>
#include <functional>
#include <initializer_list>
#include <string>
#include <variant>

#include "core/base/error.h"

/// Small helpers that every page uses. Users' text is always shown as plain text, never as markup.
namespace earmatch {

inline QString qs(const std::string& text) {
    return QString::fromStdString(text);
}
QString qs(const Path& path);
Path pathOf(const QString& text);

/// With a typographic minus and a decimal point.
QString fixed(double value, int decimals);
/// For a tooltip, where Qt would take "<b>" for markup; and for a button or menu, where it would
/// swallow "&".
QString asTooltip(const QString& text);
QString asButtonText(QString text);

/// Names the settings that one of the core's sentences refers to by the labels of their controls.
QString inWindowWords(const QString& sentence);

QLabel* plainLabel(const QString& text = {});
QLabel* heading(const QString& text);
QPushButton* button(const QString& name, const QString& text, const QString& help,
                    const std::function<void()>& onClick);
QIcon swatch(const QColor& colour);

/// A widget, a layout, or null for stretch; with how much it stretches.
struct Item {
    Item(QWidget* widget, int grow = 0) : what(widget), stretch(grow) {}
    Item(QLayout* layout, int grow = 0) : what(layout), stretch(grow) {}
    Item(std::nullptr_t) : what(nullptr), stretch(1) {}

    std::variant<QWidget*, QLayout*, std::nullptr_t> what;
    int stretch;
};
QBoxLayout* row(std::initializer_list<Item> items);
QBoxLayout* column(std::initializer_list<Item> items);
/// A widget around a layout, with a margin.
QWidget* panel(QLayout* layout, int margin = 6);
/// Scrolls up and down if it must, never sideways.
QWidget* scrolling(QWidget* content);
/// Otherwise a hidden tab would claim its own least height.
void fitToShownTab(QTabWidget* tabs);

/// Sentences beside their cause. It is hidden while it has none.
class Notice : public QLabel {
public:
    explicit Notice(const QString& name = {});
    void say(const QString& text, bool trouble = false);
    bool isTrouble() const { return trouble_; }

protected:
    void paintEvent(QPaintEvent* event) override;

private:
    bool trouble_ = false;
};

/// Each returns an empty path if the user cancels. They start in the folder that was used last.
Path askToOpen(QWidget* parent, const QString& title, const QString& patterns);
Path askToSave(QWidget* parent, const QString& title, const QString& patterns,
               const QString& suggestion);
Path askForFolder(QWidget* parent, const QString& title);

/// Returns the index of the chosen answer. The last one is also what closing the box means.
int ask(QWidget* parent, const QString& question, const QStringList& answers);
/// Runs `work`, and shows the sentence of anything it throws. True if it threw nothing.
bool attempt(QWidget* parent, const std::function<void()>& work);

inline constexpr const char* kSoundPatterns =
    "Sound (*.wav *.flac *.ogg *.aif *.aiff *.mp3 *.caf *.w64);;All files (*)";

}  // namespace earmatch
