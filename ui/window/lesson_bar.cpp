#include "ui/window/lesson_bar.h"

#include <QBoxLayout>
#include <QDir>
#include <QEvent>
#include <QFile>
#include <QFileInfo>
#include <QIODevice>
#include <QPalette>
#include <QString>
#include <QToolButton>
#include <QWidget>
#include <algorithm>
#include <vector>

#include "core/base/numbers.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// The project's place among builtInLessons(); -1 if its lesson is none of them.
int placeOfLesson(const Project& project) {
    const auto found = std::ranges::find(builtInLessons(), project.lesson, &Project::lesson);
    return found == builtInLessons().end() ? -1
                                           : static_cast<int>(found - builtInLessons().begin());
}

QToolButton* flatButton(const QString& name, const QString& text) {
    auto* made = new QToolButton;
    made->setObjectName(name);
    made->setText(text);
    made->setCheckable(true);
    made->setAutoRaise(true);
    return made;
}

}  // namespace

const std::vector<Project>& builtInLessons() {
    static const std::vector<Project> all = [] {
        std::vector<Project> lessons;
        for (const QFileInfo& entry : QDir(":/lessons").entryInfoList(QDir::Files, QDir::Name)) {
            QFile file(entry.filePath());
            if (file.open(QIODevice::ReadOnly))
                lessons.push_back(parseProject(file.readAll().toStdString(), {}));
        }
        return lessons;
    }();
    return all;
}

void openLesson(int index, Document& document, ProjectFiles& files) {
    const bool onlyPlayedWith = placeOfLesson(document.project()) >= 0 && document.file().empty();
    if (onlyPlayedWith || files.mayDiscard()) document.reset(builtInLessons().at(index));
}

LessonBar::LessonBar(Document& document, ProjectFiles& files)
    : document_(document),
      title_(heading({})),
      texts_{plainLabel(), plainLabel(), plainLabel()},
      parts_(new QButtonGroup(this)) {
    setObjectName("lesson");
    setFrameShape(StyledPanel);
    setAutoFillBackground(true);
    setBackgroundRole(QPalette::Base);
    const auto step = [&document, &files](int by) {
        return [&document, &files, by] {
            openLesson(placeOfLesson(document.project()) + by, document, files);
        };
    };
    previous_ = button("previousLesson", tr("Previous"), {}, step(-1));
    next_ = button("nextLesson", tr("Next"), {}, step(1));
    QBoxLayout* bar = row({{title_, 1}});
    for (int part = 0; const QString& name : {tr("Idea"), tr("Try"), tr("Listen")}) {
        texts_[part]->setWordWrap(true);
        texts_[part]->setAlignment(Qt::AlignTop);
        parts_->addButton(flatButton(QString("lessonPart%1").arg(part), name), part);
        bar->addWidget(parts_->button(part++));
    }
    QToolButton* fold = flatButton("foldLesson", tr("Hide text"));
    bar->addLayout(row({fold, previous_, next_}));
    QWidget* body = panel(row({{texts_[0], 9}, {texts_[1], 8}, {texts_[2], 6}}), 0);
    body->layout()->setSpacing(16);
    setLayout(column({bar, body}));
    layout()->setContentsMargins(8, 2, 8, 4);
    layout()->setSpacing(0);
    hide();

    connect(fold, &QToolButton::toggled, body, &QWidget::setHidden);
    connect(parts_, &QButtonGroup::idClicked, this, &LessonBar::refresh);
    connect(&document, &Document::replaced, this, [this] {
        parts_->button(0)->setChecked(true);
        refresh();
    });
}

void LessonBar::changeEvent(QEvent* event) {
    QFrame::changeEvent(event);
    if (event->type() == QEvent::FontChange) refresh();
}

void LessonBar::refresh() {
    const Lesson& lesson = document_.project().lesson;
    const int place = placeOfLesson(document_.project());
    title_->setText((place < 0 ? "" : QString("%1. ").arg(place + 1)) + qs(lesson.title));
    texts_[0]->setText(qs(lesson.explanation));
    texts_[1]->setText(tr("Try: %1").arg(qs(lesson.tryThis)));
    texts_[2]->setText(tr("Listen: %1").arg(qs(lesson.listenFor)));
    for (int part = 0; part < count(texts_); ++part) {
        parts_->button(part)->setVisible(theme::presenting());
        texts_[part]->setVisible(!theme::presenting() || parts_->checkedId() == part);
    }
    previous_->setVisible(place >= 0);
    previous_->setEnabled(place > 0);
    next_->setVisible(place >= 0);
    next_->setEnabled(place + 1 < count(builtInLessons()));
    setVisible(lesson != Lesson());
}

}  // namespace earmatch
