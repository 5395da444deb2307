#pragma once

#include <QButtonGroup>
#include <QEvent>
#include <QFrame>
#include <QLabel>
#include <QPushButton>
#include <array>
#include <vector>

#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/window/project_files.h"

namespace earmatch {

/// The lessons that come with Earmatch, in order. Each is a project that needs no file.
const std::vector<Project>& builtInLessons();

/// Opens one of them. Another of them is left without a question, unless the user has saved it as a
/// project.
void openLesson(int index, Document& document, ProjectFiles& files);

/// The open project's lesson, if it has one: what to know, to try and to listen for. In
/// presentation mode it shows one of the three at a time.
class LessonBar : public QFrame {
public:
    LessonBar(Document& document, ProjectFiles& files);

protected:
    void changeEvent(QEvent* event) override;

private:
    void refresh();

    Document& document_;
    QLabel* title_;
    std::array<QLabel*, 3> texts_;
    QButtonGroup* parts_;
    QPushButton *previous_, *next_;
};

}  // namespace earmatch
