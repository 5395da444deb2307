#pragma once

#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"

namespace earmatch {

Command designCommand();
Command analyseCommand();
Command renderCommand();
Command compareCommand();
Command simulateCommand();
Command playCommand();
Command optimiseCommand();
Command tolerancesCommand();
Command sweepCommand();
Command ratingsCommand();
Command reproduceCommand();
Command exportCommand();
Command solveCommand();

}  // namespace earmatch
