#include "core/bem/solved_body.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <utility>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/stopwatch.h"
#include "core/dsp/rows.h"
#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

/// How a microphone's pressure is read from one mesh, whose origin the points share.
///
/// Near the skin, p_inc + Kp holds half the error of the linear pressure just below, which is as
/// much as −17 dB. At the mirror image inside, where that sum should be 0, it holds the same error
/// with the other sign. So the two are added. On the skin that is the classic 2 (p_inc + Kp).
class Reading {
public:
    Reading(const BoundaryMesh& mesh, const Vec3& positionM) : outsideM_(positionM) {
        // The mesh is coarser than the skin, so a microphone on the one may be just inside the
        // other. The pressure has no slope across a rigid skin, so it may be moved out.
        constexpr double kLeastHeightM = 1e-5;
        const Surface& surface = mesh.surface();
        const SurfacePoint foot = surface.nearest(positionM);
        const Corners corners = mesh.mesh().corners(foot.triangle);
        Vec3 baseM = foot.position;
        Vec3 upM = positionM - foot.position;
        if (foot.distance < kLeastHeightM || surface.contains(positionM)) {
            // On an edge no one normal leads both out and in, so it steps onto the face.
            constexpr double kOntoFace = 0.02;
            baseM = baseM + (centroidOf(corners) - baseM) * kOntoFace;
            upM = foot.normal * kLeastHeightM;
            outsideM_ = baseM + upM;
        }
        outside_.emplace(mesh, outsideM_);

        // That error dies away within half an edge.
        mirrorWeight_ = 1 - raisedCosine(length(upM) / longestEdge(corners));
        mirrorM_ = baseM - upM;
        if (mirrorWeight_ > 0 && surface.contains(mirrorM_)) mirror_.emplace(mesh, mirrorM_);
    }

    void addDoubleLayers(Complex* row, double k) const {
        if (outside_) outside_->addTo(row, k, 1);
        if (mirror_) mirror_->addTo(row, k, mirrorWeight_);
    }

    /// Adds the incident waves at the mirror image. Those at the microphone are the caller's.
    void addIncident(const RegularWaves& waves, std::vector<Complex>& sums) const {
        if (!mirror_) return;
        const std::vector<Complex> incident = waves.at(mirrorM_);
        for (int wave = 0; wave < count(sums); ++wave)
            sums[wave] += narrow(mirrorWeight_) * incident[wave];
    }

private:
    Vec3 outsideM_, mirrorM_;
    double mirrorWeight_ = 0;
    std::optional<DoubleLayer> outside_, mirror_;
};

/// The few points inside that lie farthest from the skin, of those half way through the body.
std::vector<Vec3> deepPoints(const BoundaryMesh& mesh) {
    constexpr int kTried = 40;
    constexpr int kKept = 8;
    std::vector<std::pair<double, Vec3>> found;
    const int triangles = count(mesh.mesh().triangles);
    for (int i = 0; i < kTried; ++i) {
        const Corners corners = mesh.mesh().corners(i * triangles / kTried);
        const Vec3 inwards = normalised(areaVector(corners)) * -1;
        const Vec3 startM = centroidOf(corners) + inwards * 1e-7;
        const std::vector<SurfacePoint> hits = mesh.surface().hits(startM, inwards);
        if (hits.empty()) continue;
        const Vec3 middleM = (startM + hits.front().position) * 0.5;
        found.emplace_back(-mesh.surface().nearest(middleM).distance, middleM);
    }
    std::ranges::stable_sort(found, {}, &std::pair<double, Vec3>::first);
    std::vector<Vec3> pointsM;
    for (int i = 0; i < std::min(kKept, count(found)); ++i) pointsM.push_back(found[i].second);
    return pointsM;
}

