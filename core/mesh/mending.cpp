#include "core/mesh/mending.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/mesh/mesh_links.h"
#include "core/mesh/remesh.h"
#include "core/mesh/surface.h"

namespace earmatch {
namespace {

/// Lengths against the body's longest side. On a head, 1e-4 is 0.03 mm.
constexpr double kWeldOfSize = 2e-5;
constexpr double kSkinToleranceOfSize = 1e-4;
constexpr double kLeastThicknessOfSize = 1e-3;
constexpr double kLongestSkinEdgeOfSize = 0.05;

/// Areas against the whole surface. On a head, 1% is a disc 5 cm across.
constexpr double kCrossingArea = 0.0003;
constexpr double kNegligibleArea = 0.001;
constexpr double kSmallHoleArea = 0.01;
constexpr double kAllSmallHolesArea = 0.05;
constexpr double kOpeningArea = 0.2;  // shoulders have less; a ball cut in half has a third

/// About 2.5 mm apart on a head. The solver needs no more, and they are quick to draw.
constexpr int kSkinVertices = 40'000;
constexpr int kLongestRim = 30'000;

std::string countOf(int number, const char* one, const char* many) {
    return fmt::format("{} {}", number, number == 1 ? one : many);
}

/// Each step returns false once it has found a fault.
class Mender {
public:
    Mender(TriangleMesh soup, std::stop_token stop)
        : result_{.mesh = std::move(soup)},
          size_(result_.mesh.bounds().longestSide()),
          stop_(std::move(stop)) {}

    MendedMesh run() {
        for (const auto step :
             {&Mender::weld, &Mender::dropFins, &Mender::orient, &Mender::dropSpecks,
              &Mender::close, &Mender::evenOut, &Mender::checkCrossings}) {
            throwIfStopped(stop_);
            if (!(this->*step)()) break;
        }
        return std::move(result_);
    }

private:
    TriangleMesh& mesh() { return result_.mesh; }

    bool refuse(std::string sentence, std::vector<Vec3> where = {}) {
        result_.fault = std::move(sentence);
        result_.faultAt = std::move(where);
        return false;
    }

    bool refuseAsFlat() {
        return refuse(
            "It is flat, or too thin to be solved: it encloses next to no volume. Export a solid "
            "that is at least a thousandth as thick as it is long.");
    }

    bool weld() {
        if (size_ > 0) mesh() = welded(std::move(mesh()), kWeldOfSize * size_);
        area_ = mesh().area();
        return area_ > 0 || refuseAsFlat();
    }

    /// A scanner leaves a few stray triangles on edges. The holes where they were are closed later.
    bool dropFins() {
        const std::vector<int> across = edgesAcross(mesh());
        std::vector<Triangle> kept;
        std::vector<Vec3> where;
        double droppedArea = 0;
        for (int t = 0; t < count(mesh().triangles); ++t) {
            const auto edges = std::span(across).subspan(std::size_t{3} * t, 3);
            const auto branching = std::ranges::find(edges, kBranchingEdge);
            if (branching == edges.end()) {
                kept.push_back(mesh().triangles[t]);
                continue;
            }
            droppedArea += length(areaVector(mesh().corners(t)));
            where.push_back(mesh().corners(t)[branching - edges.begin()]);
        }
        if (droppedArea > kSmallHoleArea * area_) {
            return refuse(fmt::format("Three faces or more meet at one edge, as at {}. Remove the "
                                      "inner walls, or join the parts into one solid.",
                                      describePlace(where)),
                          where);
        }
        if (!where.empty())
            result_.repairs.push_back(countOf(count(where), "stray face", "stray faces") +
                                      " removed");
        mesh().triangles = std::move(kept);
        return true;
    }

    bool orient() {
        const Orientation found = orientAlike(mesh());
        if (found.oneSidedAt >= 0) {
            const std::vector<Vec3> where = {centroidOf(mesh().corners(found.oneSidedAt))};
            return refuse(fmt::format("Its surface has no inside and outside: it twists near {}. "
                                      "Mend it in a mesh editor.",
                                      describePlace(where)),
                          where);
        }
        if (found.flipped > 0)
            result_.repairs.push_back(countOf(found.flipped, "face", "faces") + " turned over");
        mesh() = withoutPinches(mesh());
        return true;
    }

    bool dropSpecks() {
        std::vector<TriangleMesh> parts = partsOf(mesh());
        double speckArea = 0;
        const auto specks = std::erase_if(parts, [&](const TriangleMesh& part) {
            const bool isSpeck = part.area() < kNegligibleArea * area_;
            speckArea += isSpeck ? part.area() : 0;
            return isSpeck;
        });
        if (speckArea > kAllSmallHolesArea * area_) {
            return refuse(
                fmt::format("It falls into {} loose pieces, whose edges do not meet. Merge its "
                            "vertices in a mesh editor, or export it as one solid.",
                            specks + parts.size()));
        }
        if (specks > 0) {
            result_.repairs.push_back(
                countOf(static_cast<int>(specks), "loose speck", "loose specks") + " removed");
        }
        double volume = 0;
        for (TriangleMesh& part : parts) {
            if (part.volume() < 0) part.flip();
            volume += part.volume();
        }
        mesh() = joinedParts(parts);
        return 2 * volume / area_ >= kLeastThicknessOfSize * size_ || refuseAsFlat();
    }

    bool refuseAsOpen(const std::vector<Vec3>& rim) {
        return refuse(fmt::format("It is cut open or incomplete, with a rim through {}. Only small "
                                  "holes and one neck can be closed. Close it in a mesh editor, or "
                                  "check that the file is whole.",
                                  describePlace(rim)),
                      rim);
    }

