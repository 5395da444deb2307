#pragma once

#include "core/project/parameter.h"
#include "core/project/project.h"

/// Every setting. Keys are part of the command line and of stored projects, so they never change.
namespace earmatch {

const Parameters<Setup>& setupParameters();
const Parameters<Scene>& sceneParameters();
const Parameters<Source>& sourceParameters();
const Parameters<Playback>& playbackParameters();
const Parameters<TrackerOptions>& trackerParameters();
const Parameters<SearchOptions>& searchParameters();
const Parameters<Tolerances>& toleranceParameters();

/// Sets one parameter of a setup. Another array does not inherit the old one's edits, body or import options.
void setParameter(Setup& setup, const std::string& key, const Value& value);

}  // namespace earmatch