double leakDbOf(const SolvedFrequency& solution, const RegularWaves& waves) {
    const std::vector<Vec3> pointsM = deepPoints(*solution.mesh);
    if (pointsM.empty()) return INFINITY;
    ComplexMatrix rows(solution.mesh->unknowns(), count(pointsM));
    for (int p = 0; p < count(pointsM); ++p)
        DoubleLayer(*solution.mesh, pointsM[p]).addTo(rows.column(p), waves.wavenumber(), 1);
    const ComplexMatrix scattered = lapack::transposedTimes(solution.pressures, rows);
    const Rows incident = waves.at(pointsM);
    const std::vector<ComplexD> factors = waves.planeWave();
    // The harmonics have a mean square of 1, so the mean power over directions is a plain sum.
    double power = 0;
    for (int p = 0; p < count(pointsM); ++p) {
        for (int wave = 0; wave < waves.size(); ++wave) {
            const int n = static_cast<int>(std::sqrt(wave));
            power += std::norm(factors[n]) *
                     std::norm(scattered.column(p)[wave] + incident.row(wave)[p]);
        }
    }
    return std::isfinite(power) ? decibels(power / count(pointsM)) : INFINITY;
}

}  // namespace

SolveTimes& SolveTimes::operator+=(const SolveTimes& more) {
    meshingS += more.meshingS;
    assemblingS += more.assemblingS;
    lapackS += more.lapackS;
    storingS += more.storingS;
    flops += more.flops;
    return *this;
}

SolvedFrequency solveFrequency(const BodyShape& shape, const BoundaryOperator& boundary, double hz,
                               SolveTimes& times, const std::stop_token& stop) {
    Stopwatch watch;
    const RegularWaves waves(hz, shape.ball().radiusM);
    const double k = waves.wavenumber();
    SolvedFrequency solution{.hz = hz,
                             .mesh = boundary.mesh(),
                             .pressures = waves.testedOn(*boundary.mesh(), couplingM(k))};
    ComplexMatrix matrix = boundary.matrix(k, stop);
    times.assemblingS += watch.lapS();

    lapack::solve(matrix, solution.pressures, stop);
    times.lapackS += watch.lapS();
    times.flops += lapack::flopsToSolve(matrix.rows(), waves.size());

    constexpr double kMostLeakDb = -12;
    solution.leakDb = leakDbOf(solution, waves);
    times.assemblingS += watch.lapS();
    if (solution.leakDb > kMostLeakDb) {
        fail(
            "{} cannot be solved at {:.0f} Hz: sound passes through its skin. Look for walls that "
            "are very thin or that nearly touch, and thicken or join them.",
            shape.source().name, hz);
    }
    return solution;
}

SolvedBody SolvedBody::upTo(double limitHz) const {
    SolvedBody part = *this;
    std::erase_if(part.hz, [&](double one) { return one > limitHz; });
    return part;
}

std::vector<Scattering> scatteringAt(const SolvedBody& body, const std::vector<Vec3>& positionsM) {
    const int frequencies = count(body.hz);
    std::vector<Scattering> result(positionsM.size(), Scattering(frequencies));
    if (positionsM.empty() || frequencies == 0) return result;
    const std::vector<SolvedFrequencyPtr> solutions = body.solutions();
    parallelFor(frequencies, [&](int fromTop) {
        const int index = frequencies - 1 - fromTop;  // the longest job goes first
        const SolvedFrequency& solution = *solutions[index];
        const RegularWaves waves = body.wavesAt(index);
        std::vector<Reading> readings;
        ComplexMatrix rows(solution.mesh->unknowns(), count(positionsM));
        for (int p = 0; p < count(positionsM); ++p) {
            readings.emplace_back(*solution.mesh, positionsM[p] - body.shape->ball().centreM);
            readings.back().addDoubleLayers(rows.column(p), waves.wavenumber());
        }
        const ComplexMatrix sums = lapack::transposedTimes(solution.pressures, rows);
        for (int p = 0; p < count(positionsM); ++p) {
            result[p][index].assign(sums.column(p), sums.column(p) + sums.rows());
            readings[p].addIncident(waves, result[p][index]);
        }
    });
    return result;
}

}  // namespace earmatch
