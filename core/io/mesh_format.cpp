#include "core/io/mesh_format.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/text_file.h"

namespace earmatch {
namespace {

using Words = std::vector<std::string_view>;

[[noreturn]] void failAsCut() {
    fail("It ends before all its vertices and faces. Download or export it again.");
}

[[noreturn]] void failAsNoMesh() {
    fail("It is not a PLY, STL or OBJ mesh, or it is cut short. Export the body as one of those.");
}

/// The lines of a text that have any words.
class WordLines {
public:
    explicit WordLines(std::string_view text) : rest_(text) {}

    /// False at the end.
    bool next() {
        constexpr std::string_view kBlanks = " \t\r";
        words_.clear();
        while (words_.empty() && !rest_.empty()) {
            std::string_view line = rest_.substr(0, rest_.find('\n'));
            rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
            ++number_;
            while (!(line = line.substr(std::min(line.find_first_not_of(kBlanks), line.size())))
                        .empty()) {
                words_.push_back(line.substr(0, line.find_first_of(kBlanks)));
                line.remove_prefix(words_.back().size());
            }
        }
        return !words_.empty();
    }
    const Words& words() const { return words_; }
    std::string_view rest() const { return rest_; }

    /// A word of the line as a number. Programs that follow a locale write a decimal comma.
    double numberAt(int index) const {
        if (index >= count(words_)) failAtLine();
        std::string word(words_[index]);
        std::ranges::replace(word, ',', '.');
        const std::optional<double> value = parseNumber(word);
        if (!value || !std::isfinite(*value)) failAtLine();
        return *value;
    }
    /// So many numbers from `first` on, with a space before each.
    std::string numbers(int first, int size) const {
        std::string text;
        for (int i = first; i < first + size; ++i) text += fmt::format(" {}", numberAt(i));
        return text;
    }

    [[noreturn]] void failAtLine() const {
        fail(
            "Line {} lacks a number, or has one that is not finite. Check that the file is whole, "
            "or export it again.",
            number_);
    }

private:
    std::string_view rest_;
    Words words_;
    int number_ = 0;
};

std::uint32_t wholeNumberIn(std::string_view bytes, bool bigEndian) {
    std::uint32_t value = 0;
    for (int i = 0; i < count(bytes); ++i)
        value =
            value << 8 | static_cast<unsigned char>(bytes[bigEndian ? i : count(bytes) - 1 - i]);
    return value;
}

struct PlyProperty {
    int bytes = 0;
    int countBytes = 0;  // 0 unless it is a list
};

struct PlyElement {
    std::string name;
    double size = 0;
    std::vector<PlyProperty> properties;
    std::string propertyLines;
    std::string rows;  // once they are read
};

/// Assimp is given only the vertices and faces, since it loses its place in other elements. It
/// also takes first bytes of 10 or 13 for more of the header's last line end. So each vertex gets
/// a first property that means nothing, and is this in text and in binary.
constexpr char kPlyPadding = '0';

struct Ply {
    std::string format;
    std::vector<PlyElement> elements;

    const PlyElement& named(const char* name) const {
        const auto found = std::ranges::find(elements, name, &PlyElement::name);
        if (found == elements.end() || found->size < 1) failAsFaceless();
        return *found;
    }

