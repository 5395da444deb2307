#include "ui/model/solves.h"

#include <QMetaObject>
#include <algorithm>
#include <cmath>
#include <stop_token>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/bem/solve_plan.h"
#include "core/project/body_input.h"
#include "core/project/shape_input.h"

namespace earmatch {
namespace {

/// The live design's first.
std::vector<BodySpec> meshesOf(const Project& project) {
    std::vector<BodySpec> meshes;
    const auto add = [&](const ArraySpec& array) {
        if (array.onMesh() && std::ranges::count(meshes, array.mesh) == 0)
            meshes.push_back(array.mesh);
    };
    add(project.setup.array);
    for (const Pinned& pinned : project.pinned) add(pinned.setup.array);
    return meshes;
}

/// If not, the design that uses it says why.
bool isSolvable(const BodySpec& mesh, const std::stop_token& stop) {
    try {
        checkLimits(*loadShape(mesh.shape, stop), mesh.topHz);
        return true;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace

Solves::Solves(Document& document) : document_(document) {
    connect(&document, &Document::changed, this, [this] {
        if (meshesOf(document_.project()) != wanted_) resume();
    });
}

Setup Solves::soFar(Setup setup) const {
    BodySpec& mesh = setup.array.mesh;
    const double hz = solvedToHz(mesh.shape);
    if (setup.array.onMesh() && hz < mesh.topHz) mesh.solvedToHz = hz;
    return setup;
}

bool Solves::stopped() const {
    const auto isUnfinished = [&](const BodySpec& mesh) {
        return solvedToHz(mesh.shape) < mesh.topHz;
    };
    return !running() && std::ranges::any_of(wanted_, isUnfinished);
}

void Solves::restart() {
    ++generation_;
    solvedTo_.clear();
    resume();
}

void Solves::resume() {
    wanted_ = meshesOf(document_.project());
    progress_ = {};
    if (wanted_.empty()) return job_.cancel();
    job_.start([this, meshes = wanted_, generation = generation_](const std::stop_token& stop,
                                                                  const Progress& report) {
        for (const BodySpec& mesh : meshes) {
            const auto observe = [&](const SolveProgress& progress) {
                const auto ifCurrent = [this, generation, shape = mesh.shape, progress] {
                    if (generation == generation_) take(shape, progress);
                };
                QMetaObject::invokeMethod(this, ifCurrent, Qt::QueuedConnection);
                report(progress.done);
            };
            if (isSolvable(mesh, stop))
                observe({.done = 1, .solvedToHz = loadBody(mesh, stop, observe)->topHz()});
        }
        return Job::Finish();
    });
}

double Solves::solvedToHz(const ShapeSpec& shape) const {
    const auto found = std::ranges::find(solvedTo_, shape, &std::pair<ShapeSpec, double>::first);
    return found == solvedTo_.end() ? 0 : found->second;
}

void Solves::take(const ShapeSpec& shape, const SolveProgress& progress) {
    progress_ = progress;
    if (progress.solvedToHz <= solvedToHz(shape)) return;
    std::erase_if(solvedTo_, [&](const auto& known) { return known.first == shape; });
    solvedTo_.emplace_back(shape, progress.solvedToHz);
    emit advanced();
}

}  // namespace earmatch
