#pragma once

#include <cstddef>

/// The largest inputs that Earmatch takes. Each is checked before the memory for it is allocated.
namespace earmatch::limits {

constexpr int kMicrophones = 64;
constexpr int kMeasuredDirections = 100'000;
constexpr int kMeasuredTaps = 65'536;
constexpr std::size_t kMeasuredSamples = 128'000'000;  // directions x receivers x taps
constexpr int kDesignDirections = 5000;
constexpr std::size_t kFieldBytes =
    640'000'000;  // bins x channels x directions of one set of responses
constexpr int kLeastTaps = 32;
constexpr int kTaps = 16'384;
constexpr int kNetworkTaps = 4096;  // the network's weights grow with the square of the length
constexpr int kLeastRateHz = 8000;
constexpr int kRateHz = 192'000;
constexpr double kBodyRadiusM = 0.5;
constexpr double kMicrophoneDistanceM = 2.0;
constexpr std::size_t kTextBytes = 16'000'000;
constexpr int kJsonDepth = 32;
constexpr std::size_t kLoadedSamples =
    200'000'000;  // frames x channels of a sound that is held in memory
constexpr int kPinnedDesigns = 7;
constexpr int kKeptDesigns =
    kPinnedDesigns + 5;            // the live one, every pinned one, and a few steps of undo
constexpr int kPathPoints = 2000;  // of all the paths that a layout search may use
constexpr int kKeptStudies = 48;   // enough for every study of eight designs
constexpr std::size_t kWholeBankBytes =
    1'000'000'000;  // one design at every pose of a listening test
constexpr std::size_t kCacheBytes =
    1'000'000'000;  // all caches together, beside the results that are in use
constexpr std::size_t kMeshFileBytes = 600'000'000;
constexpr int kMeshTriangles = 4'000'000;
constexpr double kLeastBodyM = 0.005;  // a mesh's longest side
constexpr double kBodyM = 1.2;
constexpr double kStandOffM = 0.1;       // of a microphone above a mesh
constexpr double kSolveBytes = 6e9;      // of memory
constexpr double kSolveFlops = 100e12;   // about a quarter of an hour on two cores
constexpr double kBodyCacheBytes = 8e9;  // on the disk
constexpr int kSources = 8;
constexpr double kImages = 6e6;
constexpr double kDecayTimeS = 4.0;
constexpr double kRoomResponseS = 6.0;

}  // namespace earmatch::limits