    std::string forAssimp() const {
        const PlyElement& vertices = named("vertex");
        const PlyElement& faces = named("face");
        return fmt::format("ply\nformat {} 1.0\n", format) +
               fmt::format("element vertex {:.0f}\nproperty uchar padding\n", vertices.size) +
               vertices.propertyLines + fmt::format("element face {:.0f}\n", faces.size) +
               faces.propertyLines + "end_header\n" + vertices.rows + faces.rows;
    }
};

int bytesOfPlyType(std::string_view type) {
    static const std::map<std::string_view, int> sizes = {
        {"char", 1},  {"uchar", 1},   {"int8", 1},   {"uint8", 1},  {"short", 2}, {"ushort", 2},
        {"int16", 2}, {"uint16", 2},  {"int", 4},    {"uint", 4},   {"int32", 4}, {"uint32", 4},
        {"float", 4}, {"float32", 4}, {"double", 8}, {"float64", 8}};
    if (!sizes.contains(type))
        fail("Its header has the type \"{}\", which PLY does not know. Export it again.",
             excerpt(type));
    return sizes.at(type);
}

/// Leaves `lines` at the end of the header.
Ply readPlyHeader(WordLines& lines) {
    Ply ply;
    while (lines.next() && lines.words()[0] != "end_header") {
        const Words& words = lines.words();
        if (words[0] == "format" && count(words) == 3) {
            ply.format = words[1];
        } else if (words[0] == "element" && count(words) == 3) {
            ply.elements.push_back({std::string(words[1]), std::ceil(lines.numberAt(2))});
        } else if (words[0] == "property" && count(words) >= 3 && !ply.elements.empty()) {
            const bool isList = words[1] == "list" && count(words) == 5;
            PlyElement& element = ply.elements.back();
            element.properties.push_back(
                {bytesOfPlyType(words[isList ? 3 : 1]), isList ? bytesOfPlyType(words[2]) : 0});
            element.propertyLines += fmt::format("{}\n", fmt::join(words, " "));
        }
    }
    if (lines.words().empty()) failAsCut();
    checkTriangleCount(ply.named("face").size);
    for (const PlyElement& element : ply.elements) {
        if (element.size < 0 || (element.size > 0 && element.properties.empty())) failAsNoMesh();
    }
    return ply;
}

std::string cleanedBinaryPly(std::string_view bytes) {
    WordLines lines(bytes);
    Ply ply = readPlyHeader(lines);
    const bool bigEndian = ply.format == "binary_big_endian";
    if (!bigEndian && ply.format != "binary_little_endian") failAsNoMesh();
    std::string_view body = lines.rest();
    for (PlyElement& element : ply.elements) {
        const auto take = [&](std::size_t size) {
            if (size > body.size()) failAsCut();
            const std::string_view taken = body.substr(0, size);
            body.remove_prefix(size);
            element.rows += taken;
            return taken;
        };
        for (std::int64_t i = 0; static_cast<double>(i) < element.size; ++i) {
            if (element.name == "vertex") element.rows += kPlyPadding;
            for (const PlyProperty& property : element.properties) {
                const std::size_t items = property.countBytes == 0
                                              ? 1
                                              : wholeNumberIn(take(property.countBytes), bigEndian);
                take(items * property.bytes);
            }
        }
    }
    return ply.forAssimp();
}

std::string cleanedTextPly(std::string_view text) {
    WordLines lines(text);
    Ply ply = readPlyHeader(lines);
    if (ply.format != "ascii") failAsNoMesh();
    for (PlyElement& element : ply.elements) {
        for (std::int64_t i = 0; static_cast<double>(i) < element.size; ++i) {
            if (!lines.next()) failAsCut();
            int used = 0;
            for (const PlyProperty& property : element.properties) {
                const double items = property.countBytes == 0 ? 0 : lines.numberAt(used);
                if (items < 0 || items > count(lines.words())) lines.failAtLine();
                used += 1 + static_cast<int>(items);
            }
            const std::string row = lines.numbers(0, used) + '\n';
            element.rows += element.name == "vertex" ? kPlyPadding + row : row.substr(1);
        }
    }
    return ply.forAssimp();
}

/// Only the corners count, since many programs write no normals, or "nan" for them.
std::string cleanedTextStl(std::string_view text) {
    std::string clean = "solid body\n";
    int corners = 0;
    bool ended = false;
    for (WordLines lines(text); lines.next();) {
        const std::string word = lowered(lines.words()[0]);
        ended = word == "endsolid" || word == "end" || (ended && word != "vertex");
        if (word != "vertex") continue;
        if (corners % 3 == 0) clean += "facet normal 0 0 0\nouter loop\n";
        clean += "vertex" + lines.numbers(1, 3) + '\n';
        if (++corners % 3 == 0) clean += "endloop\nendfacet\n";
    }
    if (corners % 3 != 0 || !ended) failAsCut();
    if (corners == 0) failAsFaceless();
    checkTriangleCount(corners / 3.0);
    return clean + "endsolid body\n";
}

/// Only the positions and the faces count, so textures and materials cannot spoil it.
std::string cleanedObj(std::string_view text) {
    std::string clean;
    int vertices = 0;
    int faces = 0;
    const std::string unbroken = replaced(std::string(text), "\\\n", " ");
    for (WordLines lines(unbroken); lines.next();) {
        const Words& words = lines.words();
        if (words[0] == "v") {
            clean += 'v' + lines.numbers(1, 3) + '\n';
            ++vertices;
        }
        if (words[0] != "f") continue;
        clean += 'f';
        for (int i = 1; i < count(words) && !words[i].starts_with('#'); ++i) {
            const double index = parseNumber(words[i].substr(0, words[i].find('/'))).value_or(0);
            if (index == 0 || !(std::abs(index) < 1e9)) lines.failAtLine();
            clean += fmt::format(" {}", nearestInt(index));
        }
        clean += '\n';
        ++faces;
    }
    if (vertices == 0) failAsNoMesh();
    if (faces == 0) failAsFaceless();
    checkTriangleCount(faces);
    return clean;
}

/// A binary STL has no mark. It is a header of 80 bytes, which may begin as the text form does, a
/// count, and 50 bytes for each triangle. Some programs add a few at the end.
std::optional<std::string> asBinaryStl(const std::string& bytes) {
    constexpr std::size_t kHeader = 80;
    constexpr std::size_t kTriangle = 50;
    if (bytes.size() < kHeader + 4) return std::nullopt;
    const std::size_t triangles = wholeNumberIn(std::string_view(bytes).substr(kHeader, 4), false);
    const std::size_t size = kHeader + 4 + kTriangle * triangles;
    if (bytes.size() < size || bytes.size() >= size + kTriangle) return std::nullopt;
    if (triangles == 0) failAsFaceless();
    checkTriangleCount(static_cast<double>(triangles));
    return std::string(kHeader, ' ') + bytes.substr(kHeader, size - kHeader);
}

}  // namespace

CleanMeshFile cleanedMeshFile(std::string bytes) {
    constexpr std::size_t kStartOfHeader = 4096;
    if (bytes.starts_with("ply") && bytes.find("format binary_") < kStartOfHeader)
        return {cleanedBinaryPly(bytes), "ply"};
    if (std::optional<std::string> stl = asBinaryStl(bytes)) return {*std::move(stl), "stl"};
    try {
        bytes = decodeText(bytes);
    } catch (const InputError&) {
        failAsNoMesh();
    }
    WordLines start(bytes);
    const std::string first = start.next() ? lowered(start.words()[0]) : "";
    if (first == "ply") return {cleanedTextPly(bytes), "ply"};
    if (first == "solid") return {cleanedTextStl(bytes), "stl"};
    return {cleanedObj(bytes), "obj"};
}

void checkTriangleCount(double triangles) {
    if (triangles > limits::kMeshTriangles)
        fail("It has {:.0f} faces, and the limit is {}. Decimate it in a mesh editor.", triangles,
             limits::kMeshTriangles);
}

void failAsFaceless() {
    fail("It has no faces. If it is a cloud of points, reconstruct a surface from it first.");
}

}  // namespace earmatch
