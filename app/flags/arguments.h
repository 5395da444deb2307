#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/wording.h"

namespace earmatch {

/// A fault in how the program was called, as against one in its data.
class UsageError : public InputError {
public:
    using InputError::InputError;
};

/// Names a setting that one of the core's sentences refers to by its flag, as in "--body open".
std::string asFlag(const SettingReference& setting);

struct Flag {
    enum Form {
        kValue,     // --name VALUE; the last one counts
        kRepeated,  // --name A --name B
        kSwitch,    // --name, --name=off or --no-name
        kPositional,
    };
    std::string name, valueName, help;
    Form form = kValue;
    bool required = false;
    std::string group = "Options";
};
using Flags = std::vector<Flag>;

Flags operator+(Flags first, const Flags& second);
std::vector<std::string> namesOf(const Flags& flags);

/// The required "-o, --output".
Flag outputFlag(const std::string& valueName, const std::string& help);

/// The words that were given for each flag.
class Arguments {
public:
    bool has(const std::string& name) const { return !all(name).empty(); }
    const std::vector<std::string>& all(const std::string& name) const;
    /// Empty if the flag was not given.
    std::string text(const std::string& name) const { return has(name) ? all(name).back() : ""; }
    /// Refuses a value that is not a number in the range.
    double number(const std::string& name, double least, double most, double otherwise) const;
    bool isOn(const std::string& name) const;
    /// I and N of "--shard I/N"; 0 and 1 without it.
    std::pair<int, int> shard() const;

    std::map<std::string, std::vector<std::string>> values;
};

struct Command {
    std::string name, help;
    Flags flags;
    std::function<int(const Arguments&)> run;
};

/// Parses the command line and runs what it asks for. A single command with no name is the program
/// itself. Trouble is printed as one sentence, and the status is 1 for bad data and 2 for bad
/// usage.
int runProgram(const std::string& name, const std::string& help,
               const std::vector<Command>& commands, int argc, char** argv);

/// Runs `work`, and turns any InputError from it into a UsageError.
template <class Work>
auto asUsage(Work&& work) {
    try {
        return work();
    } catch (const InputError& error) {
        throw UsageError(error.what());
    }
}

}  // namespace earmatch
