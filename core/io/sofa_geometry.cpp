#include "core/io/sofa_geometry.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using Coordinates = ImportOptions::Coordinates;

/// A variable of positions: [rows, 3], or [rows, 3, columns]. A single row or column stands for
/// all.
class PositionTable {
public:
    /// An up vector has no Type of its own, and takes that of the view, which is then `typedAs`.
    PositionTable(const NetCdfReader& sofa, const std::string& variable,
                  const std::string& typedAs);

    /// None if the file lacks it, or if it is no table of `rows` rows or one.
    static std::optional<PositionTable> ifUsable(const NetCdfReader& sofa,
                                                 const std::string& variable, int rows,
                                                 const std::string& typedAs = "");

    int rows() const { return rows_; }
    bool varies() const {
        return std::ranges::adjacent_find(values_, std::not_equal_to<>()) != values_.end();
    }
    bool lacksRadii() const {
        return spherical_ && std::ranges::any_of(values_, [](const Vec3& v) { return v.z <= 0; });
    }
    bool wasMislabelled() const { return mislabelled_; }

    void readAs(Coordinates coordinates);
    bool looksLikeColatitudes() const { return spherical_ && areColatitudes(anglesDeg()); }

    Vec3 position(int row, int column = 0) const { return at(row, column, 0); }
    /// A spherical radius of 0 counts as 1.
    Vec3 towards(int row, int column = 0) const { return at(row, column, 1); }

private:
    Vec3 at(int row, int column, double inPlaceOfZero) const;
    std::vector<std::pair<double, double>> anglesDeg() const;

    std::vector<Vec3> values_;  // [row][column], as they are stored
    int rows_ = 0, columns_ = 0;
    bool spherical_ = false, colatitude_ = false, mislabelled_ = false;
    double toDegrees_ = 1;
};

PositionTable::PositionTable(const NetCdfReader& sofa, const std::string& variable,
                             const std::string& typedAs) {
    const std::vector<std::size_t> shape = sofa.shape(variable);
    if (shape.size() < 2 || shape[1] != 3)
        fail("Its {} does not have three coordinates in each row. Export it again.", variable);
    const std::vector<double> stored = sofa.numbers(variable);
    rows_ = static_cast<int>(shape[0]);
    columns_ = count(stored) / rows_ / 3;
    for (int row = 0; row < rows_; ++row) {
        for (int column = 0; column < columns_; ++column) {
            const auto coordinate = [&](int axis) {
                return stored[(3 * row + axis) * columns_ + column];
            };
            values_.push_back({coordinate(0), coordinate(1), coordinate(2)});
        }
    }
    // Many writers leave an up vector at 0, 0, 1 beside a view in angles.
    const bool unitVectors =
        std::ranges::all_of(values_, [](const Vec3& v) { return std::abs(length(v) - 1) < 1e-3; });
    const bool inherits = !typedAs.empty() && sofa.has(typedAs) &&
                          sofa.attribute(variable, "Type").empty() && !unitVectors;
    const std::string type =
        lowered(trimmed(sofa.attribute(inherits ? typedAs : variable, "Type")));
    const std::string units = lowered(sofa.attribute(inherits ? typedAs : variable, "Units"));
    const bool saysDegrees = units.find("deg") != std::string::npos;
    const bool saysRadians = units.find("rad") != std::string::npos && !saysDegrees;
    const bool byDefault = variable == "SourcePosition" && units.empty();
    spherical_ =
        type != "cartesian" && (type == "spherical" || saysDegrees || saysRadians || byDefault);

    // A set that claims degrees, yet spans the circle in numbers up to 2 pi, is in radians.
    const auto [least, most] = std::ranges::minmax(values_, {}, &Vec3::x);
    const bool small = std::ranges::all_of(
        values_, [](const Vec3& v) { return std::abs(v.x) < 6.3 && std::abs(v.y) < 3.15; });
    mislabelled_ =
        spherical_ && !saysRadians && small && count(values_) >= 4 && most.x - least.x > 4;
    toDegrees_ = saysRadians || mislabelled_ ? degrees(1) : 1;
}

std::optional<PositionTable> PositionTable::ifUsable(const NetCdfReader& sofa,
                                                     const std::string& variable, int rows,
                                                     const std::string& typedAs) {
    if (!sofa.has(variable)) return std::nullopt;
    const std::vector<std::size_t> shape = sofa.shape(variable);
    if (shape.size() < 2 || shape[1] != 3 ||
        (shape[0] != 1 && shape[0] != static_cast<std::size_t>(rows)))
        return std::nullopt;
    PositionTable table(sofa, variable, typedAs);
    // netCDF fills what was never written with 1e37.
    const bool written =
        std::ranges::all_of(table.values_, [](const Vec3& v) { return length(v) < 1e30; });
    return written ? std::optional(std::move(table)) : std::nullopt;
}

void PositionTable::readAs(Coordinates coordinates) {
    spherical_ = coordinates != Coordinates::Cartesian;
    colatitude_ = coordinates == Coordinates::Colatitude;
}

std::vector<std::pair<double, double>> PositionTable::anglesDeg() const {
    std::vector<std::pair<double, double>> angles;
    for (const Vec3& v : values_) angles.emplace_back(v.x * toDegrees_, v.y * toDegrees_);
    return angles;
}

