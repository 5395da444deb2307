#include "core/analysis/skin_sites.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <iterator>
#include <memory>
#include <optional>

#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_microphone.h"
#include "core/acoustics/source_distance.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// All over a head they are then 13 mm apart.
constexpr int kMostSites = 800;
constexpr double kClosestSitesM = 0.002;
constexpr double kInMedianPlaneM = 0.001;

bool isOnCutNeck(const BodyShape& shape, const Vec3& skinM) {
    constexpr double kRimM = 0.015;
    return shape.earsM() && skinM.z < shape.bounds().low.z + kRimM;
}

/// Far more points of the skin than are wanted. The vertices cover every part alike, and rays find
/// a band of elevations however narrow it is.
std::vector<Vec3> pointsOnSkin(const BodyShape& shape, const SearchOptions& search) {
    constexpr int kRays = 3000;
    std::vector<Vec3> pointsM = shape.skin().mesh().vertices;
    for (const Vec3& towards : fibonacciDirections(kRays)) {
        const double elevation = std::max(std::min(elevationDeg(towards), search.elevationToDeg),
                                          search.elevationFromDeg);
        pointsM.push_back(shape.seatTowards(direction(azimuthDeg(towards), elevation), 0));
    }
    std::erase_if(pointsM, [&](const Vec3& pointM) { return isOnCutNeck(shape, pointM); });
    return pointsM;
}

/// Each is the one that lies farthest from those before.
std::vector<Vec3> spreadOut(const std::vector<Vec3>& pointsM, int most) {
    std::vector<Vec3> chosenM;
    std::vector<double> squaredGaps(pointsM.size(), INFINITY);
    while (!pointsM.empty() && count(chosenM) < most) {
        const auto farthest = std::ranges::max_element(squaredGaps);
        if (*farthest < square(kClosestSitesM)) break;
        const Vec3 newest = chosenM.emplace_back(pointsM[farthest - squaredGaps.begin()]);
        for (int i = 0; i < count(pointsM); ++i)
            squaredGaps[i] =
                std::min(squaredGaps[i], dot(pointsM[i] - newest, pointsM[i] - newest));
    }
    return chosenM;
}

/// The places that a region offers on one mesh.
class SkinRegion {
public:
    SkinRegion(const BodyShape& shape, const SearchOptions& search, double standOffM)
        : shape_(shape), search_(search), standOffM_(standOffM) {
        for (const MountingPath& path : search.allowedPaths())
            std::ranges::copy(traced(path, shape, standOffM), std::back_inserter(pointsM_));
        onPaths_ = !pointsM_.empty();
        if (!onPaths_) pointsM_ = pointsOnSkin(shape, search);
        std::erase_if(pointsM_, [&](const Vec3& pointM) { return !allows(pointM); });
    }

    void keepAround(const std::vector<Microphone>& microphones) {
        // As far as the next site, when they are spread over the whole skin.
        const double reachM = std::sqrt(shape_.areaM2() / kMostSites) + standOffM_;
        std::erase_if(pointsM_, [&](const Vec3& pointM) {
            return std::ranges::none_of(microphones, [&](const Microphone& microphone) {
                return length(microphone.positionM - pointM) <= reachM;
            });
        });
    }

    std::vector<Site> anySites() const {
        std::vector<Site> sites;
        for (const Vec3& pointM : spreadOut(pointsM_, kMostSites)) {
            if (const std::optional<Vec3> seatM = seatAt(pointM)) sites.push_back({*seatM});
        }
        return sites;
    }

    std::vector<Site> symmetricSites() const {
        constexpr int kMostInPlane = 60;
        const double planeM = shape_.hubM().y;
        std::vector<Vec3> leftM, inPlaneM;
        for (const Vec3& pointM : pointsM_) {
            if (pointM.y > planeM + kInMedianPlaneM) leftM.push_back(pointM);
            if (std::abs(pointM.y - planeM) <= kInMedianPlaneM) inPlaneM.push_back(pointM);
        }
        std::vector<Site> sites;
        for (const Vec3& pointM : spreadOut(inPlaneM, kMostInPlane)) {
            if (const std::optional<Vec3> seatM = seatAt(pointM))
                sites.push_back({*seatM, count(sites)});
        }
        for (const Vec3& pointM : spreadOut(leftM, kMostSites / 2)) {
            const std::optional<Vec3> ownM = seatAt(pointM);
            const std::optional<Vec3> otherM = ownM ? mirrorOf(*ownM) : std::nullopt;
            if (!ownM || !otherM) continue;
            const int first = count(sites);
            sites.insert(sites.end(), {{*ownM, first + 1}, {*otherM, first}});
        }
        return sites;
    }

private:
    bool allows(const Vec3& positionM) const {
        return search_.allows(normalised(positionM - shape_.hubM()));
    }

