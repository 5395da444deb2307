#include "core/io/import_options.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"

namespace earmatch {

std::array<Vec3, 3> parseAxes(const std::string& axes) {
    static const std::map<std::string, Vec3> named = {{"front", {1, 0, 0}}, {"back", {-1, 0, 0}},
                                                      {"left", {0, 1, 0}},  {"right", {0, -1, 0}},
                                                      {"up", {0, 0, 1}},    {"down", {0, 0, -1}}};
    const std::vector<std::string> words = wordsOf(axes);
    std::array<Vec3, 3> result;
    if (count(words) == 3) {
        for (int i = 0; i < 3; ++i)
            result[i] = named.contains(words[i]) ? named.at(words[i]) : Vec3{};
    }
    if (dot(result[0], cross(result[1], result[2])) == 0) {
        fail("The axes \"{}\" are not understood. Say where x, y and z point, as in left,up,front.",
             excerpt(axes));
    }
    return result;
}

bool areColatitudes(const std::vector<std::pair<double, double>>& anglesDeg) {
    constexpr double kSlackDeg = 0.5;
    std::array<bool, 4> quadrants{};
    double least = INFINITY;
    double most = -INFINITY;
    for (const auto& [azimuth, second] : anglesDeg) {
        if (!std::isfinite(azimuth + second)) return false;
        // The quadrants are entered only past their borders, so that half a circle with both its
        // ends counts as two.
        const double turned = std::clamp(wrapDegrees(azimuth) + 180, 0.0, 359.0);
        if (std::abs(std::remainder(turned, 180)) > kSlackDeg)
            quadrants[static_cast<int>(turned / 90)] = true;
        least = std::min(least, second);
        most = std::max(most, second);
    }
    const bool allRound = std::ranges::count(quadrants, true) >= 3;
    const bool ringAtPole = least > 90 - kSlackDeg && most < 90 + kSlackDeg;
    return allRound && least > -kSlackDeg && most < 180 + kSlackDeg &&
           (most > 90 + kSlackDeg || ringAtPole);
}

Vec3 ImportOptions::oriented(const Vec3& v) const {
    const auto [x, y, z] = parseAxes(axes);
    Vec3 result = x * v.x + y * v.y + z * v.z;
    if (mirror) result.y = -result.y;
    return result;
}

std::vector<int> ImportOptions::chosenChannels(int available) const {
    return parseIndexList(trimmed(channels).empty() ? fmt::format("1-{}", available) : channels,
                          available, "⟦channels⟧");
}

}  // namespace earmatch
