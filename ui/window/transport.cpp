#include "ui/window/transport.h"

#include <QAbstractButton>
#include <QBoxLayout>
#include <QColor>
#include <QEvent>
#include <QFontMetrics>
#include <QObject>
#include <QPushButton>
#include <QSizePolicy>
#include <QString>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/io/miro_file.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/listen/scene_panel.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/player.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/head_dial.h"
#include "ui/widgets/level_meter.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// In pixels: what the paths' buttons may take of a window 1366 wide, and what each needs beside
/// its text.
constexpr int kPathsWidth = 940;
constexpr int kButtonFrame = 36;

/// Pins' names begin alike, with the method, so that goes first.
QString shortened(const QString& name, const QFontMetrics& metrics, int room) {
    const bool dropsMethod = metrics.horizontalAdvance(name) > room && name.contains(", ");
    return metrics.elidedText(dropsMethod ? name.section(", ", 1) : name, Qt::ElideRight, room);
}

/// A preset is still the same scene when only its first source has been changed from the transport.
bool isPreset(Scene scene, const Scene& preset) {
    // Among presets with several sources, the first one's signal may be all the difference.
    if (count(preset.sources) > 1 && scene.sources.front().signal != preset.sources.front().signal)
        return false;
    scene.sources.front() = preset.sources.front();
    scene.commonLoudness = preset.commonLoudness;
    return scene == preset;
}

Form* formOf(Document& document, const Binding& binding, int width) {
    auto* form = new Form(document);
    form->add(binding);
    form->setMaximumWidth(width * form->fontMetrics().height());
    return form;
}

}  // namespace

void useAsScene(Document& document, const Path& file) {
    const FileKind kind = kindOf(file);
    const bool ofRoom = kind != FileKind::Audio && kind != FileKind::Other;
    const bool withArray = isMiro(file);
    document.edit(QObject::tr("Scene"), [&](Project& project) {
        project.scene.kind = ofRoom ? Scene::Kind::MeasuredRoom : Scene::Kind::Recording;
        project.scene.file = file.string();
        project.scene.position = 1;
        if (withArray) project.setup.array = {file.string()};
    });
}

void useAsSound(Document& document, const Path& file) {
    if (AudioReader(file).channels() > kEars) return useAsScene(document, file);
    document.edit(QObject::tr("Signal"), [&](Project& project) {
        if (!project.scene.hasSources()) project.scene.kind = Scene::Kind::FreeField;
        project.scene.sources.front().signal = file.string();
    });
}

Transport::Transport(Session& session)
    : session_(session),
      play_(button("play", {}, tr("Play or stop (P)."), [this] { togglePlaying(); })),
      blind_(button("blindTest", tr("Blind test"),
                    tr("A quick ABX or preference test between two of these."),
                    [this] { emit blindTestWanted(); })),
      paths_(new QButtonGroup(this)),
      pathsRow_(row({})),
      status_(new Notice("status")) {
    Document& document = session.document;
    Binding signal = bindTo(
        document, sourceParameters(), "signal",
        [](auto& project) -> auto& { return project.scene.sources.front(); });
    signal.filePatterns = kSoundPatterns;
    signal.applies = [this] { return session_.project().scene.hasSources(); };
    play_->setSizePolicy(QSizePolicy::Fixed, QSizePolicy::Preferred);
    auto* dial = new HeadDial(session.tracking, HeadDial::From::Above, 60);
    dial->setObjectName("headDial");

    QBoxLayout* upper =
        row({{formOf(document, sceneBinding(), 20), 4},
             {formOf(document, signal, 16), 3},
             {formOf(document, directionBinding(), 22), 4},
             nullptr,
             {formOf(document, bindTo(document, playbackParameters(), "volume", &Project::playback),
                     22),
              4},
             new LevelMeter(session.player)});
    upper->setSpacing(12);
    setLayout(row({play_, {column({upper, row({pathsRow_, blind_, {status_, 1}})}), 1}, dial}));
    layout()->setContentsMargins(8, 4, 8, 6);
    layout()->setSpacing(10);
    status_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);

    connect(paths_, &QButtonGroup::idClicked, &session.player, &Player::select);
    connect(&session.player, &Player::changed, this, &Transport::refresh);
    connect(&session.designs, &Designs::updated, this, &Transport::refresh);
    connect(&document, &Document::changed, this, &Transport::refresh);
    refresh();
}

