#include "core/design/methods.h"

#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/design/options.h"

namespace earmatch {

const std::vector<Method>& methods() {
    using enum Method::Reads;
    static const std::vector<Method> all = {
        {"ls", "Least squares", kSnr | kFieldOfView, leastSquares},
        {"magls", "MagLS", kCutoff | kSnr | kFieldOfView, magLs},
        {"imagls", "iMagLS", kCutoff | kSnr | kLoss | kFieldOfView, iMagLs},
        {"directional", "Directional BSM", kCutoff | kSnr | kSource, directionalBsm},
        {"bfbr", "Beamforming", kSnr | kLooks, beamforming},
        {"ambisonics", "Ambisonics", kSnr | kOrder, ambisonicsThroughArray},
        {"ideal-ambisonics", "Ideal Ambisonics", kOrder, ambisonicDecoder},
    };
    return all;
}

const Method& findMethod(const std::string& key) {
    std::string known;
    for (const Method& method : methods()) {
        if (method.key == key) return method;
        known += (known.empty() ? "" : ", ") + method.key;
    }
    fail("The method \"{}\" is not known. Use one of {}.", key, known);
}

bool leavesPhaseFree(const DesignOptions& options) {
    const int reads = findMethod(options.method).reads;
    return (reads & Method::kCutoff) != 0 ||
           ((reads & Method::kOrder) != 0 && options.decoder == Decoder::MagLs);
}

}  // namespace earmatch
