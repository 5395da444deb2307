#pragma once

#include <QWidget>

#include "ui/model/session.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

/// What both kinds of blind test share. It takes the whole window's place, and has the sound for as long as it lives.
class BlindView : public QWidget {
    Q_OBJECT
public:
    explicit BlindView(Session& session);
    ~BlindView() override;

signals:
    /// The window may go back to its pages.
    void finished();

protected:
    /// Opens the audio device if need be, then calls soundReady(). If the device is lost, it offers to try again.
    void startSound();
    virtual void soundReady(int rateHz) = 0;
    /// Starts in silence.
    void setCast(std::shared_ptr<const Cast> cast);
    /// -1 is silence.
    void playPart(int part);
    AudioOutput* output() const { return session().player.output(); }

    /// Replaces what the view shows under its title.
    void showStep(const QString& title, const QString& instructions, QLayout* body);
    Session& session() const { return session_; }
    Job& job() { return job_; }

private:
    void followPlayer();

    Session& session_;
    QLabel *title_, *instructions_;
    QWidget* body_;
    Notice *trouble_, *tracker_;
    QPushButton* retry_;
    bool waitingForSound_ = false;
    Job job_;
};

}  // namespace earmatch
