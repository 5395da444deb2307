#include "ui/listen/sources_panel.h"

#include <QSignalBlocker>
#include <QSizePolicy>
#include <QString>
#include <algorithm>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"

namespace earmatch {

SourcesPanel::SourcesPanel(Document& document)
    : document_(document), list_(new QListWidget), form_(new Form) {
    list_->setObjectName("sources");
    list_->setAccessibleName(tr("Sources"));
    list_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    list_->setMinimumHeight(50);
    for (const ParameterInfo& parameter : sourceParameters()) {
        Binding binding = bindTo(
            document, sourceParameters(), parameter.key, [this](auto& project) -> auto& {
                return project.scene.sources[selected()];
            });
        binding.filePatterns = kSoundPatterns;
        binding.applies = [this, placed = parameter.unit == "m"] {
            return !placed || document_.project().scene.simulated();
        };
        form_->add(binding);
    }
    add_ = button("addSource", tr("Add"), {}, [this] { add(); });
    remove_ = button("removeSource", tr("Remove"), {}, [this] {
        document_.edit(tr("Remove a source"), [this](Project& project) {
            project.scene.sources.erase(project.scene.sources.begin() + selected());
        });
    });
    setLayout(column({{list_, 1}, row({add_, remove_}), form_}));
    layout()->setContentsMargins(6, 6, 6, 6);
    connect(&document, &Document::changed, this, &SourcesPanel::refresh);
    connect(list_, &QListWidget::currentRowChanged, form_, &Form::refresh);
    refresh();
}

int SourcesPanel::selected() const {
    return std::clamp(list_->currentRow(), 0, count(document_.project().scene.sources) - 1);
}

void SourcesPanel::add() {
    document_.edit(tr("Add a source"), [](Project& project) {
        Scene& scene = project.scene;
        const int index = count(scene.sources);
        Vec3 position = scene.listenerM + direction(60 - 100.0 * index) * 1.5;
        if (scene.kind == Scene::Kind::Room) {
            for (int axis = 0; axis < 2; ++axis)
                position[axis] = std::clamp(position[axis], 0.2, scene.room.sizeM[axis] - 0.2);
        }
        scene.sources.push_back({position, index % 2 == 1 ? "music" : "bursts"});
    });
    select(list_->count() - 1);
}

void SourcesPanel::refresh() {
    const Scene& scene = document_.project().scene;
    const int kept = selected();
    const QSignalBlocker quiet(list_);
    list_->clear();
    for (int s = 0; s < count(scene.sources); ++s) {
        const Vec3 offset = scene.sources[s].positionM - scene.listenerM;
        const QString place =
            scene.simulated()
                ? tr(", %1 m at %2°").arg(fixed(length(offset), 1), fixed(azimuthDeg(offset), 0))
                : "";
        list_->addItem(QString("%1  %2%3%4")
                           .arg(s + 1)
                           .arg(qs(Path(scene.sources[s].signal).filename()), place,
                                scene.gainOf(s) > 0 ? "" : tr(" (silent)")));
    }
    list_->setCurrentRow(kept);
    add_->setEnabled(count(scene.sources) < limits::kSources);
    remove_->setEnabled(count(scene.sources) > 1);
    setEnabled(scene.hasSources());
    form_->refresh();
}

}  // namespace earmatch
