#include "app/flags/arguments.h"

#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <cmath>
#include <cstddef>
#include <exception>
#include <new>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/project/parameter.h"

namespace earmatch {
namespace {

CLI::Option* addFlag(CLI::App& app, const Flag& flag) {
    CLI::Option* option = nullptr;
    if (flag.form == Flag::kSwitch) {
        option = app.add_flag(fmt::format("--{0}{{on}},--no-{0}{{off}}", flag.name))
                     ->description(flag.help);
    } else {
        const char* prefix = flag.form == Flag::kPositional ? ""
                             : flag.name == "output"        ? "-o,--"
                                                            : "--";
        option =
            app.add_option(prefix + flag.name)->description(flag.help)->type_name(flag.valueName);
    }
    if (flag.form != Flag::kPositional)
        option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)->group(flag.group);
    return option->required(flag.required);
}

int complain(const std::string& program, std::string_view sentence, int status) {
    fmt::print(stderr, "{}: {}\n", program, worded(sentence, asFlag));
    return status;
}

}  // namespace

std::string asFlag(const SettingReference& setting) {
    return "--" + setting.key + (setting.value.empty() ? "" : " " + setting.value);
}

Flags operator+(Flags first, const Flags& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

std::vector<std::string> namesOf(const Flags& flags) {
    std::vector<std::string> names;
    names.reserve(flags.size());
    for (const Flag& flag : flags) names.push_back(flag.name);
    return names;
}

Flag outputFlag(const std::string& valueName, const std::string& help) {
    return {"output", valueName, help, Flag::kValue, true};
}

const std::vector<std::string>& Arguments::all(const std::string& name) const {
    static const std::vector<std::string> none;
    return values.contains(name) ? values.at(name) : none;
}

double Arguments::number(const std::string& name, double least, double most,
                         double otherwise) const {
    const ParameterInfo info{.key = name, .range = {least, most}};
    return has(name) ? std::get<double>(asUsage([&] { return info.parse(text(name)); }))
                     : otherwise;
}

std::pair<int, int> Arguments::shard() const {
    if (!has("shard")) return {0, 1};
    const std::vector<std::string> parts = split(text("shard"), '/');
    const double index = parseNumber(parts.front()).value_or(-1);
    const double shards = parseNumber(parts.back()).value_or(0);
    if (count(parts) != 2 || index < 0 || index >= shards || shards > 1e6 ||
        index != std::floor(index) || shards != std::floor(shards)) {
        throw UsageError(fmt::format("--shard is \"{}\". Give I/N with I from 0 to N-1, as in 0/4.",
                                     excerpt(text("shard"))));
    }
    return {nearestInt(index), nearestInt(shards)};
}

bool Arguments::isOn(const std::string& name) const {
    const ParameterInfo info{.key = name, .kind = ParameterInfo::Kind::Toggle};
    return has(name) && std::get<bool>(asUsage([&] { return info.parse(text(name)); }));
}

int runProgram(const std::string& name, const std::string& help,
               const std::vector<Command>& commands, int argc, char** argv) {
    CLI::App app(help, name);
    app.set_version_flag("--version", name + " " EARMATCH_VERSION);
    app.require_subcommand(0, 1);
    std::vector<CLI::App*> parsers;
    std::vector<std::vector<CLI::Option*>> options;
    for (const Command& command : commands) {
        parsers.push_back(command.name.empty() ? &app
                                               : app.add_subcommand(command.name, command.help));
        options.emplace_back();
        for (const Flag& flag : command.flags)
            options.back().push_back(addFlag(*parsers.back(), flag));
    }
    try {
        app.parse(argc, argv);
        for (std::size_t c = 0; c < commands.size(); ++c) {
            if (!parsers[c]->parsed()) continue;
            Arguments arguments;
            for (std::size_t f = 0; f < options[c].size(); ++f)
                arguments.values[commands[c].flags[f].name] = options[c][f]->results();
            const int status = commands[c].run(arguments);
            if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
                fail("The result could not be written to standard output. Check the free space.");
            return status;
        }
        fmt::print(stderr, "{}", app.help());
        return complain(name, "No command was given. Name one of those above.", 2);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() == 0) return app.exit(error);
        return complain(
            name, fmt::format("{}. See --help for the commands and their flags.", error.what()), 2);
    } catch (const UsageError& error) {
        return complain(name, error.what(), 2);
    } catch (const Cancelled&) {
        return complain(name, "Stopped; no file was replaced.", 130);
    } catch (const std::bad_alloc&) {
        return complain(name,
                        "There is not enough memory. Use fewer taps, microphones or directions, or "
                        "a shorter signal.",
                        1);
    } catch (const std::exception& error) {
        return complain(name, error.what(), 1);
    }
}

}  // namespace earmatch
