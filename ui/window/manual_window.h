#pragma once

#include <QDialog>
#include <QListWidget>
#include <QString>
#include <QTextBrowser>
#include <QUrl>
#include <QWidget>

namespace earmatch {

/// The README and the pages in docs, which are built into the program.
class ManualWindow : public QDialog {
public:
    /// The one that belongs to `window`, made when it is first wanted.
    static ManualWindow& of(QWidget* window);

    /// Shows a page, from a heading on if one is named, as in "docs/window.md#listen".
    void open(const QString& place);
    using QDialog::open;

private:
    explicit ManualWindow(QWidget* parent);
    void follow(const QUrl& link);
    void goToHeading(const QString& anchor);

    QListWidget* pages_;
    QTextBrowser* text_;
    QString page_;
};

}  // namespace earmatch
