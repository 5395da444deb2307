#pragma once

#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/design/options.h"
#include "core/project/project.h"

namespace earmatch {

/// What to recompute the papers' figures from.
struct Reproduction {
    HrtfSpec hrtf;  // in place of the papers' KU100
    std::vector<Path>
        listeners;  // in place of HUTUBS; without them the figures over listeners are left out
    /// In place of the papers' measured arrays. The defaults are sphere models.
    std::string glasses = "glasses5";
    std::string easyCom = "easycom";
    Solver solver = Solver::Direct;
};

struct PaperFigure {
    std::string key;  // also the name of its file
    bool needsListeners;
    std::string (*csv)(const Reproduction&, const std::stop_token&);
};
const std::vector<PaperFigure>& paperFigures();

}  // namespace earmatch
