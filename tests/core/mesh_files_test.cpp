#include <fmt/format.h>
#include <QObject>
#include <QString>
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/dsp/kernels.h"
#include "core/io/import_options.h"
#include "core/io/mesh_file.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/shapes.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/mesh_spec.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "tests/support/meshes.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// From a file, as scanners and CAD programs write them, to a closed skin.
class MeshFilesTest : public QObject {
    Q_OBJECT

    Scratch scratch;
    int files = 0;

    ShapeSpec fileOf(const std::string& bytes) {
        return {scratch.write(fmt::format("body {}.ply", ++files), bytes).string()};
    }
    BodyShapePtr loaded(const TriangleMesh& mesh) { return loadShape(fileOf(asBinaryPly(mesh))); }

    static double litresOf(const BodyShapePtr& shape) {
        const TriangleMesh& mesh = shape->skin().mesh();
        double sum = 0;
        for (const auto& [a, b, c] : mesh.triangles)
            sum += dot(mesh.vertices[a], cross(mesh.vertices[b], mesh.vertices[c])) / 6;
        return 1000 * sum;
    }
    /// Each edge is run along once in each way.
    static bool isClosed(const BodyShapePtr& shape) {
        std::set<std::pair<int, int>> edges;
        for (const auto& [a, b, c] : shape->skin().mesh().triangles)
            edges.insert({{a, b}, {b, c}, {c, a}});
        return edges.size() == 3 * shape->skin().mesh().triangles.size() &&
               std::ranges::all_of(edges, [&](auto& e) {
                   return edges.contains({e.second, e.first});
               });
    }
    static constexpr double kGlobeLitres = 4.1888;  // of radius 100 mm

private slots:
    void everyFormatReadsAlike() {
        const TriangleMesh box = cuboid({100.5, 80, 60}, {10, 0, 0});
        const std::string text = asTextPly(box);
        std::string wide = "\xFF\xFE";
        for (const char letter : asObj(box)) wide += {letter, '\0'};
        const std::string quads =
            "v -40.25 -40 -30\nv 60.25 -40 -30\nv -40.25 40 -30\nv 60.25 40 -30\nv -40.25 -40 30 1 "
            "0 0\n"
            "v 60.25 -40 30\nv -40.25 40 30\nv 60.25 40 30\ng a\nf 1 3 4 2\nf 5 6 8 7\ng b\nf 1 2 "
            "\\\n6 5\n"
            "f 3 7 8 4 # a remark\nf 1//1 5//1 7//1 3//1\nf -7 -5 -1 -3\nl 1 2";
        for (const std::string& bytes :
             {text, "\xEF\xBB\xBF" + replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"),
              replaced(replaced(text, ".25", ",25"), " ", " \t"), replaced(text, "\n", "\n\n"),
              asBinaryPly(box), asBinaryPly(box, true), asTextStl(box), asBinaryStl(box),
              asObj(box), wide, quads}) {
            const TriangleMesh read = parseMesh(bytes);
            QCOMPARE(count(read.triangles), 12);
            EXPECT_NEAR(read.volume(), 100.5 * 80 * 60, 1e-3);
            EXPECT_NEAR(read.bounds().high.x, 60.25, 1e-5);
        }
    }

    void aBinaryPlyMayBeginWithTheByteOfALineEnd() {
        TriangleMesh box = cuboid({100, 80, 60});
        for (const std::uint32_t firstBytes : {0x0AU, 0x0DU, 0x0A0DU, 0x20U}) {
            box.vertices[0].x =
                std::bit_cast<float>(std::bit_cast<std::uint32_t>(-50.0F) + firstBytes);
            EXPECT_NEAR(parseMesh(asBinaryPly(box)).volume(), 100 * 80 * 60, 20);
        }
    }

    void aPlysOtherElementsAreSkipped() {
        const TriangleMesh box = cuboid({100, 80, 60});
        for (const auto& [whole, row] :
             {std::pair(asTextPly(box), "1 2\n"), {asBinaryPly(box), "abcdefgh"}}) {
            std::string file = whole;
            file.insert(file.find('\n', file.find("end_header")) + 1, row);
            file.insert(file.find("element vertex"),
                        "element camera 1\nproperty float focal\nproperty float k1\n");
            EXPECT_NEAR(parseMesh(file).volume(), 100 * 80 * 60, 1);
        }
    }

    void aFileThatIsCutAnywhereIsRefused() {
        const TriangleMesh mesh = globe(100, 8);
        for (const std::string& whole : {asTextPly(mesh), asBinaryPly(mesh), asTextStl(mesh),
                                         asBinaryStl(mesh), asObj(mesh)}) {
            for (const double share : {0.0, 0.002, 0.02, 0.2, 0.5, 0.7}) {
                const ShapeSpec spec = fileOf(whole.substr(0, nearestInt(share * count(whole))));
                EXPECT_REFUSED(loadShape(spec), QString::fromStdString(spec.source));
            }
        }
    }

