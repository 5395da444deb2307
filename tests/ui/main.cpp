#include <QApplication>
#include <QCoreApplication>
#include <QTemporaryDir>

#include "tests/support/null_sink.h"
#include "tests/support/testing.h"
#include "ui/widgets/style.h"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
    // Settings and recovery copies go to a folder of the test's own.
    const QTemporaryDir home;
    for (const char* name :
         {"XDG_CONFIG_HOME", "XDG_DATA_HOME", "EARMATCH_CACHE", "XDG_RUNTIME_DIR"})
        qputenv(name, home.path().toUtf8());
    qputenv("QT_QPA_PLATFORM", qgetenv("EARMATCH_TEST_PLATFORM").isEmpty()
                                   ? "offscreen"
                                   : qgetenv("EARMATCH_TEST_PLATFORM"));
    QCoreApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
    const QApplication application(argc, argv);
    QApplication::setOrganizationName("Earmatch");
    QApplication::setApplicationName("Earmatch");
    earmatch::installStyle();
    earmatch::testing::hideAudioDevices();
    return earmatch::testing::runNamedTest(argc, argv);
}
