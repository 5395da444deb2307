#include <QObject>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/analysis/report.h"
#include "core/analysis/scene_errors.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/io/audio_file.h"
#include "core/listen/render_file.h"
#include "core/listen/scene.h"
#include "core/listen/simulation.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/rendering.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// The figures that the manual gives for the sphere and for scenes, with the KU100.
class ScenesDataTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Setup ku100(const char* array, const DesignOptions& options) {
        return {{array}, publicData("hrtf/KU100_HRIR_L2702.sofa"), options};
    }
    static Source sourceAt(const Vec3& fromListenerM, const std::string& name) {
        return {Scene().listenerM + fromListenerM, publicData("audio/" + name)};
    }
    static Scene roomWith(const Source& source, double absorption) {
        Scene scene{.kind = Scene::Kind::Room, .sources = {source}};
        scene.room.setBy = Room::SetBy::Absorption;
        for (ByOctave& wall : scene.room.absorption) wall.fill(absorption);
        return scene;
    }

    SceneFigures figuresOf(const Simulation& simulated, const Setup& setup, double topHz) const {
        writeAudio(scratch / "microphones.wav", simulated.microphones);
        renderFile(designOf(setup), scratch / "microphones.wav", scratch / "ears.wav");
        return compareEars(readAudio(scratch / "ears.wav"), simulated.ears, topHz).figures;
    }

private slots:
    void theSpreadMeetsItsTargets() {
        for (const auto& [array, horizonDb, sphereDb, magnitudeDb] :
             {std::tuple("circle12", 0.95, 2.5, -7.6), {"semicircle6", 2.5, 2.75, -7.5}}) {
            const Summary s =
                outcomeOf(ku100(array, {.method = "imagls", .ildSpread = 0.75}))->report.summary;
            qInfo("%s: %.2f, %.2f, %.2f", array, s.ildErrorDb, s.ildErrorSphereDb,
                  s.magnitudeErrorDb);
            EXPECT_BELOW(s.ildErrorDb, horizonDb);
            EXPECT_BELOW(s.ildErrorSphereDb, sphereDb);
            EXPECT_BELOW(s.magnitudeErrorDb, magnitudeDb);
            EXPECT_NEAR(s.worstBandLevelDb, 0, 2);
            EXPECT_BELOW(s.rimEnergyDb, -40);
        }
    }

    void adaptiveRenderingMeetsItsTargetsInSixScenes() {
        struct Case {
            Scene scene;
            double yawDeg, topHz;
            double onsetIldDb, levelDb, lowBandDb;  // the most that is allowed
        };
        const Source castanets = sourceAt(direction(60) * 2, "castanets_dry.wav");
        const std::vector<Case> cases = {
            {{.sources = {castanets}}, 0, 20'000, 0.9, 0.5, -26},
            {{.sources = {sourceAt(direction(-130, 25) * 2, "castanets_dry.wav")}},
             0,
             20'000,
             1,
             0.8,
             -24},
            {{.sources = {sourceAt(direction(60) * 2, "VCTK_p229_157.wav"),
                          sourceAt(direction(-100) * 2, "VCTK_p237_284.wav")}},
             0,
             11'000,
             1,
             0.4,
             -30},
            {roomWith(castanets, 0.35), 0, 20'000, 1.2, 0.8, -15},
            {roomWith(castanets, 0.35), 60, 20'000, 1.2, 1, -7},
            {roomWith({{9, 5, 1.7}, "noise"}, 0.18), 0, 20'000, 1.2, 1.1, -17}};
        for (const Case& one : cases) {
            Setup setup = ku100("semicircle6", {.pose = {one.yawDeg, 0, 0}});
            const DesignPtr made = designOf(setup);
            const Simulation simulated =
                simulate(one.scene, made->array, made->hrtf, made->options);
            const SceneFigures fixed = figuresOf(simulated, setup, one.topHz);
            setup.design.adaptive = true;
            const SceneFigures adaptive = figuresOf(simulated, setup, one.topHz);
            for (const SceneFigures& f : {fixed, adaptive})
                qInfo("ILD %.2f, at onsets %.2f, level %.2f, low band %.1f", f.ildErrorDb,
                      f.onsetIldErrorDb, f.levelErrorDb, f.lowBandErrorDb);
            EXPECT_BELOW(adaptive.ildErrorDb, fixed.ildErrorDb);
            EXPECT_BELOW(adaptive.onsetIldErrorDb, one.onsetIldDb);
            EXPECT_BELOW(adaptive.levelErrorDb, one.levelDb);
            EXPECT_BELOW(adaptive.lowBandErrorDb, one.lowBandDb);
        }
    }

    void theSourceOfARealRoomIsFound() {
        const Setup setup{{publicData("atf/glasses_on_HATS_ATFs_hor.mat")},
                          publicData("hrtf/KU100_HRIR_CIRC360.sofa"),
                          {.adaptive = true}};
        const std::optional<Vec3> found =
            renderFile(designOf(setup), publicData("recordings/glasses_castanets_330deg.wav"),
                       scratch / "ears.wav")
                .mainDirection;
        EXPECT_BELOW(angleBetweenDeg(found.value_or(Vec3{0, 0, 1}), direction(330)), 10);
    }
};
EARMATCH_TEST(ScenesDataTest)

}  // namespace earmatch::testing

#include "scenes_data_test.moc"
