#include <fmt/format.h>
#include <QAction>
#include <QApplication>
#include <QBuffer>
#include <QEventLoop>
#include <QScreen>
#include <QTimer>
#include <algorithm>
#include <csignal>
#include <filesystem>
#include <string>

#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/listen/channel_map.h"
#include "core/listen/scene.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "ui/analyse/report_pdf.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/style.h"
#include "ui/widgets/theme.h"
#include "ui/window/main_window.h"

namespace earmatch {
namespace {

/// Waits for the plots, and saves a picture of the window or a report.
int saveAndLeave(MainWindow& window, const Arguments& arguments) {
    window.resize(1366, 768);
    window.show();
    for (int calm = 0; calm < 5; calm = window.settled() ? calm + 1 : 0) {
        QEventLoop pause;
        QTimer::singleShot(10, &pause, &QEventLoop::quit);
        pause.exec();
    }
    const Session& session = window.session();
    if (!session.designs.problem().text.empty()) throw InputError(session.designs.problem().text);
    if (arguments.has("report")) writeReport(arguments.text("report"), session);
    if (arguments.has("screenshot")) {
        QBuffer png;
        window.grab().save(&png, "PNG");
        writeFile(arguments.text("screenshot"), png.data().toStdString());
    }
    return 0;
}

int runWindow(const Arguments& arguments, int argc, char** argv) {
    const bool unattended = arguments.has("screenshot") || arguments.has("report");
    const Path named = arguments.has("file") ? arguments.text("file") : arguments.text("project");
    const bool isProject =
        !named.empty() &&
        (!arguments.has("file") || lowered(named.extension().string()) == ".earmatch" ||
         readStart(named, 200).find("earmatch-project") != std::string::npos);
    const Project stored = isProject ? loadProject(named) : Project::fresh();
    Project project = stored;
    applySetupFlags(arguments, project.setup);
    if (arguments.has("scene"))
        project.scene = asUsage([&] { return presetScene(arguments.text("scene")); });
    if (arguments.has("recording-channels")) {
        project.scene.recordingChannels = arguments.text("recording-channels");
        asUsage([&] { checkRecordingChannels(project.scene.recordingChannels); });
    }
    if (arguments.has("page")) project.view.page = lowered(arguments.text("page"));
    if (arguments.has("page") && std::ranges::count(MainWindow::kPages, project.view.page) == 0) {
        throw UsageError(fmt::format("--page is \"{}\". Use analyse, array, listen or test.",
                                     excerpt(arguments.text("page"))));
    }
#ifdef __linux__
    if (qEnvironmentVariableIsEmpty("DISPLAY") && qEnvironmentVariableIsEmpty("WAYLAND_DISPLAY") &&
        qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM")) {
        if (!unattended)
            fail(
                "There is no display to open the window on. Run it from a desktop, or use "
                "earmatch-cli.");
        qputenv("QT_QPA_PLATFORM", "offscreen");
    }
#endif
    QApplication application(argc, argv);
    QApplication::setOrganizationName("Earmatch");
    QApplication::setApplicationName("Earmatch");
    QApplication::setDesktopFileName("earmatch");
    installStyle();

    MainWindow window(project, isProject ? std::filesystem::absolute(named) : Path());
    if (isProject && (project.setup != stored.setup || project.scene != stored.scene))
        window.session().document.history().resetClean();
    if (arguments.isOn("dark")) theme::setLook(theme::Look::Dark);
    if (arguments.isOn("present")) window.findChild<QAction*>("present")->trigger();
    if (unattended) return saveAndLeave(window, arguments);

    window.resize(window.size().boundedTo(window.screen()->availableSize()));
    window.show();
    QTimer::singleShot(0, &window, [&] {
        window.files().offerRecovery();
        if (isProject) window.files().findMissingFiles();
        if (!isProject && !named.empty()) window.openFile(std::filesystem::absolute(named));
    });
    return QApplication::exec();
}

}  // namespace
}  // namespace earmatch

// NOLINTNEXTLINE(bugprone-exception-escape): runProgram() catches what commands throw
int main(int argc, char** argv) {
    using namespace earmatch;
#ifdef SIGXFSZ
    std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then reads as a full disk, and is reported
#endif
    const Flags flags = {
        {"file", "PROJECT.earmatch", "A project, or any file that could be dropped on the window.",
         Flag::kPositional},
        {"page", "analyse|array|listen|test", "The page to open on."},
        {"scene", "PRESET", "A scene preset, such as imagls-room."},
        {"screenshot", "FILE.png",
         "Waits for the plots, saves a picture of the window, and exits."},
        {"report", "FILE.pdf", "Saves a report of the live and pinned designs, and exits."},
        recordingChannelsFlag(),
        {"dark", "", "Uses dark colours.", Flag::kSwitch},
        {"present", "", "Starts in presentation mode.", Flag::kSwitch}};
    const Command window{"", "", flags + setupFlags(),
                         [&](const Arguments& arguments) { return runWindow(arguments, 1, argv); }};
    return runProgram("earmatch",
                      "Designs binaural signal matching filters, and lets you see and hear them.",
                      {window}, argc, argv);
}
