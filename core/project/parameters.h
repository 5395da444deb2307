#pragma once

#include <string>

#include "core/analysis/layout_search.h"
#include "core/analysis/studies.h"
#include "core/listen/playback.h"
#include "core/listen/scene.h"
#include "core/listen/tracker_options.h"
#include "core/project/parameter.h"
#include "core/project/project.h"

/// Every setting. Keys are part of the command line and of stored projects, so they never change.
namespace earmatch {

const Parameters<Setup>& setupParameters();
/// The first of those: the ones that say what the array and the HRTF are. The rest are the
/// design's.
Parameters<Setup> inputParameters();
/// Some of those: "body", and the ones that say more about a mesh.
Parameter<Setup> bodyParameter();
Parameters<Setup> meshParameters();
const Parameters<Scene>& sceneParameters();
const Parameters<Source>& sourceParameters();
const Parameters<Playback>& playbackParameters();
const Parameters<TrackerOptions>& trackerParameters();
const Parameters<SearchOptions>& searchParameters();
const Parameters<Tolerances>& toleranceParameters();

/// Sets one parameter of a setup. Another array or HRTF does not inherit the old one's edits or
/// options.
void setParameter(Setup& setup, const std::string& key, const Value& value);

}  // namespace earmatch