Vec3 PositionTable::at(int row, int column, double inPlaceOfZero) const {
    const Vec3& v = values_[std::min(row, rows_ - 1) * columns_ + std::min(column, columns_ - 1)];
    if (!spherical_) return v;
    const double elevation = colatitude_ ? 90 - v.y * toDegrees_ : v.y * toDegrees_;
    return direction(v.x * toDegrees_, elevation) * (v.z <= 0 ? inPlaceOfZero : v.z);
}

/// The listener's or the source's orientation in each measurement.
class Orientation {
public:
    Orientation(const NetCdfReader& sofa, const std::string& owner, int measurements)
        : view_(PositionTable::ifUsable(sofa, owner + "View", measurements)),
          up_(PositionTable::ifUsable(sofa, owner + "Up", measurements, owner + "View")) {}

    /// From its own frame to the room's.
    Rotation at(int measurement) const {
        const Vec3 front = view_ ? normalised(view_->towards(measurement)) : Vec3{1, 0, 0};
        // An up that is missing, or that lies along the view, gives way to the room's up, and that
        // to its back.
        for (const Vec3& up :
             {up_ ? up_->towards(measurement) : Vec3(), Vec3{0, 0, 1}, Vec3{-front.z, 0, 0}}) {
            const Vec3 left = cross(up, front);
            if (length(left) > 1e-6 * length(up))
                return Rotation::fromAxes(front, normalised(left), cross(front, normalised(left)));
        }
        return {};
    }

private:
    std::optional<PositionTable> view_, up_;
};

PositionTable sourceTable(const NetCdfReader& sofa, int measurements,
                          std::vector<std::string>& warnings) {
    PositionTable sources(sofa, "SourcePosition", "");
    if (sources.rows() != 1 && sources.rows() != measurements)
        fail("It has {} source positions for {} measurements. Export it again.", sources.rows(),
             measurements);
    if (sources.wasMislabelled())
        warnings.emplace_back(
            "The file's angles are labelled as degrees but end at 2π, so they were read as "
            "radians.");
    return sources;
}

}  // namespace

SofaSources sourcesAroundListener(const NetCdfReader& sofa, int measurements, int emitters,
                                  Coordinates coordinates) {
    SofaSources found;
    PositionTable sources = sourceTable(sofa, measurements, found.warnings);
    if (coordinates != Coordinates::Auto) {
        sources.readAs(coordinates);
    } else if (sources.looksLikeColatitudes()) {
        sources.readAs(Coordinates::Colatitude);
        found.warnings.emplace_back(kReadAsColatitudes);
    }
    const auto emitterTable = PositionTable::ifUsable(sofa, "EmitterPosition", emitters);
    if (emitters > 1 && (!emitterTable || emitterTable->rows() != emitters))
        fail("It has {} emitters, but no EmitterPosition for each. Export it again with them.",
             emitters);
    const auto listeners = PositionTable::ifUsable(sofa, "ListenerPosition", measurements);
    const Orientation listener(sofa, "Listener", measurements);
    const Orientation source(sofa, "Source", measurements);

    // A radius of 0 is the origin for one fixed source with its loudspeaker elsewhere. Otherwise it
    // is not known.
    const bool offset = (emitterTable && length(emitterTable->position(0)) > 0) ||
                        (listeners && length(listeners->position(0)) > 0);
    found.hasDistances = !sources.lacksRadii() || (!sources.varies() && offset);
    for (int m = 0; m < measurements; ++m) {
        for (int e = 0; e < emitters; ++e) {
            Vec3 fromListener = found.hasDistances ? sources.position(m) : sources.towards(m);
            if (found.hasDistances && emitterTable)
                fromListener = fromListener + source.at(m) * emitterTable->position(e, m);
            if (found.hasDistances && listeners)
                fromListener = fromListener - listeners->position(m);
            found.positionsM.push_back(listener.at(m).inverse() * fromListener);
        }
    }
    return found;
}

SofaSources sourcesWithoutFixedListener(const NetCdfReader& sofa, int measurements) {
    SofaSources found;
    const PositionTable sources = sourceTable(sofa, measurements, found.warnings);
    const auto listeners = PositionTable::ifUsable(sofa, "ListenerPosition", measurements);
    const auto views = PositionTable::ifUsable(sofa, "ListenerView", measurements);
    const bool moves = listeners && listeners->varies();
    const bool turns = views && views->varies();
    for (int m = 0; m < measurements; ++m) {
        Vec3 source = sources.towards(m);
        if (moves) source = source - listeners->towards(m);
        if (turns)
            source = Rotation({azimuthDeg(views->towards(m)), -elevationDeg(views->towards(m)), 0})
                         .inverse() *
                     source;
        found.positionsM.push_back(source);
    }
    return found;
}

std::vector<Vec3> receiverPositions(const NetCdfReader& sofa, int receivers) {
    constexpr double kFarthestM = 0.9;
    const auto table = PositionTable::ifUsable(sofa, "ReceiverPosition", receivers);
    if (!table || table->rows() != receivers) return {};
    std::vector<Vec3> positionsM(receivers);
    for (int r = 0; r < receivers; ++r) positionsM[r] = table->position(r);
    const bool near =
        std::ranges::all_of(positionsM, [](const Vec3& v) { return length(v) < kFarthestM; });
    return near && std::ranges::count(positionsM, Vec3()) < receivers ? positionsM
                                                                      : std::vector<Vec3>();
}

}  // namespace earmatch
