#include <fmt/chrono.h>
#include <fmt/format.h>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

std::vector<double> flattened(const std::vector<Vec3>& rows) {
    std::vector<double> values;
    for (const Vec3& v : rows) values.insert(values.end(), {v.x, v.y, v.z});
    return values;
}

}  // namespace

void writeSofa(const Path& file, SofaContents contents) {
    const bool hrirs = contents.kind == SofaKind::Hrirs;
    const bool filters = contents.kind == SofaKind::Filters;
    const std::string now = fmt::format("{:%Y-%m-%d %H:%M:%S}", fmt::gmtime(std::time(nullptr)));
    NetCdfWriter::Attributes attributes = {
        {"Conventions", "SOFA"},
        {"Version", filters ? "2.1" : "1.0"},
        {"SOFAConventions", hrirs     ? "SimpleFreeFieldHRIR"
                            : filters ? "GeneralFIR-E"
                                      : "GeneralFIR"},
        {"SOFAConventionsVersion", filters ? "2.0" : "1.0"},
        {"APIName", "Earmatch"},
        {"APIVersion", EARMATCH_VERSION},
        {"AuthorContact", "none"},
        {"Organization", "none"},
        {"License", "Derived data: the terms of the measurements that it was made from apply."},
        {"DataType", filters ? "FIR-E" : "FIR"},
        {"RoomType", "free field"},
        {"DateCreated", now},
        {"DateModified", now},
        {"Title", contents.title},
        {"Comment", contents.comment}};
    if (hrirs)
        attributes.insert(attributes.end(),
                          {{"DatabaseName", "Earmatch"}, {"ListenerShortName", "array"}});
    NetCdfWriter sofa(file, attributes);

    const std::vector<Vec3> ears = {{0, 0.09, 0}, {0, -0.09, 0}};
    const std::vector<Vec3> origin = {{}};
    const std::vector<Vec3>& receivers =
        contents.kind == SofaKind::Array ? contents.microphonesM : ears;
    const std::vector<Vec3>& emitters = filters ? contents.microphonesM : origin;
    sofa.dimension('I', 1);
    sofa.dimension('C', 3);
    sofa.dimension('R', receivers.size());
    sofa.dimension('E', emitters.size());
    sofa.dimension('N', contents.length);
    sofa.dimension('M', contents.directions.size());

    const NetCdfWriter::Attributes cartesian = {{"Type", "cartesian"}, {"Units", "metre"}};
    sofa.variable("ListenerPosition", "IC", {0, 0, 0}, cartesian);
    sofa.variable("ListenerUp", "IC", {0, 0, 1});
    sofa.variable("ReceiverPosition", "RCI", flattened(receivers), cartesian);
    sofa.variable("EmitterPosition", "ECI", flattened(emitters), cartesian);
    if (filters) {
        sofa.variable("ListenerView", "MC", flattened(contents.directions), cartesian);
        sofa.variable("SourcePosition", "IC", {0, 0, 0}, cartesian);
    } else {
        // For plane waves the distance only says "far".
        const double distanceM = std::isinf(contents.distanceM) ? 3 : contents.distanceM;
        for (Vec3& v : contents.directions)
            v = {std::fmod(azimuthDeg(v) + 360, 360), elevationDeg(v), distanceM};
        sofa.variable("ListenerView", "IC", {1, 0, 0}, cartesian);
        sofa.variable("SourcePosition", "MC", flattened(contents.directions),
                      {{"Type", "spherical"}, {"Units", "degree, degree, metre"}});
    }
    sofa.variable("Data.IR", filters ? "MRNE" : "MRN", std::move(contents.taps));
    sofa.variable("Data.SamplingRate", "I", {contents.rateHz}, {{"Units", "hertz"}});
    sofa.variable("Data.Delay", filters ? "MRE" : "IR",
                  std::vector<double>((filters ? contents.directions.size() : 1) *
                                      receivers.size() * emitters.size()));
    sofa.commit();
}

}  // namespace earmatch
