#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "core/project/project.h"
#include "tests/support/testing.h"

/// The benchmarks. Each prints its rows; none passes or fails, because machines are noisy.
namespace earmatch::bench {

struct Settings {
    std::string hrtf;           // the KU100 if the public data is there, else the default
    std::string baseline;       // a command that designs circle12 in plain NumPy; may be empty
    std::string head = "head";  // a scanned one if the public data is there
    double soakS = 600;
};

double secondsOf(const std::function<void()>& work);
/// The median of several runs.
double typicalSeconds(int runs, const std::function<void(int)>& work);
void report(const std::string& what, const std::string& figure);

struct Usage {
    double seconds, peakMb;
};
/// Of a whole process, with its output thrown away: the median time of several runs, and the
/// highest memory.
Usage usageOf(const std::vector<std::string>& command, int runs = 1);

void wholeDesigns(const Settings& settings);
void lossKernel(const Settings& settings);
void scaling(const Settings& settings);
void convolution(const Settings& settings);
void roomsAndPoses(const Settings& settings);
void adaptive(const Settings& settings);
void banks(const Settings& settings);
void meshes(const Settings& settings);
void convergence(const Settings& settings);
void draggedMicrophone(const Setup& setup);
void window(const Settings& settings);
void soak(const Settings& settings);

}  // namespace earmatch::bench
