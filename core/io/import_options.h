#pragma once

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "core/sphere/direction.h"

namespace earmatch {

/// What a file does not say about itself, or says wrongly.
struct ImportOptions {
    enum class Unit { Auto, Metre, Centimetre, Millimetre, Inch };
    /// Cartesian is x, y, z. The others are azimuth, then elevation or colatitude, then radius.
    enum class Coordinates { Auto, Cartesian, Elevation, Colatitude };

    std::string channels;  // such as "1-4,6"; empty for all
    Unit unit = Unit::Auto;
    Coordinates coordinates = Coordinates::Auto;
    std::string axes = "front,left,up";    // where the file's x, y and z point
    bool mirror = false;                   // the file's azimuth runs clockwise
    double bandLowHz = 0, bandHighHz = 0;  // 0 follows the file
    bool retime = false;
    bool conjugate = false;
    std::string leaveOut;  // measured directions; see screen()
    /// For version 1 of the listening tests: the file is taken as that did. No setting leads here.
    bool firstEdition = false;

    /// A position or direction of the file, in Earmatch's axes.
    Vec3 oriented(const Vec3& v) const;
    /// The chosen channels of a file that has `available`, counting from 0.
    std::vector<int> chosenChannels(int available) const;
    bool operator==(const ImportOptions&) const = default;
};

/// Whether the second of these pairs of azimuth and "elevation", in degrees, is plainly measured
/// from the top. Being over 90 is no proof: some files write straight down as 270, and some go over
/// the top with half the azimuths.
bool areColatitudes(const std::vector<std::pair<double, double>>& anglesDeg);
inline constexpr const char* kReadAsColatitudes =
    "The file's elevations run from 0° to 180°, so they were read as colatitudes, from the top "
    "down.";

/// The directions of a file's x, y and z. Refuses text that does not name three different axes.
std::array<Vec3, 3> parseAxes(const std::string& axes);

}  // namespace earmatch