    bool close() {
        const std::vector<std::vector<int>> rims = holesOf(mesh());
        if (rims.empty()) return true;
        std::vector<Vec3> allRims;
        for (const std::vector<int>& rim : rims) {
            for (const int v : rim) allRims.push_back(mesh().vertices[v]);
        }
        const auto isTooLong = [](const std::vector<int>& rim) { return count(rim) > kLongestRim; };
        if (std::ranges::any_of(rims, isTooLong)) return refuseAsOpen(allRims);

        TriangleMesh closed = mesh();
        std::vector<Patch> patches = fillHoles(closed, rims);
        std::ranges::sort(patches, {}, &Patch::area);
        const double wholeArea = closed.area();
        if (patches.back().area > kOpeningArea * wholeArea) return refuseAsOpen(patches.back().rim);
        if (patches.back().area > kSmallHoleArea * wholeArea) {
            result_.openingRim = patches.back().rim;
            result_.openingFaces = patches.back().facing;
            patches.pop_back();
        }
        double smallArea = 0;
        for (const Patch& patch : patches) {
            if (patch.area > kSmallHoleArea * wholeArea) return refuseAsOpen(patch.rim);
            smallArea += patch.area;
        }
        if (smallArea > kAllSmallHolesArea * wholeArea) return refuseAsOpen(allRims);
        if (!patches.empty())
            result_.repairs.push_back(countOf(count(patches), "small hole", "small holes") +
                                      " closed");
        mesh() = std::move(closed);
        return true;
    }

    bool evenOut() {
        bool isCoarse = false;
        for (int t = 0; t < count(mesh().triangles); ++t)
            isCoarse = isCoarse || longestEdge(mesh().corners(t)) > kLongestSkinEdgeOfSize * size_;
        if (!isCoarse && count(mesh().vertices) <= kSkinVertices) return true;
        // An even mesh takes half of the vertices, which leaves the rest for fine detail. Quadrics
        // lose their precision far from the origin.
        const RemeshGoal goal{
            .edgeM = std::sqrt(verticesFor(mesh().area(), 1) / (kSkinVertices / 2.0)),
            .toleranceM = kSkinToleranceOfSize * size_,
            .mostVertices = kSkinVertices};
        const Vec3 centre = mesh().bounds().centre();
        for (Vec3& vertex : mesh().vertices) vertex = vertex - centre;
        mesh() = remeshed(std::move(mesh()), goal, stop_);
        for (Vec3& vertex : mesh().vertices) vertex = vertex + centre;
        return true;
    }

    /// Every triangle must lie between air and body. A part with no such triangle is an inner one,
    /// such as an eyeball or the inner wall of a shell. Anything in between crosses or touches.
    bool checkCrossings() {
        constexpr double kHidden = 0.999;  // of a part's area
        const Surface whole(mesh());
        std::vector<TriangleMesh> outer;
        std::vector<Vec3> where;
        double crossingArea = 0;
        int inner = 0;
        for (TriangleMesh& part : partsOf(mesh())) {
            throwIfStopped(stop_);
            const auto [coveredArea, covered] = coveredPartOf(part, whole);
            if (coveredArea > kHidden * part.area()) {
                ++inner;
                continue;
            }
            crossingArea += coveredArea;
            where.insert(where.end(), covered.begin(), covered.end());
            outer.push_back(std::move(part));
        }
        if (crossingArea > kCrossingArea * area_ || outer.empty()) {
            return refuse(fmt::format("Its surface crosses or touches itself, as at {}. Join its "
                                      "parts by a Boolean union, or leave a gap between them.",
                                      describePlace(where.empty() ? mesh().vertices : where)),
                          where);
        }
        if (inner > 0)
            result_.repairs.push_back(countOf(inner, "inner part", "inner parts") + " removed");
        result_.smallCrossingsAt = std::move(where);
        mesh() = joinedParts(outer);
        return true;
    }

    /// The area and the centres of those triangles that do not lie between air and body. One side
    /// of each is enough to tell, except for sheets that nearly coincide. So the sides take turns.
    std::pair<double, std::vector<Vec3>> coveredPartOf(const TriangleMesh& part,
                                                       const Surface& whole) const {
        std::vector<int> extraWindings(part.triangles.size());
        parallelRuns(count(extraWindings), 1024, [&](int begin, int end) {
            for (int t = begin; t < end; ++t) {
                const Corners corners = part.corners(t);
                const Vec3 step = normalised(areaVector(corners)) * (kSkinToleranceOfSize * size_);
                extraWindings[t] = t % 2 == 0
                                       ? whole.windingAround(centroidOf(corners) + step, 0)
                                       : whole.windingAround(centroidOf(corners) - step, 1) - 1;
            }
        });
        double area = 0;
        std::vector<Vec3> centres;
        for (int t = 0; t < count(extraWindings); ++t) {
            if (extraWindings[t] == 0) continue;
            area += length(areaVector(part.corners(t)));
            centres.push_back(centroidOf(part.corners(t)));
        }
        return {area, centres};
    }

    MendedMesh result_;
    double size_;
    double area_ = 0;
    std::stop_token stop_;
};

}  // namespace

MendedMesh mended(TriangleMesh soup, const std::stop_token& stop) {
    return Mender(std::move(soup), stop).run();
}

std::string describePlace(const std::vector<Vec3>& points) {
    const Vec3& one = points.at(points.size() / 2);
    return fmt::format("x {:.4g}, y {:.4g}, z {:.4g}", one.x, one.y, one.z);
}

}  // namespace earmatch
