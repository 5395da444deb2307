#include "ui/listen/scene_panel.h"

#include <QDialog>
#include <QDoubleSpinBox>
#include <QGridLayout>
#include <QObject>
#include <QPushButton>
#include <QString>
#include <QWidget>
#include <algorithm>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/base/numbers.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

void editAbsorption(QWidget* parent, Document& document) {
    QDialog dialog(parent);
    dialog.setWindowTitle(QObject::tr("Absorption"));
    auto* grid = new QGridLayout;
    Room::Walls walls = document.project().scene.room.absorption;
    for (int wall = 0; const char* name :
                       {"Back wall", "Front wall", "Right wall", "Left wall", "Floor", "Ceiling"}) {
        grid->addWidget(plainLabel(name), wall + 1, 0);
        for (int b = 0; b < count(kOctavesHz); ++b) {
            if (wall == 0)
                grid->addWidget(plainLabel(QString("%1 Hz").arg(kOctavesHz[b])), 0, b + 1);
            auto* box = new QDoubleSpinBox;
            box->setAccessibleName(QString("%1, %2 Hz").arg(name).arg(kOctavesHz[b]));
            box->setRange(0, 1);
            box->setSingleStep(0.05);
            box->setValue(walls[wall][b]);
            QObject::connect(box, &QDoubleSpinBox::valueChanged,
                             [&walls, wall, b](double value) { walls[wall][b] = value; });
            grid->addWidget(box, wall + 1, b + 1);
        }
        ++wall;
    }
    dialog.setLayout(column(
        {plainLabel(QObject::tr("The part of the energy that each surface absorbs, from 0 to 1.")),
         grid,
         row({nullptr, button("ok", QObject::tr("OK"), {}, [&] { dialog.accept(); }),
              button("cancel", QObject::tr("Cancel"), {}, [&] { dialog.reject(); })})}));
    dialog.layout()->setContentsMargins(10, 10, 10, 10);
    if (dialog.exec() == QDialog::Accepted)
        document.edit(dialog.windowTitle(),
                      [&](Project& project) { project.scene.room.absorption = walls; });
}

/// A room that is chosen or made smaller takes everyone in it along, and the plan shows them move.
void keepInside(Scene& scene) {
    if (scene.kind != Scene::Kind::Room) return;
    const auto inside = [&](Vec3& position, double marginM) {
        for (int axis = 0; axis < 3; ++axis) {
            if (position[axis] < 0 || position[axis] > scene.room.sizeM[axis])
                position[axis] =
                    std::clamp(position[axis], marginM, scene.room.sizeM[axis] - marginM);
        }
    };
    inside(scene.listenerM, 0.45);
    for (Source& source : scene.sources) inside(source.positionM, 0.2);
}

}  // namespace

QWidget* makeScenePanel(Document& document) {
    auto* form = new Form(document);
    for (const Parameter<Scene>& parameter : sceneParameters()) {
        Binding binding = bindTo(document, sceneParameters(), parameter.key, &Project::scene);
        binding.filePatterns = kScenePatterns;
        if (parameter.key == "scene-kind" || parameter.key.starts_with("room-")) {
            binding.set = [&document, &parameter](const Value& value) {
                document.edit(qs(parameter.label), [&](Project& project) {
                    parameter.set(project.scene, value);
                    keepInside(project.scene);
                });
            };
        }
        form->add(binding);
        if (parameter.key != "room-by") continue;
        QPushButton* walls = button("absorption", QObject::tr("Absorption by wall and octave…"), {},
                                    [form, &document] { editAbsorption(form, document); });
        form->addWide(walls);
        walls->hide();
        QObject::connect(&document, &Document::changed, walls, [walls, &document] {
            const Scene& scene = document.project().scene;
            walls->setVisible(scene.kind == Scene::Kind::Room &&
                              scene.room.setBy == Room::SetBy::Absorption);
        });
    }
    return scrolling(panel(column({form, nullptr})));
}

}  // namespace earmatch
