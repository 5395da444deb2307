#include "core/mesh/mesh_links.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

int startOf(const TriangleMesh& mesh, int edge) {
    return mesh.triangles[edge / 3][edge % 3];
}

int followingEdge(int edge) {
    return edge - edge % 3 + nextCorner(edge % 3);
}

int endOf(const TriangleMesh& mesh, int edge) {
    return startOf(mesh, followingEdge(edge));
}

/// Puts each vertex's leader in its place.
TriangleMesh merged(TriangleMesh mesh, Groups& same) {
    std::vector<std::pair<Triangle, int>> byCorners;
    for (int t = 0; t < count(mesh.triangles); ++t) {
        for (int& v : mesh.triangles[t]) v = same.leaderOf(v);
        Triangle sorted = mesh.triangles[t];
        std::ranges::sort(sorted);
        if (sorted[0] != sorted[1] && sorted[1] != sorted[2]) byCorners.emplace_back(sorted, t);
    }
    std::ranges::sort(byCorners);
    std::vector<bool> kept(mesh.triangles.size());
    for (int i = 0; i < count(byCorners); ++i)
        kept[byCorners[i].second] = i == 0 || byCorners[i].first != byCorners[i - 1].first;
    const std::vector<Triangle> all = std::exchange(mesh.triangles, {});
    for (int t = 0; t < count(all); ++t) {
        if (kept[t]) mesh.triangles.push_back(all[t]);
    }
    return compacted(mesh);
}

/// Joins those of `vertices` that have the same key.
template <class KeyOf>
void joinAlike(const std::vector<int>& vertices, const KeyOf& keyOf, Groups& same) {
    std::vector<std::pair<std::array<double, 3>, int>> keyed;
    keyed.reserve(vertices.size());
    for (const int v : vertices) keyed.emplace_back(keyOf(v), v);
    std::ranges::sort(keyed);
    for (int i = 1; i < count(keyed); ++i) {
        if (keyed[i].first == keyed[i - 1].first) same.join(keyed[i].second, keyed[i - 1].second);
    }
}

}  // namespace

std::vector<int> edgesAcross(const TriangleMesh& mesh) {
    std::vector<std::pair<std::int64_t, int>> byEnds(3 * mesh.triangles.size());
    for (int edge = 0; edge < count(byEnds); ++edge) {
        const std::int64_t low = std::min(startOf(mesh, edge), endOf(mesh, edge));
        const std::int64_t high = std::max(startOf(mesh, edge), endOf(mesh, edge));
        byEnds[edge] = {low * count(mesh.vertices) + high, edge};
    }
    std::ranges::sort(byEnds);
    std::vector<int> across(byEnds.size(), kBranchingEdge);
    for (int first = 0, end = 0; first < count(byEnds); first = end) {
        while (end < count(byEnds) && byEnds[end].first == byEnds[first].first) ++end;
        if (end - first == 1) across[byEnds[first].second] = kOpenEdge;
        if (end - first != 2) continue;
        across[byEnds[first].second] = byEnds[first + 1].second;
        across[byEnds[first + 1].second] = byEnds[first].second;
    }
    return across;
}

