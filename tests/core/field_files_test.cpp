#include <QObject>
#include <algorithm>
#include <filesystem>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/file_use.h"
#include "core/io/geometry.h"
#include "core/io/headphone_file.h"
#include "core/io/room_file.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/sphere/direction.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class FieldFilesTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static constexpr const char* kOdas = R"(mapping: { map: (2, 3, 5, 4); }
        general: { mics = ({ mu = (-0.03, 0, 0); }, { mu = (0, -0.03, 0); }, { mu = (0.03, 0, 0); }, { mu = (0, 0.03, 0); }); };)";

    /// Each channel is noise, seeded by its entry.
    Path recording(const std::string& name, const std::vector<int>& seeds) const {
        Signal sound{48'000, {}};
        for (const int seed : seeds) sound.channels.push_back(plain::noise(3000, seed));
        writeAudio(scratch / name, sound);
        return scratch / name;
    }

    std::vector<std::vector<float>> rendered(std::vector<std::string> flags) const {
        std::filesystem::remove(scratch / "ears.wav");
        flags.insert(flags.begin(), {"render", "-o", scratch / "ears.wav"});
        cli(flags);
        return readAudio(scratch / "ears.wav").channels;
    }

    static std::vector<std::string> listenersOf(const std::string& rows) {
        std::vector<std::string> listeners;
        for (const Rating& rating :
             parseRatings("session_test_id,age,trial_id,rating_stimulus,rating_score\n" + rows))
            listeners.push_back(rating.listener);
        return listeners;
    }

private slots:
    void spareChannelsFollowTheMapOrTheFlag() {
        const std::string array = scratch.write("odas.cfg", kOdas);
        const auto expected = rendered({"--array", array, recording("four.wav", {1, 2, 3, 4})});
        const std::string six = recording("six.wav", {9, 1, 2, 4, 3, 8});
        QVERIFY(rendered({"--array", array, six}) == expected);
        const std::string seven = recording("seven.wav", {4, 9, 9, 1, 2, 3, 9});
        QVERIFY(rendered({"--array", array, "--recording-channels", "4-6,1", seven}) == expected);
        QCOMPARE(cli({"design", "--array", array, "-o", scratch / "f.wav"}).status, 0);
        QVERIFY(rendered({"--filters", scratch / "f.wav", "--recording-channels", "4-6,1",
                          seven}) == expected);

        const auto complaint = [&](std::vector<std::string> flags) {
            flags.insert(flags.begin(), {"render", seven, "-o", scratch / "no.wav"});
            return cli(flags).err;
        };
        EXPECT_SAYS(complaint({}), "--recording-channels");
        EXPECT_SAYS(complaint({"--filters", scratch / "f.wav"}), "--recording-channels");
        EXPECT_SAYS(complaint({"--recording-channels", "1-3"}), "names 3 channels");
        EXPECT_SAYS(complaint({"--recording-channels", "3-8"}), "the 7 channels");
    }

    void aLiveInputOpensAsManyChannelsAsItsMapNeeds() {
        const DesignPtr made = designOf(quickSetup(scratch.write("live.cfg", kOdas)));
        Scene scene{.kind = Scene::Kind::LiveInput};
        for (const auto& [named, channels] :
             {std::pair("", std::vector{1, 2, 4, 3}), {"8,1-3", {7, 0, 1, 2}}}) {
            scene.recordingChannels = named;
            const RenderSet renderSet = RenderSetBuilder().build(scene, {}, {made}, 48'000);
            QCOMPARE(renderSet.inputSignals.liveInputs, std::ranges::max(channels) + 1);
            const EarFilters filters = renderSet.filters(1, {}).front();
            for (int m = 0; m < 4; ++m)
                EXPECT_NEAR(energy(filters.at(0, channels[m])) / energy(made->filters.at(0, m)), 1,
                            1e-3);
        }
    }

    void listenersWithoutIdsAreToldApart() {
        using Ids = std::vector<std::string>;
        // By the questionnaire; by a trial that starts over; and after a listener who gave up.
        QCOMPARE(listenersOf("t,30,a,C1,1\nt,41,a,C1,2\n"), Ids({"1", "2"}));
        QCOMPARE(listenersOf("t,30,a,C1,1\nt,30,b,C1,1\nt,30,b,C1,2\nt,30,a,C1,2\n"),
                 Ids({"1", "1", "2", "2"}));
        QCOMPARE(listenersOf("t,30,a,C1,1\nt,30,a,C2,1\nt,30,a,C2,2\nt,30,a,C1,2\nt,30,b,C1,2\n"),
                 Ids({"1", "1", "2", "2", "2"}));
        EXPECT_SAYS(
            sentences(analyseRatings(readRatings(sample("ratings-without-listeners.csv"))).notes),
            "3 listeners were found");
    }

    void aSofaRoomGivesTheChosenPosition() {
        Measurements rooms{.rateHz = 48'000, .directions = Directions(3, {1, 0, 0})};
        rooms.allocate(3, 6, 9600);
        for (int row = 0; row < 18; ++row)
            std::ranges::copy(plain::noise(9600, row), rooms.at(row / 6, row % 6).begin());
        std::vector<SofaVariable> variables = sofaResponses(rooms);
        variables.push_back(sofaPositions("SourcePosition", {{4, 4, 1}}));
        variables.push_back(sofaPositions("ListenerPosition", {{1, 4, 1}, {4, 2, 1}, {3, 3, 1}}));
        const Path file = scratch / "room.sofa";
        writeSofaVariables(file, "SingleRoomSRIR", variables);
        QVERIFY(useOf(file) == FileUse::Room);
        QVERIFY(
            std::ranges::equal(readRoomResponses(file, 2).responses.channels[3], rooms.at(1, 3)));
        EXPECT_REFUSED(readRoomResponses(file, 4), "3 positions");

        const Finished run =
            cli({"simulate", "--responses", file, "--position", "2", "-o", scratch / "mics.wav"});
        EXPECT_SAYS(run.out + run.err, "Position 2 of 3: 2.0 m away at 90°");
        const Signal microphones = readAudio(scratch / "mics.wav");
        EXPECT_NEAR(microphones.channels[3][500] / microphones.channels[0][7],
                    rooms.at(1, 3)[500] / rooms.at(1, 0)[7], 1e-3);
    }

    void miroDataGivesARoomAndItsArray() {
        Layout layout = findPreset("zm1")->layout;
        const Measurements room = plain::measure(layout, {direction(30)});
        for (const bool asStruct : {false, true}) {
            const Path file = scratch / (asStruct ? "struct.mat" : "variables.mat");
            layout.rigid = asStruct;
            writeMiroFixture(file, room, layout, asStruct);
            QVERIFY(useOf(file) == FileUse::RoomWithArray);
            QVERIFY(
                std::ranges::equal(readRoomResponses(file).responses.channels[7], room.at(0, 7)));
            const Layout read = loadArray({file}).layout;
            QCOMPARE(read.rigid, layout.rigid);
            for (int m = 0; m < 19; ++m)
                EXPECT_BELOW(
                    length(read.microphones[m].positionM - layout.microphones[m].positionM), 1e-4);
        }
    }

    void geometryAsJsonReadsInEachShape() {
        for (
            const char* text :
            {"[[0.1, 0.02, 0], [0, -0.1, 0.03]]",
             "// exported 2022-11-16\n// in metres\n[[0.1, 0.02, 0], [0, -0.1, 0.03]]",
             R"({"speaker": [[1, 2, 3]], "array": {"mic_positions": [[0.1, 0.02, 0], [0, -0.1, 0.03]]}})",
             R"({"unit": "cm", "points": [{"x": 10, "y": 2}, {"x": 0, "y": -10, "z": 3}]})",
             R"({"R": [[0.1, 0], [0.02, -0.1], [0, 0.03]]})"}) {
            const std::vector<Microphone> read =
                readGeometry(scratch.write("array.json", text), {}).microphones;
            QCOMPARE(count(read), 2);
            EXPECT_BELOW(length(read[0].positionM - Vec3{0.1, 0.02, 0}), 1e-12);
            EXPECT_BELOW(length(read[1].positionM - Vec3{0, -0.1, 0.03}), 1e-12);
        }
        EXPECT_REFUSED(parseGeometry(R"({"a": [[0, 0, 1]], "b": [[0, 1, 0]]})", {}),
                       "several lists");
        EXPECT_REFUSED(parseGeometry("[[0, 0, 1], [0, 1]]", {}), "Row 2");
        EXPECT_REFUSED(parseGeometry(R"({"unit": "cubit", "mics": [[0, 0, 1]]})", {}), "cubit");
    }

    void standInsSayWhatTheyAreToEveryReader() {
        using namespace std::string_literals;
        for (const auto& [name, bytes, words] :
             {std::tuple("atf.h5",
                         "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n"s,
                         "git lfs pull"),
              {"atf.npy", "\x93NUMPY\1\0"s, "NumPy file"},
              {"atf.npz", "PK\3\4\0\0 irs.npy"s, "NumPy file"},
              {"atf.dat", "\x80\4\x95 pickled"s, "Python pickle"},
              {"atf.sofa", "\n<!DOCTYPE html>\n<html>"s, "web page"}}) {
            const Path file = scratch.write(name, bytes);
            EXPECT_REFUSED(loadArray({file}), words);
            EXPECT_REFUSED(loadHrtf(file), words);
            EXPECT_REFUSED(readAudio(file), words);
            EXPECT_REFUSED(readRoomResponses(file), words);
            EXPECT_REFUSED(readHeadphoneFilter(file), words);
            EXPECT_REFUSED(readRatings(file), words);
        }
    }
};
EARMATCH_TEST(FieldFilesTest)

}  // namespace earmatch::testing

#include "field_files_test.moc"