    void nonsenseIsNamed() {
        const std::string text = asTextPly(cuboid({100, 80, 60}));
        EXPECT_REFUSED(parseMesh(replaced(text, "3 1 7 5", "3 1 7 99")),
                       "a vertex that the file does not have");
        EXPECT_REFUSED(parseMesh(replaced(text, "-50 -40 -30", "nan -40 -30")), "Line 11");
        EXPECT_REFUSED(parseMesh(replaced(text, "face 12", "face 0")), "cloud of points");
        EXPECT_REFUSED(parseMesh(replaced(text, "face 12", "face 900000000")), "the limit is");
        EXPECT_REFUSED(parseMesh(replaced(text, "vertex 8", "vertex 2000000000")), "ends before");
        EXPECT_REFUSED(parseMesh("x,y,z\n1,2,3\n"), "not a PLY, STL or OBJ");
    }

    void aScanIsMended() {
        // Every triangle on its own and a little out, some turned over, twice there or missing.
        const TriangleMesh whole = globe(100, 60);
        Random random(1);
        TriangleMesh scan;
        for (int t = 0; t < count(whole.triangles); ++t) {
            if (t % 1000 == 500) continue;
            TriangleMesh one{.triangles = {t % 7 == 0 ? Triangle{0, 2, 1} : Triangle{0, 1, 2}}};
            for (const Vec3& corner : whole.corners(t))
                one.vertices.push_back(corner + Vec3{1, 1, 1} * random.uniform(0, 1e-4));
            if (t % 50 == 0) one.triangles.push_back({2, 1, 0});
            scan = together(std::move(scan), one);
        }
        const Corners base = whole.corners(7001);
        scan = together(scan, {{base[0], base[1], base[0] * 1.02}, {{0, 1, 2}}});
        scan = together(together(scan, globe(1, 3, {120, 0, 0})), globe(12, 8, {60, 30, 0}));

        const BodyShapePtr shape = loaded(scan);
        QVERIFY(isClosed(shape));
        EXPECT_NEAR(litresOf(shape), kGlobeLitres, 0.01);
        for (const char* repair :
             {"turned over", "small holes closed", "stray faces", "speck", "1 inner part"})
            EXPECT_SAYS(sentences(shape->source().notes), repair);
    }

    void aNeckIsClosedOnlyIfItFacesDown() {
        const BodyShapePtr shape = loaded(cutOff(globe(100), {0, 0, -1}, 85));
        QVERIFY(isClosed(shape));
        EXPECT_NEAR(litresOf(shape), kGlobeLitres - 0.06, 0.03);
        EXPECT_SAYS(sentences(shape->source().notes), "neck closed");

        ShapeSpec lying = fileOf(asObj(cutOff(globe(100), {0, -1, 0}, 85)));
        EXPECT_REFUSED(loadShape(lying), "cut open");
        for (const Vec3& atM : previewShape(lying).faultAtM) EXPECT_NEAR(atM.y, -0.085, 0.01);
        lying.axes = "left,up,front";
        QVERIFY(isClosed(loadShape(lying)));
    }

    void separatePartsStayAndAnInsideOutOneIsTurned() {
        TriangleMesh other = cuboid({20, 100, 50}, {80, 0, 0});
        other.flip();
        const BodyShapePtr shape = loaded(together(cuboid({100, 100, 100}), other));
        QVERIFY(isClosed(shape));
        EXPECT_NEAR(litresOf(shape), 1.1, 0.002);
    }

