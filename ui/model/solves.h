#pragma once

#include <QObject>
#include <utility>
#include <vector>

#include "core/project/body_solver.h"
#include "core/project/mesh_spec.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {

/// Solves the meshes of the live and pinned designs in the background, and knows how far each is.
class Solves : public QObject {
    Q_OBJECT
public:
    explicit Solves(Document& document);

    /// The setup with as much of its mesh as is solved, so that loading it does not wait.
    Setup soFar(Setup setup) const;
    /// Of the mesh that is being solved.
    const SolveProgress& progress() const { return progress_; }
    Job& job() { return job_; }
    bool running() const { return job_.running(); }
    /// Whether some mesh is not solved, though nothing is at work on it.
    bool stopped() const;

    /// Goes on from wherever the last attempt ended.
    void resume();
    /// For files that are read again.
    void restart();

signals:
    /// More of a mesh is solved.
    void advanced();

private:
    double solvedToHz(const ShapeSpec& shape) const;
    void take(const ShapeSpec& shape, const SolveProgress& progress);

    Document& document_;
    std::vector<BodySpec> wanted_;
    std::vector<std::pair<ShapeSpec, double>> solvedTo_;
    SolveProgress progress_;
    int generation_ = 0;  // of the files
    Job job_;
};

}  // namespace earmatch
