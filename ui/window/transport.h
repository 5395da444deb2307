#pragma once

#include <QBoxLayout>
#include <QButtonGroup>
#include <QEvent>
#include <QPushButton>
#include <QWidget>

#include "core/base/error.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"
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
    QButtonGroup* paths_;
    QBoxLayout* pathsRow_;
    Notice* status_;
};

/// A sound with more than two channels becomes the array's recording, and any other the first
/// source's signal.
void useAsSound(Document& document, const Path& file);
/// A recording, or a measured room. One that comes with its array's geometry brings that along.
void useAsScene(Document& document, const Path& file);

}  // namespace earmatch
