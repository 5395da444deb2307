#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Diffuse: the SNR compares a whole diffuse field with the noise. PerSource: it compares each
/// direction with it.
enum class SnrModel { Diffuse, PerSource };
enum class Solver { Direct, Network };
enum class Decoder { Plain, MagLs };

/// A cone of directions, fixed to the array, that a design favours.
struct FieldOfView {
    double gamma = 0;  // γ of FoV 2024, eq. 5. 0 is off; infinity keeps the cone alone
    double widthDeg = 60;
    double limitHz = 3000;
    double azimuthDeg = 0, elevationDeg = 0;
    double edgeDeg = 0;     // the width of the raised-cosine edge
    bool normalise = true;  // by its eq. 6

    /// 1 inside the cone, 0 outside, and one half on its edge.
    double mask(const Vec3& v) const {
        const double insideDeg =
            widthDeg / 2 - angleBetweenDeg(direction(azimuthDeg, elevationDeg), v);
        return raisedCosine(0.5 + insideDeg / std::max(edgeDeg, 1e-3));
    }
    bool operator==(const FieldOfView&) const = default;
};

/// The source that directional BSM expects within the diffuse field. Its direction is fixed to the
/// array.
struct AssumedSource {
    double azimuthDeg = 60, elevationDeg = 0;
    double strengthDb = 20;  // its power over that of the whole diffuse field

    Vec3 towards() const { return direction(azimuthDeg, elevationDeg); }
    bool operator==(const AssumedSource&) const = default;
};

struct DesignOptions {
    std::string method = "magls";
    double cutoffHz = 1500;  // f_c of iMagLS 2025, eq. 12
    double snrDb = 20;
    SnrModel snrModel = SnrModel::Diffuse;
    double lambdaSlope = 0.4;  // λ1 of iMagLS 2025, eq. 14
    double lambdaIld = 10;     // λ2
    double ildSpread = 0;      // the share of the ILD term that is taken over the sphere
    Solver solver = Solver::Direct;
    int steps = 0;  // 0 is the solver's own number
    FieldOfView fov;
    AssumedSource source;
    int looks = 0;  // 0 follows the directivity factor
    int order = 1;  // Ambisonic
    Decoder decoder = Decoder::Plain;
    Pose pose;                    // of the head, in the array's frame
    double distanceM = INFINITY;  // of the sources, from the centre
    std::string grid = "sphere";  // or "horizontal", or "spiral:L"
    int rateHz = 48'000;
    int taps = 1024;
    /// Whether the sound is rendered with an AdaptiveCorrection. The filters are the same either
    /// way.
    bool adaptive = false;
    /// For version 1 of the listening tests, whose filters must stay as they were. No setting leads
    /// here.
    bool firstEdition = false;

    bool operator==(const DesignOptions&) const = default;
};

}  // namespace earmatch
