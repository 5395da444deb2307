#include <QLocale>
#include <QObject>
#include <clocale>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/io/geometry.h"
#include "core/listening_tests/ratings.h"
#include "core/project/project_file.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"

namespace earmatch::testing {

/// Under a real German locale, which Qt also hands to the C library, and so to every library that
/// parses numbers.
class LocaleTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static void useLocale(const char* name) {
        QVERIFY(std::setlocale(LC_ALL, name) != nullptr);
        QLocale::setDefault(QLocale(name));
    }

    /// All that is read from the samples and written again.
    std::vector<std::string> filesRewritten() {
        std::vector<std::string> texts;
        for (const char* name : {"geometry.csv", "geometry.xml", "geometry.cfg"})
            texts.push_back(geometryCsv(readGeometry(sample(name), {}).microphones));
        texts.push_back(formatRatings(readRatings(sample("ratings-spreadsheet.csv"))));
        saveProject(scratch / "p.earmatch", loadProject(sample("project-v1.earmatch")));
        texts.push_back(contents(scratch / "p.earmatch"));
        return texts;
    }

private slots:
    void initTestCase() {
        const Path made = scratch / "de_DE.UTF-8";
        QCOMPARE(runProgram("localedef", {"-i", "de_DE", "-f", "UTF-8", made}).status, 0);
        qputenv("LOCPATH", made.parent_path().c_str());
    }

    void filesAreReadAndWrittenAlike() {
        useLocale("C");
        const std::vector<std::string> plain = filesRewritten();
        useLocale("de_DE.UTF-8");
        QCOMPARE(std::localeconv()->decimal_point, ",");
        QVERIFY(filesRewritten() == plain);
    }

    void theWindowTakesBothKindsOfDecimalMark() {
        useLocale("de_DE.UTF-8");
        Driver user({.setup = quickSetup()});
        user.type("snr", "12,5");
        QCOMPARE(user.project().setup.design.snrDb, 12.5);
        user.type("snr", "17.5");
        QCOMPARE(user.project().setup.design.snrDb, 17.5);
        QVERIFY(user.settle().ildErrorDb > 0);
    }

    void theCommandLineGivesTheSameReport() {
        const std::vector<std::string> command = {"analyse", "--array", sample("geometry.xml"),
                                                  "--snr", "12.5"};
        qputenv("LC_ALL", "C.UTF-8");
        const Finished plain = cli(command);
        qputenv("LC_ALL", "de_DE.UTF-8");
        QCOMPARE(plain.status, 0);
        QCOMPARE(cli(command).out, plain.out);
    }
};

EARMATCH_TEST(LocaleTest)

}  // namespace earmatch::testing

#include "locale_test.moc"