TriangleMesh welded(TriangleMesh soup, double tolerance) {
    assert(tolerance > 0);
    std::vector<int> all(soup.vertices.size());
    std::iota(all.begin(), all.end(), 0);
    Groups equal(count(all));
    const auto placeOf = [&](int v) {
        return std::array{soup.vertices[v].x, soup.vertices[v].y, soup.vertices[v].z};
    };
    joinAlike(all, placeOf, equal);
    TriangleMesh mesh = merged(std::move(soup), equal);

    const std::vector<int> across = edgesAcross(mesh);
    std::vector<int> onOpenEdges;
    for (int edge = 0; edge < count(across); ++edge) {
        if (across[edge] == kOpenEdge) onOpenEdges.push_back(startOf(mesh, edge));
    }
    if (onOpenEdges.empty()) return mesh;
    // Two near points may lie on either side of a cell's wall. But of four grids, each shifted by a
    // quarter of a cell along the diagonal, the three axes can part them in three at most.
    constexpr int kGrids = 4;
    Groups near(count(mesh.vertices));
    for (int grid = 0; grid < kGrids; ++grid) {
        const auto cellOf = [&](int v) {
            std::array<double, 3> cell{};
            for (int axis = 0; axis < 3; ++axis)
                cell[axis] = std::floor((mesh.vertices[v][axis] / tolerance + grid) / kGrids);
            return cell;
        };
        joinAlike(onOpenEdges, cellOf, near);
    }
    return merged(std::move(mesh), near);
}

Orientation orientAlike(TriangleMesh& mesh) {
    enum class Facing { Unknown, Kept, Flipped };
    const std::vector<int> across = edgesAcross(mesh);
    std::vector<Facing> facings(mesh.triangles.size(), Facing::Unknown);
    Orientation result;
    for (int seed = 0; seed < count(facings); ++seed) {
        if (facings[seed] != Facing::Unknown) continue;
        facings[seed] = Facing::Kept;
        std::vector<int> sheet = {seed};
        int flipped = 0;
        for (int i = 0; i < count(sheet); ++i) {
            const int t = sheet[i];
            for (int edge = 3 * t; edge < 3 * t + 3; ++edge) {
                if (across[edge] < 0) continue;
                // Neighbours that agree run along their common edge in opposite ways.
                const bool agree = startOf(mesh, edge) != startOf(mesh, across[edge]);
                const Facing due =
                    agree == (facings[t] == Facing::Kept) ? Facing::Kept : Facing::Flipped;
                const int neighbour = across[edge] / 3;
                if (facings[neighbour] == Facing::Unknown) {
                    facings[neighbour] = due;
                    flipped += due == Facing::Flipped ? 1 : 0;
                    sheet.push_back(neighbour);
                }
                if (facings[neighbour] != due) result.oneSidedAt = t;
            }
        }
        result.flipped += std::min(flipped, count(sheet) - flipped);
    }
    for (int t = 0; t < count(facings); ++t) {
        if (facings[t] == Facing::Flipped) std::swap(mesh.triangles[t][1], mesh.triangles[t][2]);
    }
    return result;
}

TriangleMesh withoutPinches(const TriangleMesh& mesh) {
    // A corner has the number of the edge that starts at it. Corners belong to one fan if their
    // triangles share an edge there.
    const std::vector<int> across = edgesAcross(mesh);
    Groups fans(count(across));
    for (int edge = 0; edge < count(across); ++edge) {
        if (across[edge] >= 0) fans.join(edge, followingEdge(across[edge]));
    }
    TriangleMesh result{.triangles = mesh.triangles};
    for (int corner = 0; corner < count(across); ++corner) {
        int& vertex = result.triangles[corner / 3][corner % 3];
        if (const int leader = fans.leaderOf(corner); leader != corner) {
            vertex = startOf(result, leader);
            continue;
        }
        result.vertices.push_back(mesh.vertices[vertex]);
        vertex = count(result.vertices) - 1;
    }
    return result;
}

std::vector<std::vector<int>> holesOf(const TriangleMesh& mesh) {
    const std::vector<int> across = edgesAcross(mesh);
    std::map<int, int> nextOnRim;
    for (int edge = 0; edge < count(across); ++edge) {
        if (across[edge] == kOpenEdge) nextOnRim[endOf(mesh, edge)] = startOf(mesh, edge);
    }
    std::vector<std::vector<int>> holes;
    while (!nextOnRim.empty()) {
        std::vector<int>& rim = holes.emplace_back();
        for (auto step = nextOnRim.begin(); step != nextOnRim.end();) {
            const auto [vertex, next] = *step;
            rim.push_back(vertex);
            nextOnRim.erase(step);
            step = nextOnRim.find(next);
        }
    }
    return holes;
}

