#pragma once

#include <string>

namespace earmatch {

struct TrackerOptions {
    enum class Kind { Osc, Opentrack, Serial, Midi, Sweep };
    /// The two families that share the addresses /ypr, /yaw, /pitch and /roll but not the sign of pitch.
    enum class Dialect { Sparta, Supperware };

    Kind kind = Kind::Osc;
    Dialect dialect = Dialect::Sparta;
    int port = 0;  // 0 is the usual one for the kind and dialect
    bool allowNetwork = false;
    std::string device;  // a serial port's path, or part of a MIDI port's name
    bool flipYaw = false, flipPitch = false, flipRoll = false;
    double sweepPeriodS = 8, sweepDeg = 90;  // to either side; 180 goes round and round

    int udpPort() const {
        return port != 0 ? port : kind == Kind::Opentrack ? 4242 : dialect == Dialect::Supperware ? 8000 : 9000;
    }
    bool operator==(const TrackerOptions&) const = default;
};

}  // namespace earmatch
