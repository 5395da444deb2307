#pragma once

#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// One thing that can be written from a design. The window's Export menu and the `export` command
/// list them all.
struct Export {
    std::string key, label;
    std::string patterns;  // for a file dialog; the first gives the default extension
    void (*write)(const Path&, const DesignPtr&, const std::stop_token&, const Progress&);
    /// The same at the user's own directions; null if it has none.
    void (*writeAt)(const Path&, const Design&, const Directions&) = nullptr;
};
const std::vector<Export>& exports();

}  // namespace earmatch
