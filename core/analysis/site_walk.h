#pragma once

#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/skin_sites.h"
#include "core/base/random.h"

namespace earmatch {

/// What all the walks of one search on a mesh share.
struct SiteChoice {
    Layout locked;  // the microphones that stay, on their body
    std::vector<LayoutScore::Responses> ofLocked;
    std::vector<Site> sites;
    std::vector<LayoutScore::Responses> ofSites;
};

/// The sites of the microphones that are free to move, one step of the search at a time.
class SiteWalk {
public:
    /// Refuses limits that no layout meets.
    SiteWalk(const LayoutScore& score, const SiteChoice& choice, const SearchOptions& search,
             Random& random);

    const LayoutScore::Responses& responses() const { return responses_; }
    SearchResult result() const;

    /// `heat` falls from 1 to 0 and shrinks the steps. False if the step broke a limit, and so was
    /// not taken.
    bool step(double heat);
    void undo();

private:
    /// With symmetry the free microphones go in pairs, and an odd last one stays in the median
    /// plane.
    int partnerOf(int m) const;
    bool suits(int m, int site) const;
    /// False, with `chosen_` left changed, if that breaks the spacing.
    bool place(int m, int site);
    void copyResponses(int m);

    const SiteChoice& choice_;
    const SearchOptions& search_;
    Random& random_;
    int free_;
    std::vector<int> chosen_, before_;  // a site for each free microphone, or -1
    int moved_ = 0;
    LayoutScore::Responses responses_;
};

}  // namespace earmatch
