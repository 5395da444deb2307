#include "core/analysis/site_walk.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/sphere/direction.h"

namespace earmatch {

SiteWalk::SiteWalk(const LayoutScore& score, const SiteChoice& choice, const SearchOptions& search,
                   Random& random)
    : choice_(choice),
      search_(search),
      random_(random),
      free_(search.microphones - count(choice.locked.microphones)),
      chosen_(free_, -1),
      responses_(score.blank(search.microphones)) {
    // The first microphones may leave no room for the last, so it starts afresh now and then.
    constexpr int kAttemptsPerStart = 4000;
    constexpr int kMostAttempts = 100 * kAttemptsPerStart;
    for (int attempt = 0; std::ranges::count(chosen_, -1) > 0; ++attempt) {
        if (attempt == kMostAttempts || choice.sites.empty()) failToFit(search);
        if (attempt % kAttemptsPerStart == 0) std::ranges::fill(chosen_, -1);
        before_ = chosen_;
        const int next = static_cast<int>(std::ranges::find(chosen_, -1) - chosen_.begin());
        const int site = random.below(count(choice.sites));
        if (!suits(next, site) || !place(next, site)) chosen_ = before_;
    }
    for (int m = 0; m < count(choice.ofLocked); ++m) responses_.assign(m, choice.ofLocked[m], 0);
    for (int m = 0; m < free_; ++m) copyResponses(m);
}

SearchResult SiteWalk::result() const {
    Layout layout = choice_.locked;
    for (const int site : chosen_)
        layout.microphones.push_back({.positionM = choice_.sites[site].positionM});
    return {layout};
}

bool SiteWalk::step(double heat) {
    if (free_ == 0) return false;
    before_ = chosen_;
    moved_ = random_.below(free_);
    std::vector<std::pair<double, int>> others;
    const Vec3& fromM = choice_.sites[chosen_[moved_]].positionM;
    for (int site = 0; site < count(choice_.sites); ++site) {
        const Vec3 offsetM = choice_.sites[site].positionM - fromM;
        if (site != chosen_[moved_] && suits(moved_, site))
            others.emplace_back(dot(offsetM, offsetM), site);
    }
    if (others.empty()) return false;

    // It goes to one of its nearest few, or further while it is hot. Some steps leap anywhere, past
    // microphones that stand in the way.
    constexpr int kNeighbours = 8;
    constexpr double kShareWhenHot = 0.1;
    constexpr double kLeapsWhenHot = 0.15;
    const int near = kNeighbours + nearestInt(kShareWhenHot * heat * heat * count(others));
    const bool leaps = random_.uniform() < kLeapsWhenHot * heat;
    const auto target =
        others.begin() + random_.below(leaps ? count(others) : std::min(near, count(others)));
    std::ranges::nth_element(others, target);
    if (!place(moved_, target->second)) {
        chosen_ = before_;
        return false;
    }
    copyResponses(moved_);
    return true;
}

void SiteWalk::undo() {
    chosen_ = before_;
    copyResponses(moved_);
}

int SiteWalk::partnerOf(int m) const {
    const int partner = m % 2 == 0 ? m + 1 : m - 1;
    return search_.symmetric && partner < free_ ? partner : m;
}

bool SiteWalk::suits(int m, int site) const {
    return !search_.symmetric || (choice_.sites[site].mirror == site) == (partnerOf(m) == m);
}

bool SiteWalk::place(int m, int site) {
    chosen_[partnerOf(m)] = choice_.sites[site].mirror;
    chosen_[m] = site;
    for (const int placed : {m, partnerOf(m)}) {
        const auto isTooNear = [&](const Vec3& otherM) {
            return length(otherM - choice_.sites[chosen_[placed]].positionM) < search_.spacingM;
        };
        if (std::ranges::any_of(choice_.locked.microphones, isTooNear, &Microphone::positionM))
            return false;
        for (int other = 0; other < free_; ++other) {
            if (other != placed && chosen_[other] >= 0 &&
                isTooNear(choice_.sites[chosen_[other]].positionM))
                return false;
        }
    }
    return true;
}

void SiteWalk::copyResponses(int m) {
    for (const int one : {m, partnerOf(m)})
        responses_.assign(count(choice_.ofLocked) + one, choice_.ofSites[chosen_[one]], 0);
}

}  // namespace earmatch
