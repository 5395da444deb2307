#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/acoustics/transfer_functions.h"
#include "core/bem/solved_body.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// A microphone array, ready to design for.
struct Array {
    enum class Kind { Modelled, Measured, Ambisonic };

    Kind kind = Kind::Modelled;
    std::string name;
    /// At a diffuse power near 1. The array's real signals are `gain` times as large.
    TransferFunctionsPtr responses;
    double gain = 1;
    Band band;
    /// A measured array has positions only if its file gives them.
    Layout layout;
    /// How far above the layout's mesh any further microphones would go.
    double standOffM = 0;
    /// If it gives none, this holds the microphones' names and mutes.
    std::vector<Microphone> unplaced;
    /// If only some of a file's channels are used: how many it has, and which were chosen, counting
    /// from 0.
    int fileChannels = 0;
    std::vector<int> chosenChannels;
    std::vector<std::string> warnings;
    /// Of the sources that it is used for; see atDistance(). And of those that it was measured
    /// with, if that is known.
    double distanceM = INFINITY;
    double measuredAtM = INFINITY;
    /// If its file says where the microphones are in a recording: each one's channel, from 0.
    std::vector<int> recordedOn;
    std::shared_ptr<const DirectionSurvey> survey;  // of a measured one
    /// If there is one, filters are designed for this model of the array, though the microphones
    /// hear what `responses` say.
    std::shared_ptr<const Array> mistakenFor;
    /// True for such an array, and for that model of it.
    bool takesMeshForSphere = false;

    int microphones() const { return responses->channels(); }
    std::size_t bytes() const { return responses->bytes(); }
    const Array& asDesignedFor() const { return mistakenFor != nullptr ? *mistakenFor : *this; }
    /// One for each channel, unless the array is an ideal Ambisonic one.
    const std::vector<Microphone>& listed() const {
        return unplaced.empty() ? layout.microphones : unplaced;
    }
    /// "rigid", "open", "mesh", "measured" or "ambisonic".
    std::string bodyName() const;
    /// One line on what it is, with the choices that were made for it.
    std::string description() const;
};

Array modelledArray(std::string name, Layout layout);
Array ambisonicArray(int order);

/// Sentences on how far a body is solved, and how well. They are as true of its ears as of any
/// microphones.
std::vector<std::string> warningsAbout(const SolvedBody& body);

/// Scales the responses to a mean diffuse power of 1 from 200 Hz to 1 kHz. If they state no upper
/// band limit but plainly have one, it is found.
Array measuredArray(std::string name, Measurements measurements);

/// The same array with the names and mutes of `microphones`, which has one for each channel.
/// Refuses muting them all.
Array withNamesAndMutes(Array array, const std::vector<Microphone>& microphones);

/// A sentence on what the directions leave out, such as "one ring of 60 directions"; empty if they
/// cover the sphere.
std::string describeGaps(const Triangulation& triangulation);

}  // namespace earmatch
