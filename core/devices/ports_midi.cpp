#include <RtMidi.h>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/devices/ports.h"

namespace earmatch {
namespace {

class MidiPort final : public Port {
public:
    MidiPort(unsigned index, OnBytes onBytes) : onBytes_(std::move(onBytes)) {
        input_.setCallback(
            [](double, std::vector<unsigned char>* message, void* self) {
                static_cast<MidiPort*>(self)->onBytes_(
                    {reinterpret_cast<const char*>(message->data()), message->size()});
            },
            this);
        input_.openPort(index, "Earmatch");
    }

private:
    OnBytes onBytes_;
    RtMidiIn input_;
};

}  // namespace

std::vector<std::string> midiPorts() {
    std::vector<std::string> names;
    try {
        RtMidiIn input;
        for (unsigned index = 0; index < input.getPortCount(); ++index)
            names.push_back(input.getPortName(index));
    } catch (const RtMidiError&) {
        // A machine with no MIDI system has no ports.
    }
    return names;
}

std::unique_ptr<Port> openMidi(const std::string& name, Port::OnBytes onBytes) {
    const std::vector<std::string> names = midiPorts();
    for (unsigned index = 0; index < names.size(); ++index) {
        if (name.empty() ? names[index].find("Through") != std::string::npos
                         : names[index].find(name) == std::string::npos)
            continue;
        try {
            return std::make_unique<MidiPort>(index, std::move(onBytes));
        } catch (const RtMidiError& error) {
            fail("The MIDI input {} cannot be opened ({}). Close the program that uses it.",
                 names[index], error.what());
        }
    }
    fail("No MIDI input{} was found. Plug the tracker in.", name.empty() ? "" : " named " + name);
}

}  // namespace earmatch
