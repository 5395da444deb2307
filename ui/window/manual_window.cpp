#include "ui/window/manual_window.h"

#include <QAbstractTextDocumentLayout>
#include <QDir>
#include <QFile>
#include <QIODevice>
#include <QImage>
#include <QListWidgetItem>
#include <QRegularExpression>
#include <QRegularExpressionMatch>
#include <QScrollBar>
#include <QSignalBlocker>
#include <QString>
#include <QStringList>
#include <QTextBlock>
#include <QTextBlockFormat>
#include <QTextCursor>
#include <QTextDocument>
#include <QTextFrame>
#include <QTextLayout>
#include <QTextTable>
#include <QTextTableFormat>
#include <QUrl>
#include <QVariant>
#include <QWidget>

#include "core/base/numbers.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr const char* kRoot = ":/manual/";
constexpr int kPictureWidth = 720;

QString markdownOf(const QString& page) {
    QFile file(kRoot + page);
    return file.open(QIODevice::ReadOnly) ? QString::fromUtf8(file.readAll()) : QString();
}

/// The README, then the pages in the order in which its table links to them.
QStringList allPages() {
    QStringList pages = {"README.md"};
    const QRegularExpression row(R"(\n\| \[[^\]]+\]\((docs/[\w-]+\.md)\))");
    const QString readme = markdownOf("README.md");
    for (const QRegularExpressionMatch& match : row.globalMatch(readme)) pages << match.captured(1);
    return pages;
}

/// What a link calls a heading, by the rule that GitHub follows.
QString anchorOf(const QString& heading) {
    return heading.toLower().remove(QRegularExpression(R"([^\w -])")).replace(' ', '-');
}

class PageBrowser : public QTextBrowser {
public:
    QVariant loadResource(int /*type*/, const QUrl& name) override {
        const QImage picture(kRoot + QString("docs/pictures/") + name.fileName());
        return picture.isNull() ? picture
                                : picture.scaledToWidth(kPictureWidth, Qt::SmoothTransformation);
    }
};

/// Qt sets Markdown tightly, with heavy tables and links in a blue that a dark page hides.
void typeset(QTextDocument& document) {
    for (QTextFrame* frame : document.rootFrame()->childFrames()) {
        auto* table = qobject_cast<QTextTable*>(frame);
        if (table == nullptr) continue;
        QTextTableFormat format = table->format();
        format.setBorderCollapse(true);
        format.setBorder(1);
        format.setBorderBrush(theme::colour(theme::kGuide));
        format.setCellPadding(4);
        format.setBottomMargin(8);
        table->setFormat(format);
    }
    for (QTextBlock block = document.begin(); block.isValid(); block = block.next()) {
        QTextCursor cursor(block);
        if (QTextBlockFormat format = block.blockFormat(); format.headingLevel() > 1) {
            format.setTopMargin(16);
            format.setBottomMargin(6);
            cursor.setBlockFormat(format);
        }
        for (QTextLayout::FormatRange& range : block.textFormats()) {
            if (!range.format.isAnchor()) continue;
            cursor.setPosition(block.position() + range.start);
            cursor.setPosition(cursor.position() + range.length, QTextCursor::KeepAnchor);
            range.format.setForeground(theme::colour(0));
            cursor.setCharFormat(range.format);
        }
    }
}

}  // namespace

ManualWindow& ManualWindow::of(QWidget* window) {
    auto* made = static_cast<ManualWindow*>(window->findChild<QDialog*>("manualWindow"));
    return made != nullptr ? *made : *new ManualWindow(window);
}

ManualWindow::ManualWindow(QWidget* parent)
    : QDialog(parent), pages_(new QListWidget), text_(new PageBrowser) {
    setObjectName("manualWindow");
    setWindowTitle(tr("Earmatch manual"));
    for (const QString& page : allPages()) {
        auto* item = new QListWidgetItem(markdownOf(page).section('\n', 0, 0).mid(2), pages_);
        item->setData(Qt::UserRole, page);
    }
    pages_->setAccessibleName(tr("Pages"));
    pages_->setFixedWidth(pages_->sizeHintForColumn(0) + 20);
    text_->setOpenLinks(false);
    text_->document()->setDocumentMargin(14);
    setLayout(row({pages_, {text_, 1}}));
    resize(1000, 680);
    connect(text_, &QTextBrowser::anchorClicked, this, &ManualWindow::follow);
    connect(pages_, &QListWidget::currentItemChanged, this,
            [this](const QListWidgetItem* item) { open(item->data(Qt::UserRole).toString()); });
}

void ManualWindow::open(const QString& place) {
    page_ = place.section('#', 0, 0);
    const QSignalBlocker quiet(pages_);
    pages_->setCurrentRow(static_cast<int>(allPages().indexOf(page_)));
    show();
    raise();
    activateWindow();
    text_->setMarkdown(markdownOf(page_));
    typeset(*text_->document());
    goToHeading(place.section('#', 1));
}

void ManualWindow::follow(const QUrl& link) {
    const QString page =
        link.path().isEmpty() ? page_ : QDir::cleanPath(page_ + "/../" + link.path());
    if (allPages().contains(page)) open(page + "#" + link.fragment());
}

void ManualWindow::goToHeading(const QString& anchor) {
    const QTextDocument& document = *text_->document();
    for (QTextBlock block = document.begin(); block.isValid(); block = block.next()) {
        if (block.blockFormat().headingLevel() == 0 || anchorOf(block.text()) != anchor) continue;
        text_->setTextCursor(QTextCursor(block));
        // A long page is laid out bit by bit; asking for its last block completes that, and so the
        // scroll bar's range.
        document.documentLayout()->blockBoundingRect(document.lastBlock());
        text_->verticalScrollBar()->setValue(
            nearestInt(document.documentLayout()->blockBoundingRect(block).top()));
        return;
    }
}

}  // namespace earmatch
