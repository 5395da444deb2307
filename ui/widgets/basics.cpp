#include "ui/widgets/basics.h"

#include <QAbstractButton>
#include <QChar>
#include <QColor>
#include <QDialog>
#include <QFileDialog>
#include <QFileInfo>
#include <QFont>
#include <QFrame>
#include <QHBoxLayout>
#include <QIcon>
#include <QLayout>
#include <QList>
#include <QMessageBox>
#include <QObject>
#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QPixmap>
#include <QRegularExpression>
#include <QScrollArea>
#include <QScrollBar>
#include <QSettings>
#include <QSize>
#include <QSizePolicy>
#include <QString>
#include <QStringList>
#include <QTabWidget>
#include <QVBoxLayout>
#include <QWidget>
#include <cmath>
#include <exception>
#include <initializer_list>

#include "ui/model/job.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

QBoxLayout* filled(QBoxLayout* layout, std::initializer_list<Item> items) {
    layout->setContentsMargins(0, 0, 0, 0);
    layout->setSpacing(5);
    for (const Item& item : items) {
        if (const auto* widget = std::get_if<QWidget*>(&item.what)) {
            layout->addWidget(*widget, item.stretch);
        } else if (const auto* inner = std::get_if<QLayout*>(&item.what)) {
            layout->addLayout(*inner, item.stretch);
        } else {
            layout->addStretch(item.stretch);
        }
    }
    return layout;
}

Path chosenIn(QFileDialog& dialog) {
    dialog.setDirectory(QSettings().value("folder").toString());
    if (dialog.exec() != QDialog::Accepted || dialog.selectedFiles().isEmpty()) return {};
    QSettings().setValue("folder", QFileInfo(dialog.selectedFiles().front()).absolutePath());
    return pathOf(dialog.selectedFiles().front());
}

class UprightScrollArea : public QScrollArea {
public:
    QSize minimumSizeHint() const override {
        return {widget()->minimumSizeHint().width() + verticalScrollBar()->sizeHint().width(), 60};
    }
};

}  // namespace

QString qs(const Path& path) {
    return QFileInfo(path).filePath();
}

Path pathOf(const QString& text) {
    return QFileInfo(text).filesystemFilePath();
}

QString fixed(double value, int decimals) {
    const double scale = std::pow(10.0, decimals);
    return QString::number(std::round(value * scale) / scale + 0.0, 'f', decimals)
        .replace('-', QChar(0x2212));
}

QString asTooltip(const QString& text) {
    return text.isEmpty() ? text : "<p>" + inWindowWords(text).toHtmlEscaped() + "</p>";
}

QString asButtonText(QString text) {
    return text.replace('&', "&&");
}

QLabel* plainLabel(const QString& text) {
    auto* label = new QLabel(text);
    label->setTextFormat(Qt::PlainText);
    return label;
}

QLabel* heading(const QString& text) {
    QLabel* label = plainLabel(text);
    QFont bold;
    bold.setBold(true);
    label->setFont(bold);
    return label;
}

QPushButton* button(const QString& name, const QString& text, const QString& help,
                    const std::function<void()>& onClick) {
    auto* made = new QPushButton(text);
    made->setObjectName(name);
    made->setToolTip(asTooltip(help));
    made->setAutoDefault(false);
    QObject::connect(made, &QPushButton::clicked, made, onClick);
    return made;
}

QIcon swatch(const QColor& colour) {
    QPixmap picture(32, 32);
    picture.fill(Qt::transparent);
    QPainter painter(&picture);
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(Qt::NoPen);
    painter.setBrush(colour);
    painter.drawEllipse(4, 4, 24, 24);
    return {picture};
}

QBoxLayout* row(std::initializer_list<Item> items) {
    return filled(new QHBoxLayout, items);
}

QBoxLayout* column(std::initializer_list<Item> items) {
    return filled(new QVBoxLayout, items);
}

QWidget* panel(QLayout* layout, int margin) {
    auto* widget = new QWidget;
    layout->setContentsMargins(margin, margin, margin, margin);
    widget->setLayout(layout);
    return widget;
}

QWidget* scrolling(QWidget* content) {
    auto* area = new UprightScrollArea;
    area->setWidget(content);
    area->setWidgetResizable(true);
    area->setFrameShape(QFrame::NoFrame);
    area->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    area->setFocusPolicy(Qt::NoFocus);
    return area;
}

void fitToShownTab(QTabWidget* tabs) {
    const auto fit = [tabs] {
        for (int tab = 0; tab < tabs->count(); ++tab) {
            const bool shown = tab == tabs->currentIndex();
            tabs->widget(tab)->setSizePolicy(QSizePolicy::Preferred,
                                             shown ? QSizePolicy::Preferred : QSizePolicy::Ignored);
        }
    };
    QObject::connect(tabs, &QTabWidget::currentChanged, tabs, fit);
    fit();
}

Notice::Notice(const QString& name) {
    setObjectName(name);
    setTextFormat(Qt::PlainText);
    setWordWrap(true);
    setMinimumWidth(60);
    hide();
}

void Notice::say(const QString& text, bool trouble) {
    trouble_ = trouble && !text.isEmpty();
    setText(inWindowWords(text));
    setHidden(text.isEmpty());
    update();
}

void Notice::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    QColor quiet = palette().color(QPalette::WindowText);
    quiet.setAlpha(190);
    painter.setPen(trouble_ ? theme::trouble() : quiet);
    painter.drawText(contentsRect(), static_cast<int>(alignment()) | Qt::TextWordWrap, text());
}

Path askToOpen(QWidget* parent, const QString& title, const QString& patterns) {
    QFileDialog dialog(parent, title, {}, patterns);
    dialog.setFileMode(QFileDialog::ExistingFile);
    return chosenIn(dialog);
}

Path askToSave(QWidget* parent, const QString& title, const QString& patterns,
               const QString& suggestion) {
    QFileDialog dialog(parent, title, {}, patterns);
    dialog.setAcceptMode(QFileDialog::AcceptSave);
    const auto follow = [&](const QString& pattern) {
        dialog.setDefaultSuffix(QRegularExpression(R"(\*\.([\w-]+))").match(pattern).captured(1));
    };
    follow(patterns);
    QObject::connect(&dialog, &QFileDialog::filterSelected, follow);
    dialog.selectFile(suggestion);
    return chosenIn(dialog);
}

Path askForFolder(QWidget* parent, const QString& title) {
    QFileDialog dialog(parent, title);
    dialog.setFileMode(QFileDialog::Directory);
    return chosenIn(dialog);
}

int ask(QWidget* parent, const QString& question, const QStringList& answers) {
    QMessageBox box(answers.size() > 1 ? QMessageBox::Question : QMessageBox::Warning, "Earmatch",
                    question, QMessageBox::NoButton, parent);
    box.setTextFormat(Qt::PlainText);
    QList<QAbstractButton*> buttons;
    for (const QString& answer : answers)
        buttons.append(box.addButton(answer, QMessageBox::ActionRole));
    box.setEscapeButton(buttons.back());
    box.exec();
    return static_cast<int>(box.clickedButton() == nullptr ? buttons.size() - 1
                                                           : buttons.indexOf(box.clickedButton()));
}

bool attempt(QWidget* parent, const std::function<void()>& work) {
    try {
        work();
        return true;
    } catch (const std::exception&) {
        ask(parent, inWindowWords(qs(currentTrouble().text)), {QObject::tr("OK")});
        return false;
    }
}

}  // namespace earmatch
