#include "core/io/solution_cache.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <memory>
#include <span>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/boundary_mesh.h"
#include "core/bem/lapack.h"
#include "core/bem/regular_waves.h"
#include "core/io/files.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Raise it with any change to the solver's results, or to this layout.
constexpr int kSolutionVersion = 1;
constexpr const char* kSolutionExtension = ".solved";

/// The vertices, triangles and pressures follow it, and then a checksum of all four. They are in
/// the machine's own byte order, since another machine can solve for itself.
struct SolutionHeader {
    std::uint64_t skinChecksum;
    double hz, leakDb;
    std::int64_t vertices, triangles;
};

using Bytes = std::span<const std::byte>;

/// FNV-1a by words, in four strands so that it keeps up with the disk. The shift lets a word's high
/// bits reach the low ones.
std::uint64_t quickChecksum(std::initializer_list<Bytes> parts) {
    constexpr std::uint64_t kPrime = 0x100000001b3;
    std::array<std::uint64_t, 4> strands = {1, 2, 3, 4};
    for (Bytes rest : parts) {
        while (!rest.empty()) {
            std::array<std::uint64_t, 4> words{};
            if (rest.size() >= sizeof words) {
                std::memcpy(words.data(), rest.data(), sizeof words);
            } else {
                std::memcpy(words.data(), rest.data(), rest.size());
            }
            rest = rest.subspan(std::min(rest.size(), sizeof words));
            for (int i = 0; i < count(strands); ++i) {
                strands[i] = (strands[i] ^ words[i]) * kPrime;
                strands[i] ^= strands[i] >> 29;
            }
        }
    }
    return ((strands[0] * kPrime ^ strands[1]) * kPrime ^ strands[2]) * kPrime ^ strands[3];
}

std::span<const Complex> valuesOf(const ComplexMatrix& matrix) {
    return {matrix.column(0), matrix.bytes() / sizeof(Complex)};
}

std::uint64_t checksumOf(const SolutionHeader& header, const TriangleMesh& mesh,
                         const ComplexMatrix& pressures) {
    return quickChecksum(
        {std::as_bytes(std::span(&header, 1)), std::as_bytes(std::span(mesh.vertices)),
         std::as_bytes(std::span(mesh.triangles)), std::as_bytes(valuesOf(pressures))});
}

Path solutionFile(const BodyShape& shape, double hz) {
    return solutionCacheFolder() / fmt::format("{:016x}-{}-{:.0f}{}", shape.checksum(),
                                               kSolutionVersion, hz, kSolutionExtension);
}

template <class Item>
void readInto(std::ifstream& stream, Item* items, std::size_t size) {
    stream.read(reinterpret_cast<char*>(items), static_cast<std::streamsize>(size * sizeof(Item)));
}

template <class Item>
void writeFrom(std::ofstream& stream, const Item* items, std::size_t size) {
    stream.write(reinterpret_cast<const char*>(items),
                 static_cast<std::streamsize>(size * sizeof(Item)));
}

Path folderInVariable(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

}  // namespace

Path solutionCacheFolder() {
    if (Path named = folderInVariable("EARMATCH_CACHE"); !named.empty()) return named;
    Path caches = folderInVariable("XDG_CACHE_HOME");
    if (!caches.is_absolute()) caches = folderInVariable("HOME") / ".cache";
    return caches / "earmatch" / "bodies";
}

std::optional<SolvedFrequency> readSolution(const BodyShape& shape, double hz) {
    const Path file = solutionFile(shape, hz);
    std::error_code error;
    const auto fileBytes = static_cast<double>(std::filesystem::file_size(file, error));
    if (error) return std::nullopt;
    std::ifstream stream(file, std::ios::binary);
    SolutionHeader header{};
    readInto(stream, &header, 1);

    // Nothing is allocated unless the sizes add up to the file's.
    const int waves = RegularWaves(hz, shape.ball().radiusM).size();
    std::uint64_t checksum = 0;
    const auto perVertex = static_cast<double>(sizeof(Vec3) + sizeof(Complex) * waves);
    const double bytes = sizeof header + sizeof checksum +
                         static_cast<double>(header.vertices) * perVertex +
                         static_cast<double>(header.triangles) * sizeof(Triangle);
    if (header.skinChecksum != shape.checksum() || header.hz != hz || header.vertices <= 0 ||
        header.triangles <= 0 || bytes != fileBytes)
        return std::nullopt;

    TriangleMesh mesh{std::vector<Vec3>(header.vertices), std::vector<Triangle>(header.triangles)};
    ComplexMatrix pressures(count(mesh.vertices), waves);
    readInto(stream, mesh.vertices.data(), mesh.vertices.size());
    readInto(stream, mesh.triangles.data(), mesh.triangles.size());
    readInto(stream, pressures.column(0), valuesOf(pressures).size());
    readInto(stream, &checksum, 1);
    if (!stream || checksum != checksumOf(header, mesh, pressures)) return std::nullopt;

    // The file's time tells trimSolutionCache() that it is in use.
    std::filesystem::last_write_time(file, std::filesystem::file_time_type::clock::now(), error);
    return SolvedFrequency{.hz = hz,
                           .mesh = std::make_shared<const BoundaryMesh>(std::move(mesh)),
                           .pressures = std::move(pressures),
                           .leakDb = header.leakDb};
}

void writeSolution(const BodyShape& shape, const SolvedFrequency& solution) {
    std::error_code reportedBelow;
    std::filesystem::create_directories(solutionCacheFolder(), reportedBelow);
    const TriangleMesh& mesh = solution.mesh->mesh();
    const SolutionHeader header{shape.checksum(), solution.hz, solution.leakDb,
                                count(mesh.vertices), count(mesh.triangles)};
    const std::uint64_t checksum = checksumOf(header, mesh, solution.pressures);

    PendingFile pending(solutionFile(shape, solution.hz));
    std::ofstream stream(pending.path(), std::ios::binary);
    writeFrom(stream, &header, 1);
    writeFrom(stream, mesh.vertices.data(), mesh.vertices.size());
    writeFrom(stream, mesh.triangles.data(), mesh.triangles.size());
    writeFrom(stream, solution.pressures.column(0), valuesOf(solution.pressures).size());
    writeFrom(stream, &checksum, 1);
    stream.close();
    if (!stream) pending.failToWrite(std::strerror(errno));
    pending.commit();
}

void trimSolutionCache(double mostBytes) {
    using Time = std::filesystem::file_time_type;
    constexpr auto kLongestWrite = std::chrono::hours(1);
    std::vector<std::tuple<Time, Path, double>> solutions;
    double bytes = 0;
    std::error_code error;  // another program may delete a file at any time
    for (const auto& entry : std::filesystem::directory_iterator(solutionCacheFolder(), error)) {
        const Time used = entry.last_write_time(error);
        const auto size = static_cast<double>(entry.file_size(error));
        if (error) continue;
        const Path& file = entry.path();
        const bool unfinished = file.filename().string().starts_with(".earmatch-");
        if (unfinished && file.extension() == ".part" && used < Time::clock::now() - kLongestWrite)
            std::filesystem::remove(file, error);
        if (file.extension() != kSolutionExtension) continue;
        solutions.emplace_back(used, file, size);
        bytes += size;
    }
    std::ranges::sort(solutions);
    for (const auto& [used, file, size] : solutions) {
        if (bytes <= mostBytes) break;
        std::filesystem::remove(file, error);
        bytes -= size;
    }
}

}  // namespace earmatch
