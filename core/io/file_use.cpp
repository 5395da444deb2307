#include "core/io/file_use.h"

#include <filesystem>
#include <string>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/equaliser_text.h"
#include "core/io/files.h"
#include "core/io/mat_file.h"
#include "core/io/mesh_file.h"
#include "core/io/miro_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa_data.h"

namespace earmatch {
namespace {

FileUse useOfMat(const Path& file) {
    if (isMiro(file)) return FileUse::RoomWithArray;
    const MatReader mat(file);
    return mat.has("roomIRs") ? FileUse::Room
           : mat.has("hpcf")  ? FileUse::Headphones
                              : FileUse::Array;
}

FileUse useOfText(const Path& file) {
    const std::string start =
        replaced(readStart(file, 4096), std::string(1, '\0'), "");  // as UTF-16 has them
    if (lowered(start).find("rating_score") != std::string::npos) return FileUse::Ratings;
    return looksLikeEqualiser(start) ? FileUse::Headphones : FileUse::Array;
}

FileUse useOfNetCdf(const Path& file) {
    constexpr double kLongestAnechoicS = 0.1;
    const NetCdfReader sofa(file);
    if (!sofa.has("Data.IR") && !sofa.has("Data.Real"))
        return sofa.has("IR") ? FileUse::Array : FileUse::Hrtf;
    if (conventionNames(sofa, "Headphone")) return FileUse::Headphones;
    // Anechoic turntable sets use the conventions for rooms too, and long sets of two ears are
    // taken for HRTFs.
    const SofaShape shape(sofa);
    const bool lasts = sofa.has("Data.IR") &&
                       static_cast<double>(shape.samples) > kLongestAnechoicS * sofaRateHz(sofa);
    if (shape.receivers == kEars) return FileUse::Hrtf;
    return lasts && conventionNames(sofa, "Room") ? FileUse::Room : FileUse::Array;
}

}  // namespace

FileUse useOf(const Path& file) {
    const std::string extension = lowered(file.extension().string());
    if (extension == ".earmatch") return FileUse::Project;
    if (extension == ".earmatch-test") return FileUse::Test;
    if (extension == ".earmatch-ratings" || std::filesystem::is_directory(file))
        return FileUse::Ratings;
    if (hasMeshExtension(file)) return FileUse::Mesh;
    const FileKind kind = kindOf(file);
    if (kind == FileKind::Audio || extension == ".mp3") return FileUse::Sound;
    if (kind == FileKind::Other) return extension == ".sofa" ? FileUse::Hrtf : useOfText(file);
    return reading(file,
                   [&] { return kind == FileKind::Mat ? useOfMat(file) : useOfNetCdf(file); });
}

}  // namespace earmatch
