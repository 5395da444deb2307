#include <sys/resource.h>
#include <QObject>
#include <QString>
#include <array>
#include <cmath>
#include <csignal>
#include <filesystem>
#include <string>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/audio_file.h"
#include "core/listen/scene.h"
#include "core/project/finished_study.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class ProjectTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project parsed(const std::string& rest) {
        return parseProject(R"({"format": "earmatch-project", "version": 1, )" + rest + "}", "/p");
    }

private slots:
    void theStoredSampleOfVersionOneOpensWhole() {
        const Project project = loadProject(sample("project-v1.earmatch"));
        QCOMPARE(Path(project.setup.array.source),
                 std::filesystem::canonical(sample("geometry.csv")));
        QVERIFY(project.setup.design.method == "imagls");
        QVERIFY(std::isinf(project.setup.design.fov.gamma));
        QVERIFY(project.setup.design.pose.yawDeg == 30);
        QVERIFY(project.pinned.at(0).name == "Two ears");
        QVERIFY(project.pinned[0].setup.array.edited.at(1).muted);
        QVERIFY(project.scene.kind == Scene::Kind::Room);
        QVERIFY(project.scene.sources.at(1).signal == "music");
        QVERIFY(project.scene.room.absorption[4][6] == 0.7);
        QVERIFY(project.playback.volumeDb == -6);
        QVERIFY(project.tracker.flipPitch);
        QVERIFY(project.search.symmetric);
        QVERIFY(project.tolerances.trials == 50);
        QVERIFY(project.view.plots.at(3) == "learning");
        QVERIFY(project.lesson.title == "Sample");
        QCOMPARE(designOf(project.setup)->filters.inputs, 4);
    }

    void aProjectMovesWithItsFiles() {
        Project project;
        project.setup.array.source = scratch.write("old/data/circle12", "0.1,0,0\n").string();
        project.scene.sources[0].signal = scratch.write("old/noise", "").string();
        saveProject(scratch / "old/a.earmatch", project);
        QVERIFY(contents(scratch / "old/a.earmatch").find("earmatch é") == std::string::npos);
        std::filesystem::rename(scratch / "old", scratch / "new");
        project = loadProject(scratch / "new/a.earmatch");
        QCOMPARE(count(filesOf(project)), 2);
        QVERIFY(missingFiles(project).empty());

        std::filesystem::rename(scratch / "new/data", scratch / "elsewhere");
        QCOMPARE(count(missingFiles(project)), 1);
        QCOMPARE(relocateFiles(project, scratch / ""), 1);
        QCOMPARE(loadArray(project.setup.array).microphones(), 1);
    }

    void theStoredSampleOfVersionTwoOpensWhole() {
        Project first = loadProject(sample("project-v1.earmatch"));
        QVERIFY(!first.scene.commonLoudness);
        first.scene.commonLoudness = true;
        first.scene.sensorSnrDb = 35;
        QVERIFY(loadProject(sample("project-v2.earmatch")) == first);
    }

    void aStoredStudyIsFoundAgain() {
        const Project project = loadProject(sample("project-v2-studies.earmatch"));
        QCOMPARE(project.setup.design.distanceM, 0.5);
        QCOMPARE(project.scene.recordingChannels, std::string("2-7"));
        QCOMPARE(loadArray(project.setup.array).layout.microphones[5].name, std::string("f"));
        const FinishedStudyPtr study =
            findStudy(project, Study::Distance, project.setup, checksumOfInputs(project.setup));
        QVERIFY(study != nullptr);
        EXPECT_BELOW(
            distanceDb(study->byDistance[5].second, outcomeOf(project.setup)->report.summary),
            0.01);
    }

    void filesOfOneNameNeverTradePlaces() {
        Project project{.setup = {.hrtf = "/gone/anna/hrtf.sofa"},
                        .pinned = {{"Bob", {.hrtf = "/gone/bob/hrtf.sofa"}}}};
        const Path bobs = scratch.write("moved/bob/hrtf.sofa", "b");
        Project onlyBob = project;
        QCOMPARE(relocateFiles(onlyBob, scratch / "moved"), 1);
        QCOMPARE(onlyBob.setup.hrtf, project.setup.hrtf);

        Project unclear = project;
        for (const char* name : {"renamed/1/hrtf.sofa", "renamed/2/hrtf.sofa"})
            scratch.write(name, "?");
        QCOMPARE(relocateFiles(unclear, scratch / "renamed"), 0);

        const Path annas = scratch.write("moved/anna/hrtf.sofa", "a");
        QCOMPARE(relocateFiles(project, scratch / "moved"), 2);
        QCOMPARE(Path(project.setup.hrtf.source), annas);
        QCOMPARE(Path(project.pinned[0].setup.hrtf.source), bobs);
    }

    void aNewerProjectIsRefusedAndLeftAlone() {
        const std::string text = R"({"format": "earmatch-project", "version": 99})";
        const Path file = scratch.write("newer.earmatch", text);
        EXPECT_REFUSED(loadProject(file), "newer Earmatch");
        EXPECT_REFUSED(saveProject(file, {}), "newer Earmatch");
        QCOMPARE(contents(file), text);
    }

    void faultsInAProjectAreNamed() {
        EXPECT_REFUSED(parsed(R"("setup": {"snr": 900})"), "⟦snr⟧ is 900");
        EXPECT_REFUSED(parsed(R"("setup": {"taps": 100.5})"), "whole number");
        EXPECT_REFUSED(parsed(R"("setup": {"cutof": 900})"), "cutof");
        EXPECT_REFUSED(parsed(R"("setup": {"method": 3})"), "method");
        EXPECT_REFUSED(parsed(R"("pinned": [{}])"), "missing");
        EXPECT_REFUSED(parsed("\n\n\"setup\": {"), "line 3");
        EXPECT_REFUSED(parseProject(std::string(100'000, '['), "/p"), "nested");
        EXPECT_REFUSED(parseProject("{}", "/p"), "earmatch-project");
    }

    void aFullDiskLeavesTheOldFilesWhole() {
        const Path project = scratch.write("full/a.earmatch", "old");
        const Path sound = scratch.write("full/a.wav", "old");
        rlimit before{};
        getrlimit(RLIMIT_FSIZE, &before);
        const rlimit full{500, before.rlim_max};
        std::signal(SIGXFSZ, SIG_IGN);
        setrlimit(RLIMIT_FSIZE, &full);
        const std::array sentences = {refusal([&] { saveProject(project, {}); }), refusal([&] {
                                          writeAudio(sound, {48'000, {plain::noise(9000, 1)}});
                                      })};
        setrlimit(RLIMIT_FSIZE, &before);
        for (const QString& sentence : sentences) EXPECT_SAYS(sentence, "could not be written");
        QVERIFY(contents(project) == "old");
        QVERIFY(contents(sound) == "old");
        QCOMPARE(std::distance(std::filesystem::directory_iterator(scratch / "full"), {}), 2);
    }

    void stagesAreCachedOnWhatTheyRead() {
        Setup setup;
        const OutcomePtr first = outcomeOf(setup);
        QCOMPARE(outcomeOf(setup), first);
        setup.design.snrDb = 31;
        const OutcomePtr second = outcomeOf(setup);
        QVERIFY(second->design->hrtf.responses == first->design->hrtf.responses);
        QVERIFY(second->report.summary != first->report.summary);
    }
};
EARMATCH_TEST(ProjectTest)

}  // namespace earmatch::testing

#include "project_test.moc"
