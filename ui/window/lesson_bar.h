#pragma once

#include <QFrame>

#include "ui/model/document.h"

namespace earmatch {

/// The lessons that come with Earmatch, in order. Each is a project that needs no file.
std::vector<Project> builtInLessons();

/// The open project's lesson, if it has one: what to know, to try and to listen for.
class LessonBar : public QFrame {
public:
    explicit LessonBar(Document& document);
};

}  // namespace earmatch
