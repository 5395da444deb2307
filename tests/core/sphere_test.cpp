#include <QObject>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/harmonics.h"
#include "core/sphere/triangulation.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class SphereTest : public QObject {
    Q_OBJECT

private slots:
    void posesFollowTheConventions() {
        EXPECT_NEAR(azimuthDeg(Rotation({30, 0, 0}) * Vec3{1, 0, 0}), 30, 1e-9);
        EXPECT_NEAR(elevationDeg(Rotation({0, 20, 0}) * Vec3{1, 0, 0}), -20, 1e-9);
        EXPECT_NEAR(elevationDeg(Rotation({0, 0, 10}) * Vec3{0, -1, 0}), -10, 1e-9);
        const Pose back =
            (Rotation({130, 0, 0}) * Rotation({0, -40, 0}) * Rotation({0, 0, 25})).pose();
        EXPECT_NEAR(std::hypot(back.yawDeg - 130, back.pitchDeg + 40, back.rollDeg - 25), 0, 1e-9);
        EXPECT_NEAR(Rotation::fromQuaternion(std::cos(0.3), 0, 0, std::sin(0.3)).pose().yawDeg,
                    degrees(0.6), 1e-9);
    }

    void harmonicsAreOrthonormalOnTheGrids() {
        for (const auto& [grid, order] :
             {std::pair(gaussGrid(9, 18), 8), std::pair(sphereGrid(600), 3)}) {
            const int size = harmonicCount(order);
            std::vector<double> products(size * size);
            for (int q = 0; q < grid.size(); ++q) {
                const std::vector<double> y = realHarmonics(order, grid.directions[q]);
                for (int i = 0; i < size * size; ++i)
                    products[i] += grid.weights[q] * y[i / size] * y[i % size];
            }
            for (int i = 0; i < size * size; ++i)
                EXPECT_NEAR(products[i], i / size == i % size, 1e-4);
        }
        EXPECT_NEAR(realHarmonics(1, {0, 1, 0})[1], std::sqrt(3.0), 1e-12);
    }

    void aTriangulationCoversEveryDirectionWithoutNegativeWeights() {
        Directions upper = fibonacciDirections(200);
        Directions median = Rotation({0, 0, 90}) * horizonGrid(20).directions;
        std::erase_if(upper, [](const Vec3& v) { return v.z < 0.3; });
        for (const Directions& measured : {fibonacciDirections(38), upper, median,
                                           horizonGrid(4).directions, Directions{{1, 0, 0}}}) {
            const Triangulation triangulation(measured);
            for (const Vec3& v : fibonacciDirections(500)) {
                const Blend blend = triangulation.blend(v);
                EXPECT_NEAR(blend.weight[0] + blend.weight[1] + blend.weight[2], 1, 1e-12);
                QVERIFY(std::ranges::min(blend.weight) >= 0);
            }
            for (int q = 0; q < count(measured); ++q) {
                const Blend own = triangulation.blend(measured[q]);
                QCOMPARE(own.index[std::ranges::find(own.weight, 1.0) - own.weight.begin()], q);
            }
        }
    }

    void quadratureUndoesCrowdingAtThePoles() {
        Directions crowded;
        for (int elevation = -85; elevation < 90; elevation += 10) {
            for (int azimuth = 0; azimuth < 360; azimuth += 10)
                crowded.push_back(direction(azimuth, elevation));
        }
        const Grid grid = Triangulation(crowded).quadrature();
        double meanSquare = 0;
        for (int q = 0; q < grid.size(); ++q)
            meanSquare += grid.weights[q] * square(grid.directions[q].z);
        EXPECT_NEAR(meanSquare, 1 / 3.0, 0.005);
    }
};
EARMATCH_TEST(SphereTest)

}  // namespace earmatch::testing

#include "sphere_test.moc"
