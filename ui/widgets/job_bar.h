#pragma once

#include <QMetaObject>
#include <QProgressBar>
#include <QPushButton>
#include <QWidget>

#include "ui/model/job.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// A job's progress with a button to cancel it, or the sentence that it failed with. Otherwise it
/// is hidden.
class JobBar : public QWidget {
public:
    explicit JobBar(Job* job = nullptr);
    /// Null for none.
    void follow(Job* job);

private:
    void refresh();

    Job* job_ = nullptr;
    QMetaObject::Connection following_;
    QProgressBar* bar_;
    QPushButton* cancel_;
    Notice* problem_;
};

}  // namespace earmatch
