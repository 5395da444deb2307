#include <QObject>
#include <QString>
#include <QWidget>
#include <string>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/listen/scene.h"
#include "tests/support/null_sink.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"

namespace earmatch::testing {

class AwkwardWindowDataTest : public QObject {
    Q_OBJECT

    static std::string awkward(const std::string& name) { return publicData("awkward/" + name); }

    /// Drops the file, waits for its dialog to say `words`, ticks `mend` if there is one, and uses
    /// it.
    static Summary import(Driver& user, const std::string& name, const char* words,
                          const QString& mend = {}) {
        user.expectDialog([&](QWidget*) {
            QTRY_VERIFY2_WITH_TIMEOUT(user.text("verdict").contains(words),
                                      qPrintable(user.text("verdict")), 60'000);
            user.inspect("import-" + QString::fromStdString(Path(name).stem()));
            if (!mend.isEmpty()) user.click(mend);
            user.click("use");
        });
        user.drop(publicData(name));
        user.waitForDialogs();
        return user.settle();
    }

    static void expectSound(Driver& user, NullSink& sink) {
        sink.startRecording();
        user.click("play");
        QVERIFY(sink.waitForSound());
        user.click("play");
    }

private slots:
    void theRingsGiveThePlainOnesFigures() {
        Driver user;
        const Summary plainRing = import(user, "awkward/plain_ring.sofa", "one ring");
        const ByAzimuth cues = user.session().designs.live()->report.byAzimuth;
        EXPECT_NEAR(interpolate(cues.degrees, cues.reference.itdUs, 0), -3, 1);
        EXPECT_NEAR(interpolate(cues.degrees, cues.reference.itdUs, 90), 759, 2);
        for (const char* name : {"awkward/turntable_in_room.sofa", "awkward/facing_left.sofa",
                                 "awkward/source_in_emitter.sofa"})
            EXPECT_BELOW(distanceDb(import(user, name, "one ring"), plainRing), 0.01);
        EXPECT_BELOW(distanceDb(import(user, "awkward/right_ear_first.sofa", "from the left later",
                                       "hrtf-swap-ears"),
                                plainRing),
                     0.01);
        EXPECT_BELOW(distanceDb(import(user, "awkward/silent_directions.sofa",
                                       "3 directions of the HRTF are silent"),
                                plainRing),
                     0.5);
        import(user, "awkward/reverberant.sofa", "room responses, not an HRTF");
        EXPECT_SAYS(user.text("hrtfNotice"), "room responses, not an HRTF");
    }

    void theArraysGiveThePlainOnesFigures() {
        Driver user;
        for (const char* name : {"awkward/plain_array.sofa", "awkward/colatitude_array.sofa",
                                 "awkward/array_in_room.sofa"})
            EXPECT_NEAR(import(user, name, "Understood").lowBandErrorDb, -12.8, 0.05);
        import(user, "awkward/flat_ring.xml", "in free air");
        QVERIFY(!user.session().designs.live()->design->array.layout.rigid);
    }

    void roomsRecordingsAndHeadphonesPlay() {
        NullSink sink;
        Driver user({.playback = {.bufferFrames = 1024}});
        for (const char* name : {"headphones/HD650_ParametricEQ.txt", "headphones/HpIRs.sofa"}) {
            user.drop(publicData(name));
            QCOMPARE(user.project().playback.headphones, publicData(name));
            user.settle();
            expectSound(user, sink);
        }
        user.drop(awkward("em32_miro.mat"));
        user.settle();
        EXPECT_SAYS(user.text("arrayNotice"), "32 microphones on a rigid sphere");
        QVERIFY(user.project().scene.kind == Scene::Kind::MeasuredRoom);
        expectSound(user, sink);

        import(user, "geometry/odas_respeaker_usb_4_mic_array.cfg", "recorded on channels 2,3,4,5");
        user.drop(awkward("respeaker_six_channels.wav"));
        user.settle();
        expectSound(user, sink);
        user.tab("pages", "Listen");
        user.inspect("respeaker");
    }

    void aPointerIsNamedAndListenersAreCounted() {
        Driver user;
        user.expectQuestion("Git LFS pointer", "OK");
        user.drop(awkward("not_downloaded.h5"));
        user.waitForDialogs();
        user.drop(awkward("ratings_without_uuid.csv"));
        EXPECT_SAYS(user.text("notes"), "4 listeners were found");
    }
};
EARMATCH_TEST(AwkwardWindowDataTest)

}  // namespace earmatch::testing

#include "awkward_window_data_test.moc"