namespace {

using VertexPairs = std::set<std::pair<int, int>>;

/// Cuts off the hole's sharpest corner again and again. `joined` has the edges between vertices of
/// rims, none of which may be made a second time.
void fillHole(TriangleMesh& mesh, std::vector<int> rim, VertexPairs& joined) {
    assert(count(rim) >= 3);
    const auto vertexAt = [&](int i) { return rim[(i + count(rim)) % count(rim)]; };
    const auto at = [&](int i) { return mesh.vertices[vertexAt(i)]; };
    Vec3 normal;
    double perimeter = 0;
    for (int i = 0; i < count(rim); ++i) {
        normal = normal + areaVector({at(0), at(i), at(i + 1)});
        perimeter += length(at(i + 1) - at(i));
    }
    // A crack has no area, and so no side on which its corners could be hollow.
    const bool isCrack = length(normal) < 1e-4 * square(perimeter);
    const auto openingAt = [&](int i) -> double {
        if (joined.contains(std::minmax({vertexAt(i - 1), vertexAt(i + 1)}))) return INFINITY;
        const Vec3 ahead = at(i + 1) - at(i);
        const Vec3 behind = at(i - 1) - at(i);
        const double angle = std::atan2(length(cross(ahead, behind)), dot(ahead, behind));
        return isCrack || dot(cross(ahead, behind), normal) >= 0 ? angle : 2 * kPi - angle;
    };
    std::vector<double> openings(rim.size());
    for (int i = 0; i < count(rim); ++i) openings[i] = openingAt(i);
    while (count(rim) > 3) {
        const int tip = static_cast<int>(std::ranges::min_element(openings) - openings.begin());
        if (std::isinf(openings[tip])) break;
        const int before = vertexAt(tip - 1);
        const int after = vertexAt(tip + 1);
        joined.insert(std::minmax(before, after));
        mesh.triangles.push_back({before, rim[tip], after});
        rim.erase(rim.begin() + tip);
        openings.erase(openings.begin() + tip);
        for (const int i : {(tip + count(rim) - 1) % count(rim), tip % count(rim)})
            openings[i] = openingAt(i);
    }
    // What is left is fanned from a new vertex, whose edges cannot exist yet.
    Vec3 middle;
    for (int i = 0; i < count(rim); ++i) middle = middle + at(i) * (1.0 / count(rim));
    for (int i = 0; i < count(rim); ++i)
        mesh.triangles.push_back({rim[i], vertexAt(i + 1), count(mesh.vertices)});
    mesh.vertices.push_back(middle);
}

}  // namespace

std::vector<Patch> fillHoles(TriangleMesh& mesh, const std::vector<std::vector<int>>& rims) {
    std::vector<bool> onRim(mesh.vertices.size());
    for (const std::vector<int>& rim : rims) {
        for (const int v : rim) onRim[v] = true;
    }
    VertexPairs joined;
    for (int edge = 0; edge < 3 * count(mesh.triangles); ++edge) {
        const int start = startOf(mesh, edge);
        const int end = endOf(mesh, edge);
        if (onRim[start] && onRim[end]) joined.insert(std::minmax(start, end));
    }
    std::vector<Patch> patches;
    for (const std::vector<int>& rim : rims) {
        const int first = count(mesh.triangles);
        fillHole(mesh, rim, joined);
        Patch& patch = patches.emplace_back();
        for (const int v : rim) patch.rim.push_back(mesh.vertices[v]);
        for (int t = first; t < count(mesh.triangles); ++t) {
            patch.area += length(areaVector(mesh.corners(t)));
            patch.facing = patch.facing + areaVector(mesh.corners(t));
        }
        patch.facing = normalised(patch.facing);
    }
    return patches;
}

}  // namespace earmatch
