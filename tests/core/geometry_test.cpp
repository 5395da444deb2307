#include <QByteArray>
#include <QObject>
#include <QString>
#include <QTest>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/numbers.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/table.h"
#include "core/io/text_file.h"
#include "core/sphere/direction.h"
#include "tests/support/parsers.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class GeometryTest : public QObject {
    Q_OBJECT

    static std::vector<Microphone> parsed(std::string_view bytes,
                                          const ImportOptions& options = {}) {
        return parseGeometry(decodeText(bytes), options).microphones;
    }

private slots:
    void tablesReadAlikeHoweverTheyWereSaved_data() {
        QTest::addColumn<QByteArray>("bytes");
        const QString wide = "x_mm\ty_mm\tz_mm\r\n82.5\t−5\t0\r\n-1\t30\t20\r\n";
        QTest::newRow("plain") << QByteArray("x,y,z\n0.0825,-0.005,0\n-0.001,0.03,0.02\n");
        QTest::newRow("no header") << QByteArray("0.0825 -0.005 0\n-1e-3   +0.03 .02");
        QTest::newRow("numbered") << QByteArray("1,0.0825,-0.005,0\n2,-0.001,0.03,0.02\n");
        QTest::newRow("decimal commas")
            << QByteArray("Mic;X [mm];Y [mm];Z [mm]\r\nA;82,5;-5;0\r\nB;-1;30;20\r\n;;;\r\n");
        QTest::newRow("commas and spaces") << QByteArray("0,0825 -0,005 0\n-0,001 0,03 0,02\n");
        QTest::newRow("quoted commas") << QByteArray(
            "\"x (cm)\",\"y (cm)\",\"z (cm)\"\n\"8,25\",\"-0,5\",\"0\"\n\"-0,1\",\"3\",\"2\"\n");
        QTest::newRow("other order")
            << QByteArray("\xEF\xBB\xBFZ (CM),name,Y (CM),X (CM)\r0,a,-0.5,8.25\r2,b,3,-0.1\r");
        QTest::newRow("title") << QByteArray(
            "Prototype 2, May 2024\n\n# measured by hand\nx (mm) y (mm) z (mm)\n82.5 -5 0 # "
            "left\n\n-1 30 20\nEnd of list\n");
        QTest::newRow("numpy") << QByteArray(
            "# x_mm y_mm z_mm\n8.25e+01 -5.0e+00 0.0e+00\n-1.0e+00 3.0e+01 2.0e+01\n");
        QTest::newRow("row of units")
            << QByteArray("sep=;\nx;y;z\nmm;mm;mm\n82.5;-5;0\n-1;30;20\n");
        QTest::newRow("code page") << QByteArray(
            "name,x_mm,y_mm,z_mm\nB\xFCgel,82.5,\x96"
            "5,0\nb,-1,30,20\n");
        QTest::newRow("utf-16") << "\xFF\xFE" +
                                       QByteArray(reinterpret_cast<const char*>(wide.utf16()),
                                                  2 * wide.size());
        QTest::newRow("acoular") << QByteArray(
            R"(<?xml version="1.1"?><MicArray><pos x="0.0825" y="-0.005" z="0"/><pos x="-0.001" y=" 0.03" z="0.02"/></MicArray>)");
        QTest::newRow("odas") << QByteArray(
            "speed: { mu = 343.0; };\nmics = (\n# mu = (9,9,9)\n{ mu = ( +0.0825, -0.005, 0 ); "
            "angle = (80, 100); },\n{ mu = (-0.001, 0.03, 0.02); }\n);\nb = ({ mu = (1,2,3) });");
    }

    void tablesReadAlikeHoweverTheyWereSaved() {
        QFETCH(QByteArray, bytes);
        const std::vector<Microphone> microphones = parsed(bytes.toStdString());
        QCOMPARE(count(microphones), 2);
        EXPECT_NEAR(length(microphones[0].positionM - Vec3{0.0825, -0.005, 0}) +
                        length(microphones[1].positionM - Vec3{-0.001, 0.03, 0.02}),
                    0, 1e-12);
    }

    void anglesAreUnderstood() {
        for (const char* text : {"Azimuth (°),Elevation (°),Radius (cm)\n90,30,10",
                                 "r_mm,colatitude_deg,az_rad\n100,60,1.5707963268"}) {
            EXPECT_NEAR(length(parsed(text)[0].positionM - direction(90, 30) * 0.1), 0, 1e-9);
        }
        EXPECT_NEAR(parsed("theta,phi,r\n60,90,0.1",
                           {.coordinates = ImportOptions::Coordinates::Colatitude})[0]
                        .positionM.z,
                    0.05, 1e-9);
        QCOMPARE(parsed("name,x,y,z\nB\xFCgel,0,0,0.1")[0].name, std::string("Bügel"));
    }

    void doubtsAndHolesAreNamed() {
        EXPECT_REFUSED(parsed("x,y,z\n82,-5,-29\n"), "⟦units mm⟧");
        QCOMPARE(
            parsed("x,y,z\n82,-5,-29\n", {.unit = ImportOptions::Unit::Millimetre})[0].positionM.x,
            0.082);
        EXPECT_REFUSED(parsed("90,0,0.1\n54,0,0.1\n"), "⟦coordinates elevation⟧");
        EXPECT_REFUSED(parsed("theta,phi,r\n60,90,0.1"), "⟦coordinates colatitude⟧");
        EXPECT_REFUSED(parsed("Positions in cm\nx,y,z\n1,0,0\n"), "⟦units⟧");
        EXPECT_REFUSED(parsed("az,el\n60,10"), "⟦radius⟧");
        EXPECT_REFUSED(parsed("x,y,z\n0.1,0,0\n\n0.1,,0\n"), "Line 4 has no value for y");
        EXPECT_REFUSED(parsed("0.1,0,0\n0.1,0\n0,0.1,0\n"), "Line 2 has no value for z");
        EXPECT_REFUSED(parsed("x,y,z\n0.1,0,0\nNaN,NaN,NaN\n"), "Line 3");
        EXPECT_REFUSED(parsed("name,x,y,z\nleft,0.1,0,0\nright,,,\n"), "Line 3 has no value for x");
        EXPECT_REFUSED(parsed("x,y,z\n0,1,0,2,0,0\n"), "decimal commas");
        EXPECT_REFUSED(parsed(std::string("PK\3\4\0\0abc", 9)), "not a text file");
    }

    void noRowIsLostOrInventedUnseen() {
        EXPECT_REFUSED(parsed("name,x,y,z\nleft,(0.1),0.1,(0.2)\nright,0,0.1,0\n"), "Line 2");
        EXPECT_REFUSED(parsed("x,y,z\n0,0.1,0\n(0.1),0.1-,(0.2)\n"), "Line 3");
        EXPECT_REFUSED(parsed("x,y,z\nn/a,n/a,n/a\n0,0.1,0\n"), "Line 2");
        EXPECT_REFUSED(parsed("name,x,y,z\nleft,0.1,0,0\nTotal,0.1,0,0\n"), "Line 3 looks like");
    }

    void aGuessedCodePageIsSaid() {
        const Scratch scratch;
        const Geometry mixed =
            readGeometry(scratch.write("g.csv", "name,x,y,z\n\xE9 耳,0.1,0,0\n"), {});
        QCOMPARE(mixed.microphones.at(0).name, "é 耳");
        EXPECT_SAYS(QString::fromStdString(mixed.warnings.at(0)), "Windows-1252");
        QVERIFY(
            readGeometry(scratch.write("g.csv", "name,x,y,z\né,0.1,0,0\n"), {}).warnings.empty());
    }

    void writtenTextIsNeverAFormula() {
        CsvWriter csv;
        const std::vector<std::string> texts = {"=1+1", " @x", "-a,\"b\"\nc", "'=already", "plain"};
        csv.row({texts.begin(), texts.end()});
        const TableRow row = splitTable(csv.text(), ',').at(0);
        for (int i = 0; i < count(texts); ++i) {
            QVERIFY(row.cells[i][0] == '\'' || i == 4);
            QCOMPARE(unguarded(row.cells[i]), texts[i]);
        }
    }

    void everySampleIsTakenAndNoFuzzFindCrashes() {
        for (const auto& file : std::filesystem::directory_iterator(sample("")))
            QVERIFY2(feedParsers(contents(file)) > 0, file.path().c_str());
        for (const auto& file : std::filesystem::directory_iterator(sample("../fuzz/finds")))
            feedParsers(contents(file));
    }
};
EARMATCH_TEST(GeometryTest)

}  // namespace earmatch::testing

#include "geometry_test.moc"
