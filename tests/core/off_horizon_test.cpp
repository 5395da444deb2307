#include <QObject>

#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/listen/render_set.h"
#include "core/listen/scene.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"
#include "tests/support/rendering.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// The ILD over the sphere, and the designs that look beyond the horizon or towards one source.
class OffHorizonTest : public QObject {
    Q_OBJECT

    static plain::Score scoreOf(const Setup& setup) {
        const DesignPtr made = designOf(setup);
        return plain::score(made->filters, made->array.layout, setup.design.pose);
    }

    /// Of the sound of a far source.
    static double ildMissDb(const Setup& setup, const Vec3& towards) {
        Scene scene;
        scene.sources[0].positionM = scene.listenerM + towards * 50;
        const RenderSet renderSet = renderSetOf("noise", {setup}, scene);
        return plain::ildMissDb(renderSet.render(1, {}, kRate / 2),
                                renderSet.render(0, {}, kRate / 2));
    }

private slots:
    void theSpheresErrorIsThatOfAPlainScorer() {
        for (const Pose& pose : {Pose(), Pose{40, 20, -15}}) {
            const Setup setup{{"glasses5"}, kSphericalHead, {.pose = pose}};
            const Report& report = outcomeOf(setup)->report;
            EXPECT_NEAR(report.summary.ildErrorSphereDb, scoreOf(setup).ildErrorSphereDb, 0.1);
            EXPECT_NEAR(interpolate(report.byElevation.degrees, report.byElevation.ildErrorDb, 0),
                        scoreOf(setup).ildErrorDb, 0.1);
        }
    }

    void theSpreadTradesTheHorizonForTheSphereWithBothSolvers() {
        for (const Solver solver : {Solver::Direct, Solver::Network}) {
            Setup setup{{}, kSphericalHead, {.method = "imagls", .solver = solver, .taps = 256}};
            const plain::Score published = scoreOf(setup);
            setup.design.ildSpread = 0.75;
            const plain::Score spread = scoreOf(setup);
            EXPECT_BELOW(spread.ildErrorSphereDb, 0.95 * published.ildErrorSphereDb);
            EXPECT_ABOVE(spread.ildErrorDb, published.ildErrorDb);
        }
    }

    void directionalBsmIsTrueForItsSourceAndSaysWhatAWrongOneCosts() {
        const Setup diffuse{{}, "", {}};
        Setup directional = diffuse;
        directional.design.method = "directional";
        directional.design.source = {.azimuthDeg = -50, .elevationDeg = 10, .strengthDb = 30};
        const Vec3 assumed = direction(-50, 10);
        EXPECT_BELOW(ildMissDb(directional, assumed), 0.3);
        EXPECT_ABOVE(ildMissDb(diffuse, assumed), 1.5);
        EXPECT_ABOVE(ildMissDb(directional, direction(-80, 10)), 1.5);

        const WrongDirection& cost = outcomeOf(directional)->report.wrongDirection;
        const auto ildErrorAt = [&](const WrongDirection::Errors& errors, double awayDeg) {
            return interpolate(cost.degrees, errors.ildErrorDb, awayDeg);
        };
        EXPECT_BELOW(ildErrorAt(cost.assuming, 0), 0.3);
        EXPECT_ABOVE(ildErrorAt(cost.diffuse, 0), 1.5);
        EXPECT_ABOVE(ildErrorAt(cost.assuming, 30), 1.5);
        QVERIFY(outcomeOf(diffuse)->report.wrongDirection.degrees.empty());

        directional.design.source.strengthDb = -60;
        EXPECT_BELOW(plain::differenceDb(designOf(directional)->filters.taps,
                                         designOf(diffuse)->filters.taps),
                     -80);
    }

    void theSearchScoresItsFinalistsByTheChosenMethod() {
        for (const char* method : {"ls", "imagls"}) {
            Setup setup{{}, kSphericalHead, {.method = method, .steps = 20, .taps = 256}};
            const DesignPtr start = designOf(setup);
            const SearchResult found = searchLayout(
                start->array, start->hrtf, setup.design,
                {.microphones = 4, .objective = Objective::IldOverSphere}, {}, {}, 0.1);
            setup.array = ArraySpec::ofLayout(found.layout);
            EXPECT_NEAR(found.scoreDb, scoreOf(setup).ildErrorSphereDb, 0.2);
        }
    }
};
EARMATCH_TEST(OffHorizonTest)

}  // namespace earmatch::testing

#include "off_horizon_test.moc"