    void aFineMeshIsThinnedAndKeepsItsShape() {
        const BodyShapePtr shape = loaded(globe(100, 180));
        EXPECT_BELOW(count(shape->skin().mesh().vertices), 40'000);
        QVERIFY(isClosed(shape));
        for (const Vec3& vertex : shape->skin().mesh().vertices)
            EXPECT_NEAR(length(vertex), 0.1, 1e-4);
    }

    void whatIsNoBodyIsNamedAndShown() {
        EXPECT_REFUSED(loaded(cutOff(globe(100), {0, 0, -1}, 0)), "cut open");
        EXPECT_REFUSED(loaded(cutOff(cutOff(globe(100), {0, 0, -1}, 85), {1, 0, 0}, 85)),
                       "cut open");
        EXPECT_REFUSED(loaded(cuboid({100, 100, 0})), "flat");
        EXPECT_REFUSED(loaded(cuboid({100, 100, 0.01})), "flat");
        EXPECT_REFUSED(loaded(cuboid({0, 0, 0})), "flat");
        EXPECT_REFUSED(
            loaded(together(cuboid({100, 100, 100}), cuboid({100, 100, 100}, {100, 0, 0}))),
            "Three faces or more");
        EXPECT_REFUSED(loaded(together(cuboid({100, 100, 100}), cuboid({40, 40, 40}, {70, 0, 0}))),
                       "crosses or touches");

        EXPECT_REFUSED(loaded(together(globe(100), globe(100, 40, {0.01, 0, 0}))),
                       "crosses or touches");
        TriangleMesh pricked = globe(100, 90);
        pricked.vertices[0].z = -110;
        EXPECT_SAYS(sentences(loaded(pricked)->source().notes), "crosses itself");

        TriangleMesh pierced = globe(100);
        for (Vec3& v : pierced.vertices) v.z -= v.z > 90 ? 30 * (v.z - 90) : 0;
        EXPECT_REFUSED(loaded(pierced), "crosses or touches");

        const ShapeSpec crossing =
            fileOf(asBinaryStl(together(globe(80), globe(40, 20, {90, 0, 0}))));
        EXPECT_REFUSED(loadShape(crossing), "crosses or touches");
        const std::vector<Vec3> shownM = previewShape(crossing).faultAtM;
        QVERIFY(!shownM.empty());
        for (const Vec3& atM : shownM) EXPECT_NEAR(atM.x, 0.065, 0.017);
    }

    void theUnitIsFoundOrAskedFor() {
        EXPECT_NEAR(loaded(globe(0.1))->ball().radiusM, 0.1, 1e-3);
        EXPECT_NEAR(loaded(globe(100))->ball().radiusM, 0.1, 1e-3);
        ShapeSpec spec = fileOf(asObj(globe(10)));
        EXPECT_REFUSED(loadShape(spec), "millimetres, centimetres or inches");
        spec.unit = ImportOptions::Unit::Centimetre;
        EXPECT_NEAR(loadShape(spec)->ball().radiusM, 0.1, 1e-3);
        spec.unit = ImportOptions::Unit::Metre;
        EXPECT_REFUSED(loadShape(spec), "20 m long");
        EXPECT_REFUSED(loaded(globe(1e5)), "200 m long");
        EXPECT_REFUSED(loaded(globe(1e-6)), "m long");
        EXPECT_REFUSED(loaded(globe(100, 40, {0, 0, 1600})), "1.6 m from its origin");
    }

    void earsAndNoseAlignAHeadInAnyUnitAndPlace() {
        const BodyShapePtr original = loadShape({"head"});
        const auto elsewhere = [](const Vec3& v) {
            return Rotation({70, -30, 100}) * v * (1 / 0.0254) + Vec3{3, 63, -9};
        };
        TriangleMesh moved = original->skin().mesh();
        for (Vec3& vertex : moved.vertices) vertex = elsewhere(vertex);
        const auto textOf = [&](const Vec3& v) {
            return fmt::format("{},{},{}", elsewhere(v).x, elsewhere(v).y, elsewhere(v).z);
        };
        ShapeSpec spec = fileOf(asBinaryStl(moved));
        spec.leftEar = textOf({0, 0.072, 0});
        spec.rightEar = textOf({0, -0.072, 0});
        EXPECT_REFUSED(loadShape(spec), "all three");
        spec.nose = textOf({0, 0, 0});
        EXPECT_REFUSED(loadShape(spec), "one line");
        spec.nose = textOf({0.11, 0, 0});
        const BodyShapePtr aligned = loadShape(spec);
        EXPECT_BELOW(length(aligned->bounds().low - original->bounds().low), 1e-4);
        EXPECT_BELOW(length(aligned->bounds().high - original->bounds().high), 1e-4);
    }

    void mirroredAxesKeepTheSkinOutwards() {
        ShapeSpec spec = fileOf(asObj(globe(100, 40, {0, 20, 0})));
        spec.axes = "front,right,up";
        EXPECT_NEAR(litresOf(loadShape(spec)), kGlobeLitres, 0.02);
        EXPECT_NEAR(loadShape(spec)->ball().centreM.y, -0.02, 1e-3);
    }

    void builtInShapesHaveTheirSizes() {
        for (const BuiltInShape& shape : builtInShapes()) QVERIFY(isClosed(loadShape({shape.key})));
        EXPECT_NEAR(litresOf(loadShape({"phone", {0.01, 0.1, 0.2}})), 0.2, 5e-4);
        EXPECT_NEAR(litresOf(loadShape({"puck", {0.1, 0.1, 0.02}})), 0.157, 5e-4);
        EXPECT_NEAR(loadShape({"head", {0, 0.17, 0}})->bounds().size().y, 0.17, 0.002);
        QVERIFY(loadShape({"head"})->earsM().has_value());
        QVERIFY(!loadShape({"puck"})->earsM().has_value());
    }
};
EARMATCH_TEST(MeshFilesTest)

}  // namespace earmatch::testing

#include "mesh_files_test.moc"
