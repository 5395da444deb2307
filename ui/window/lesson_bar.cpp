#include "ui/window/lesson_bar.h"

#include <QDir>
#include <QToolButton>

#include "core/project/project_file.h"
#include "ui/widgets/basics.h"

namespace earmatch {

std::vector<Project> builtInLessons() {
    std::vector<Project> lessons;
    for (const QFileInfo& entry : QDir(":/lessons").entryInfoList(QDir::Files, QDir::Name)) {
        QFile file(entry.filePath());
        if (file.open(QIODevice::ReadOnly)) lessons.push_back(parseProject(file.readAll().toStdString(), {}));
    }
    return lessons;
}

LessonBar::LessonBar(Document& document) {
    setObjectName("lesson");
    setFrameShape(StyledPanel);
    setAutoFillBackground(true);
    setBackgroundRole(QPalette::Base);
    QLabel* title = heading({});
    const std::array texts = {plainLabel(), plainLabel(), plainLabel()};
    for (QLabel* text : texts) {
        text->setWordWrap(true);
        text->setAlignment(Qt::AlignTop);
    }
    auto* fold = new QToolButton;
    fold->setText(tr("Hide text"));
    fold->setCheckable(true);
    fold->setAutoRaise(true);
    QWidget* body = panel(row({{texts[0], 3}, {texts[1], 2}, {texts[2], 2}}), 0);
    body->layout()->setSpacing(16);
    connect(fold, &QToolButton::toggled, body, &QWidget::setHidden);
    setLayout(column({row({{title, 1}, fold}), body}));
    layout()->setContentsMargins(8, 2, 8, 6);
    layout()->setSpacing(0);
    hide();
    connect(&document, &Document::replaced, this, [=, this, &document] {
        const Lesson& lesson = document.project().lesson;
        title->setText(qs(lesson.title));
        texts[0]->setText(qs(lesson.explanation));
        texts[1]->setText(tr("Try: %1").arg(qs(lesson.tryThis)));
        texts[2]->setText(tr("Listen: %1").arg(qs(lesson.listenFor)));
        setVisible(lesson != Lesson());
    });
}

}  // namespace earmatch