    std::optional<Vec3> seatAt(const Vec3& pointM) const {
        if (onPaths_)
            return shape_.heightM(pointM) <= limits::kStandOffM ? std::optional(pointM)
                                                                : std::nullopt;
        // A step along the normal may leave a narrow region, which one along the ray never does.
        const Vec3 seatM = shape_.seatNear(pointM, standOffM_);
        return allows(seatM) ? seatM
                             : shape_.seatTowards(normalised(pointM - shape_.hubM()), standOffM_);
    }

    /// No real head is quite symmetric, so the image is put as high above the skin as its original.
    std::optional<Vec3> mirrorOf(const Vec3& positionM) const {
        constexpr double kMostAsymmetryM = 0.012;
        const Vec3 imageM{positionM.x, 2 * shape_.hubM().y - positionM.y, positionM.z};
        const Vec3 seatM = shape_.seatNear(imageM, std::max(shape_.heightM(positionM), 0.0));
        return length(seatM - imageM) <= kMostAsymmetryM && allows(imageM) ? std::optional(seatM)
                                                                           : std::nullopt;
    }

    const BodyShape& shape_;
    const SearchOptions& search_;
    double standOffM_;
    bool onPaths_ = false;
    std::vector<Vec3> pointsM_;
};

}  // namespace

std::vector<Site> sitesOn(const BodyShape& shape, const SearchOptions& search, double standOffM,
                          const std::vector<Microphone>& around) {
    SkinRegion region(shape, search, standOffM);
    if (!around.empty()) region.keepAround(around);
    return search.symmetric ? region.symmetricSites() : region.anySites();
}

std::vector<LayoutScore::Responses> responsesAt(const std::vector<Site>& sites, const Array& array,
                                                const LayoutScore& score,
                                                const std::stop_token& stop,
                                                const Progress& progress) {
    assert(array.layout.mesh != nullptr);
    constexpr int kSitesAtOnce = 64;
    // Solved frequencies that lie this far above the scored ones tell nothing about them.
    constexpr double kMarginHz = 1600;
    const auto body =
        std::make_shared<const SolvedBody>(array.layout.mesh->upTo(score.highestHz() + kMarginHz));
    std::vector<LayoutScore::Responses> responses(sites.size(), score.blank(1));
    for (int first = 0; first < count(sites); first += kSitesAtOnce) {
        throwIfStopped(stop);
        std::vector<Vec3> positionsM;
        for (int i = first; i < std::min(first + kSitesAtOnce, count(sites)); ++i)
            positionsM.push_back(sites[i].positionM);
        const std::vector<MeshMicrophone> microphones = MeshMicrophone::at(body, positionsM);
        parallelFor(count(microphones), [&](int i) {
            responses[first + i] = score.sample(microphones[i], array.distanceM);
        });
        if (progress) progress(1.0 * (first + count(microphones)) / count(sites));
    }
    return responses;
}

GainMap gainOfOneMore(const Array& array, const Hrtf& hrtf, const DesignOptions& design,
                      const SearchOptions& search, const std::stop_token& stop,
                      const Progress& progress) {
    assert(array.layout.mesh != nullptr);
    const int present = array.microphones();
    if (present == limits::kMicrophones)
        fail("The array has {} microphones, and can take no more.", present);
    checkDistance(array, design.distanceM);
    const Array facingSources = atDistance(array, design.distanceM);
    const LayoutScore score(facingSources, atDistance(hrtf, design.distanceM), design,
                            search.objective, search.yawsDeg());
    const std::vector<Site> sites = sitesOn(*array.layout.mesh->shape, {}, array.standOffM);
    const std::vector<LayoutScore::Responses> atSites =
        responsesAt(sites, facingSources, score, stop, progress);

    const LayoutScore::Responses own = score.sample(*facingSources.responses);
    const double beforeDb = score(own);
    GainMap map{std::vector<Vec3>(sites.size()), std::vector<double>(sites.size())};
    parallelRuns(count(sites), 32, [&](int begin, int end) {
        throwIfStopped(stop);
        LayoutScore::Responses larger = score.blank(present + 1);
        for (int m = 0; m < present; ++m) larger.assign(m, own, m);
        for (int i = begin; i < end; ++i) {
            larger.assign(present, atSites[i], 0);
            map.positionsM[i] = sites[i].positionM;
            map.gainsDb[i] = beforeDb - score(larger);
        }
    });
    return map;
}

}  // namespace earmatch
