#include <QCoreApplication>
#include <QTemporaryDir>

#include "tests/support/null_sink.h"
#include "tests/support/testing.h"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
    const QCoreApplication application(argc, argv);
    const QTemporaryDir settings;
    for (const char* name : {"XDG_CONFIG_HOME", "EARMATCH_CACHE"})
        qputenv(name, settings.path().toUtf8());
    earmatch::testing::hideAudioDevices();
    return earmatch::testing::runNamedTest(argc, argv);
}
