#pragma once

#include <fmt/format.h>
#include <string>
#include <vector>

#include "app/flags/arguments.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

/// Flags made from the parameter tables. Each command's project is --project, or the defaults, with
/// its flags on top.
namespace earmatch {

Flag flagFor(const ParameterInfo& parameter, const Value& byDefault, const std::string& group);

template <class Owner>
Flags flagsFor(const Parameters<Owner>& parameters, const std::string& group) {
    Flags flags;
    for (const Parameter<Owner>& parameter : parameters)
        flags.push_back(flagFor(parameter, parameter.get({}), group));
    return flags;
}

template <class Owner>
void applyFlags(const Parameters<Owner>& parameters, const Arguments& arguments, Owner& owner) {
    for (const Parameter<Owner>& parameter : parameters) {
        if (arguments.has(parameter.key))
            parameter.set(owner,
                          asUsage([&] { return parameter.parse(arguments.text(parameter.key)); }));
    }
}

/// Notes on standard error each flag that was given, though the other settings leave it nothing to
/// do.
template <class Owner>
void noteIdleParameters(const Parameters<Owner>& parameters, const Arguments& arguments,
                        const Owner& owner) {
    for (const Parameter<Owner>& parameter : parameters) {
        if (arguments.has(parameter.key) && !parameter.appliesTo(owner))
            fmt::print(stderr, "Note: --{} has no effect with these settings.\n", parameter.key);
    }
}
/// The same for those of the named flags that were given, which have no effect `where`.
void noteIdleFlags(const std::vector<std::string>& names, const Arguments& arguments,
                   const std::string& where);

Flags setupFlags();
/// --recording-channels, for commands that have no other flag of a scene.
Flag recordingChannelsFlag();
Flags sceneFlags();

void applySetupFlags(const Arguments& arguments, Setup& setup);
Project projectFrom(const Arguments& arguments);
/// The same with no notes on idle flags, for a caller that goes on to change the setup.
Project quietProjectFrom(const Arguments& arguments);

/// `defaultSignal` is for sources that neither a flag, a preset nor a project gives one.
void applySceneFlags(const Arguments& arguments, Scene& scene, const std::string& defaultSignal);

}  // namespace earmatch
