#pragma once

#include <string>

#include "core/base/error.h"
#include "core/dsp/signal.h"

namespace earmatch {

struct MeasuredRoom {
    Signal responses;   // one for each microphone
    int positions = 1;  // that the file holds
    std::string
        source;  // where this one's is, such as "1.2 m away at 30°"; empty if the file does not say
};

/// From SOFA, MAT with roomIRs and fs, MIRO data, or a sound file. `position` counts from 1; only
/// SOFA has several.
MeasuredRoom readRoomResponses(const Path& file, int position = 1);

}  // namespace earmatch
