#include <csignal>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "core/project/body_input.h"

// NOLINTNEXTLINE(bugprone-exception-escape): runProgram() catches what commands throw
int main(int argc, char** argv) {
    using namespace earmatch;
#ifdef SIGXFSZ
    std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then reads as a full disk, and is reported
#endif
    observeSolves(solveMeter());
    return runProgram(
        "earmatch-cli", "Designs, analyses and plays binaural signal matching filters.",
        {designCommand(), analyseCommand(), renderCommand(), compareCommand(), simulateCommand(),
         playCommand(), optimiseCommand(), tolerancesCommand(), sweepCommand(), ratingsCommand(),
         reproduceCommand(), exportCommand(), solveCommand()},
        argc, argv);
}