Binding Transport::sceneBinding() {
    const auto current = [this]() -> std::string {
        const Scene& scene = session_.project().scene;
        const auto preset = std::ranges::find_if(
            scenePresets(), [&](const ScenePreset& p) { return isPreset(scene, p.scene); });
        return preset != scenePresets().end()                              ? preset->key
               : scene.simulated() || scene.kind == Scene::Kind::LiveInput ? ""
                                                                           : scene.file;
    };
    Binding binding{
        {.key = "scene",
         .label = "Scene",
         .help = "A preset, or a file: the array's own recording, or a room measured with it.",
         .kind = ParameterInfo::Kind::File},
        current};
    binding.filePatterns = kScenePatterns;
    binding.choices = [this, current] {
        std::vector<Choice> choices;
        for (const ScenePreset& preset : scenePresets())
            choices.push_back({preset.key, preset.label});
        if (current().empty())
            choices.push_back({"", session_.project().scene.kind == Scene::Kind::LiveInput
                                       ? "Live input"
                                       : "Your own scene"});
        return choices;
    };
    binding.set = [this, current](const Value& value) {
        const auto& key = std::get<std::string>(value);
        if (key == current()) return;
        if (std::ranges::count(scenePresets(), key, &ScenePreset::key) == 0)
            return useAsScene(session_.document, key);
        session_.document.edit(tr("Scene"), [&](Project& project) {
            const bool alone =
                count(project.scene.sources) == 1 && count(presetScene(key).sources) == 1;
            const std::string signal = project.scene.sources.front().signal;
            project.scene = presetScene(key);
            if (alone) project.scene.sources.front().signal = signal;
        });
    };
    return binding;
}

Binding Transport::directionBinding() {
    const auto offset = [this] {
        return session_.project().scene.sources.front().positionM -
               session_.project().scene.listenerM;
    };
    const auto turn = [this, offset](const Value& value) {
        Vec3 to = direction(std::get<double>(value), elevationDeg(offset())) * length(offset());
        session_.document.edit(tr("Direction"), [&](Project& project) {
            Scene& scene = project.scene;
            // It comes closer where a wall is in the way.
            if (scene.kind == Scene::Kind::Room) {
                for (int axis = 0; axis < 2; ++axis) {
                    const double free =
                        (to[axis] > 0 ? scene.room.sizeM[axis] - scene.listenerM[axis]
                                      : scene.listenerM[axis]) -
                        0.05;
                    if (std::abs(to[axis]) > free && free > 0.1)
                        to = to * (free / std::abs(to[axis]));
                }
            }
            scene.sources.front().positionM = scene.listenerM + to;
        });
    };
    return {{.key = "direction",
             .label = "From",
             .unit = "°",
             .help = "The first source's azimuth; left is positive.",
             .range = {-360, 360},
             .slider = {-180, 180}},
            [offset] { return std::round(azimuthDeg(offset())); },
            turn,
            [this] { return session_.project().scene.simulated(); },
            [this](bool on) { session_.document.setDragging(on); }};
}

void Transport::togglePlaying() {
    session_.player.playing() ? session_.player.stop() : session_.player.play();
}

void Transport::refresh() {
    const Player& player = session_.player;
    std::vector<Shown> shown = session_.designs.all();
    shown.insert(shown.begin(), {{}, tr("Reference"), theme::kReference});
    while (paths_->buttons().size() > count(shown)) delete paths_->buttons().back();
    for (int path = 0; path < count(shown); ++path) {
        if (paths_->button(path) == nullptr) {
            auto* made = new QPushButton;
            made->setObjectName(QString("path%1").arg(path));
            made->setCheckable(true);
            made->setMinimumWidth(50);
            paths_->addButton(made, path);
            pathsRow_->addWidget(made);
        }
        QAbstractButton* choice = paths_->button(path);
        const QString problem = player.problemOf(path);
        const int room =
            std::min(9 * fontMetrics().height(), kPathsWidth / count(shown) - kButtonFrame);
        choice->setText(asButtonText(shortened(shown[path].name, fontMetrics(), room)));
        choice->setToolTip(asTooltip(
            !problem.isEmpty() ? problem
                               : tr("%1 (key %2). S switches to the next.")
                                     .arg(path == 0 ? tr("The true HRTF") : shown[path].name)
                                     .arg(path + 1)));
        choice->setEnabled(problem.isEmpty() || path == player.path());
        choice->setChecked(path == player.path());
        if (const QColor colour = theme::colour(shown[path].colour);
            choice->property("colour") != colour) {
            choice->setProperty("colour", colour);
            choice->setIcon(swatch(colour));
        }
    }
    play_->setText(player.playing() ? tr("■ Stop") : tr("▶ Play"));
    blind_->setEnabled(session_.designs.live() != nullptr);
    status_->say(player.status(), player.hasTrouble());
}

void Transport::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange) refresh();
}

}  // namespace earmatch
