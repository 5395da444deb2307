#pragma once

#include <QButtonGroup>

#include "ui/model/session.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// Play and stop, the scene, the switch between reference and designs, the head, and the volume.
class Transport : public QWidget {
    Q_OBJECT
public:
    explicit Transport(Session& session);
    void togglePlaying();

signals:
    void blindTestWanted();

protected:
    void changeEvent(QEvent* event) override;

private:
    Binding sceneBinding();
    Binding directionBinding();
    void refresh();

    Session& session_;
    QPushButton *play_, *blind_;
    QButtonGroup* parts_;
    QBoxLayout* partsRow_;
    Notice* status_;
};

/// Makes a file the scene: a MAT file as a measured room, a sound with more than two channels as the array's
/// recording, and any other sound as the first source's signal.
void useAsSound(Document& document, const Path& file);

}  // namespace earmatch
