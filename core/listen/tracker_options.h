#pragma once

#include <string>

namespace earmatch {

struct TrackerOptions {
    enum class Kind { Osc, Opentrack, Serial, Midi, Sweep };
    /// Senders that share OSC addresses but not their meaning. Supperware counts pitch upwards,
    /// nvsonic's bridge sends the inverse of the head's quaternion, and opentrack has an address
    /// and a port of its own.
    enum class Dialect { Sparta, Supperware, Nvsonic, Opentrack };

    Kind kind = Kind::Osc;
    Dialect dialect = Dialect::Sparta;
    int port = 0;  // 0 is the usual one for the kind and dialect
    bool allowNetwork = false;
    std::string device;  // a serial port's path, or part of a MIDI port's name
    bool flipYaw = false, flipPitch = false, flipRoll = false;
    double sweepPeriodS = 8;
    double sweepDeg = 90;  // to either side; 180 goes round and round

    int udpPort() const {
        if (port != 0) return port;
        if (kind == Kind::Opentrack) return 4242;
        if (dialect == Dialect::Opentrack) return 53'101;
        return dialect == Dialect::Supperware ? 8000 : 9000;
    }
    bool operator==(const TrackerOptions&) const = default;
};

}  // namespace earmatch
