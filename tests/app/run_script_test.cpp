#include <fmt/format.h>
#include <QObject>
#include <QProcess>
#include <QProcessEnvironment>
#include <QRegularExpression>
#include <QString>
#include <filesystem>
#include <string>

#include "tests/support/testing.h"

namespace earmatch::testing {

/// `./run`, on systems that are played by scripts in place of apt, dpkg and CMake.
class RunScriptTest : public QObject {
    Q_OBJECT

    struct Outcome {
        int status;
        QString said, installed;
    };

    static Outcome runOn(const std::string& osRelease, const std::string& installedPackage) {
        const Scratch scratch;
        const auto fake = [&](const std::string& tool, const std::string& script) {
            permissions(scratch.write("bin/" + tool, "#!/bin/sh\n" + script),
                        std::filesystem::perms::owner_all);
        };
        fake("dpkg-query", fmt::format("[ \"$4\" = {} ] && echo installed\n", installedPackage));
        fake("apt-get", "[ \"$1\" = update ] || echo \"$@\"\n");
        fake("sudo", "exec \"$@\"\n");
        fake("cmake", "");
        QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
        environment.insert("PATH",
                           QString((scratch / "bin").c_str()) + ":" + environment.value("PATH"));
        environment.insert("OS_RELEASE", scratch.write("os-release", osRelease).c_str());
        QProcess run;
        run.setProcessEnvironment(environment);
        run.start(EARMATCH_SOURCE "/run", {"build"});
        run.waitForFinished();
        const QString said = run.readAllStandardError();
        return {run.exitCode(), said,
                said.split('\n').filter(QRegularExpression("^install ")).join('\n')};
    }

private slots:
    void itKeepsTheJackThatIsThereAndRemovesNothing() {
        const Outcome withJack2 = runOn("VERSION_CODENAME=bookworm\n", "libjack-jackd2-0");
        QCOMPARE(withJack2.status, 0);
        EXPECT_SAYS(withJack2.installed, "--no-remove");
        EXPECT_SAYS(withJack2.installed, "libjack-jackd2-dev");
        QVERIFY(!withJack2.installed.contains("libjack-dev"));
        QVERIFY(!withJack2.installed.contains("pulseaudio"));

        const Outcome withJack1 = runOn("VERSION_CODENAME=trixie\n", "libjack0");
        EXPECT_SAYS(withJack1.installed, "libjack-dev");
        QVERIFY(!withJack1.installed.contains("jackd2"));
    }

    void aSystemThatIsTooOldIsToldSoBeforeAnythingIsInstalled() {
        for (const char* codenames :
             {"VERSION_CODENAME=jammy\n", "VERSION_CODENAME=virginia\nUBUNTU_CODENAME=jammy\n"}) {
            const Outcome old =
                runOn(std::string("PRETTY_NAME=\"Old 22.04\"\n") + codenames, "none");
            QCOMPARE(old.status, 1);
            EXPECT_SAYS(old.said,
                        "Old 22.04 is too old for Earmatch: it has no QCustomPlot for Qt 6");
            QCOMPARE(old.installed, "");
        }
    }
};
EARMATCH_TEST(RunScriptTest)

}  // namespace earmatch::testing

#include "run_script_test.moc"
