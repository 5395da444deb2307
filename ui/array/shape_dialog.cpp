#include "ui/array/shape_dialog.h"

#include <fmt/format.h>
#include <QDialog>
#include <QGridLayout>
#include <QObject>
#include <QPushButton>
#include <QString>
#include <array>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/mesh_frame.h"
#include "core/project/body_change.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "ui/array/shape_view.h"
#include "ui/model/job.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {
namespace {

struct LandmarkField {
    const char* name;
    const char* prompt;
    std::string ShapeSpec::*text;
};
constexpr std::array<LandmarkField, 3> kLandmarks = {
    {{"Left ear", "Click the entrance of its left ear canal.", &ShapeSpec::leftEar},
     {"Right ear", "Click the entrance of its right ear canal.", &ShapeSpec::rightEar},
     {"Nose", "Click the tip of its nose.", &ShapeSpec::nose}}};

/// Null for a mesh with nothing left to draw.
std::shared_ptr<const ViewableShape> viewableOf(ShapePreview preview, const ShapeSpec& spec) {
    if (preview.mesh.triangles.empty()) return nullptr;
    auto shape = std::make_shared<ViewableShape>(std::move(preview));
    const MeshFrame& frame = shape->preview.source.frame;
    for (const LandmarkField& landmark : kLandmarks) {
        if (const std::optional<Vec3> point = parseLandmark(spec.*landmark.text))
            shape->marks.emplace_back(landmark.name, frame.fromFile(*point * frame.metresPerUnit));
    }
    return shape;
}

class ShapeDialog : public QDialog {
public:
    ShapeDialog(QWidget* parent, const ShapeSpec& shape)
        : QDialog(parent),
          views_{new ShapeView(tr("From the front"), 0, 0),
                 new ShapeView(tr("From its left"), 90, 0),
                 new ShapeView(tr("From its right"), -90, 0),
                 new ShapeView(tr("From above"), 180, 90)},
          accept_(button("use", tr("Use this body"), {}, [this] { accept(); })) {
        setup_.array.mesh.shape = shape;
        setWindowTitle(tr("Import %1").arg(qs(Path(shape.source).filename())));
        for (const char* key : {"mesh-units", "mesh-axes", "left-ear", "right-ear", "nose"}) {
            form_->add(bindLoose(
                *findParameter(setupParameters(), key), [this] { return &setup_; },
                [this] { preview(); }));
        }
        form_->addWide(button("pickLandmarks", tr("Align by ears and nose"),
                              tr("Click the three on the pictures, which a drag turns."),
                              [this] { startPicking(); }));
        form_->addWide(prompt_);
        auto* pictures = new QGridLayout;
        for (int i = 0; const char* name : {"frontView", "leftView", "rightView", "topView"}) {
            views_[i]->setObjectName(name);
            pictures->addWidget(views_[i], i / 2, i % 2);
            connect(views_[i++], &ShapeView::clicked, this, &ShapeDialog::pick);
        }
        setLayout(column(
            {{row({{column({form_, nullptr}), 1}, {pictures, 2}}), 1},
             verdict_,
             row({nullptr, accept_, button("cancel", tr("Cancel"), {}, [this] { reject(); })})}));
        layout()->setContentsMargins(10, 10, 10, 10);
        resize(940, 660);
        connect(&loading_, &Job::changed, this, [this] {
            if (!loading_.problem().isEmpty()) verdict_->say(loading_.problem(), true);
        });
        preview();
    }

    const ShapeSpec& shape() const { return setup_.array.mesh.shape; }

private:
    void startPicking() {
        for (const LandmarkField& landmark : kLandmarks)
            (setup_.array.mesh.shape.*landmark.text).clear();
        nextLandmark_ = 0;
        showChange();
    }

    void pick(const Vec3& pointM) {
        if (nextLandmark_ == count(kLandmarks) || shown_ == nullptr) return;
        const MeshFrame& frame = shown_->preview.source.frame;
        const Vec3 point = frame.toFile(pointM) * (1 / frame.metresPerUnit);
        ShapeSpec& spec = setup_.array.mesh.shape;
        spec.*kLandmarks[nextLandmark_++].text =
            fmt::format("{:.5g},{:.5g},{:.5g}", point.x, point.y, point.z);
        if (nextLandmark_ == count(kLandmarks)) spec.axes = ShapeSpec().axes;
        showChange();
    }

    void showChange() {
        prompt_->say(nextLandmark_ < count(kLandmarks) ? tr(kLandmarks[nextLandmark_].prompt)
                                                       : QString());
        form_->refresh();
        preview();
    }

    void preview() {
        accept_->setEnabled(false);
        verdict_->say(tr("Reading…"));
        loading_.start(
            [this, spec = shape()](const std::stop_token& stop, const Progress&) -> Job::Finish {
                ShapePreview made = previewShape(spec, stop);
                const std::string fault = made.fault;
                const BodyShapePtr usable = fault.empty() ? loadShape(spec, stop) : nullptr;
                return [this, fault, usable, viewable = viewableOf(std::move(made), spec)] {
                    shown_ = viewable;
                    for (ShapeView* view : views_) view->setShape(viewable);
                    accept_->setEnabled(usable != nullptr);
                    const bool picking = nextLandmark_ < count(kLandmarks);
                    usable != nullptr ? describe(*usable)
                                      : verdict_->say(picking ? QString() : qs(fault), true);
                };
            });
    }

    void describe(const BodyShape& body) {
        const Vec3 sizeMm = body.bounds().size() * 1000;
        QString text = tr("Understood as a body %1 mm long, %2 mm wide and %3 mm high.")
                           .arg(fixed(sizeMm.x, 0), fixed(sizeMm.y, 0), fixed(sizeMm.z, 0));
        if (!body.earsM())
            text += " " + tr("If it is a head, its origin is not between its ears: align it.");
        for (const std::string& note : body.source().notes) text += "\n" + qs(note);
        verdict_->say(text);
    }

    Setup setup_;
    std::shared_ptr<const ViewableShape> shown_;
    int nextLandmark_ = count(kLandmarks);
    Form* form_ = new Form;
    Notice* prompt_ = new Notice("prompt");
    Notice* verdict_ = new Notice("verdict");
    std::array<ShapeView*, 4> views_;
    QPushButton* accept_;
    Job loading_;
};

}  // namespace

void chooseShape(QWidget* parent, Session& session, const ShapeSpec& shape) {
    ShapeSpec chosen = shape;
    if (shape.isFile()) {
        ShapeDialog dialog(parent, shape);
        if (dialog.exec() != QDialog::Accepted) return;
        chosen = dialog.shape();
    }
    session.document.edit(QObject::tr("Body"), [&](Project& project) {
        project.setup.array = movedOnto(project.setup.array, chosen);
    });
    if (shape.isFile()) session.designs.refresh();
}

}  // namespace earmatch
