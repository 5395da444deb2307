#pragma once

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/design/covariance.h"
#include "core/design/mixing.h"
#include "core/design/options.h"

namespace earmatch {

/// The same directions, as the array and as the turned head see them.
struct Sources {
    Grid grid;  // in the array's frame
    Directions fromHead;

    static Sources aroundArray(Grid grid, const Pose& pose);
    static Sources aroundHead(Grid grid, const Pose& pose);
};

/// What the array picks up from some sources, and what the ears should get.
struct Sampled {
    Sampled(const Array& microphones, const Hrtf& ears, Sources where, const Frequencies& frequencies);

    int width() const { return array->width(); }
    /// Writes W V of one bin as two complex rows.
    void reproduce(const Mixing& mixing, int bin, float* ears) const;

    Sources sources;
    Floats weights;
    std::shared_ptr<const Field> array, hrtf;
};

/// The number L of "spiral:L"; 0 for "sphere" and "horizontal". Refuses anything else.
int spiralSize(const std::string& grid);

/// The directions to design on. A measured array gives only directions that were measured.
Sources designSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options);

/// Fewer directions that serve an iterative method as well as designSources(), or those if they are few or were chosen.
/// Each bin has only a weight for each microphone to fit. With 200 directions in place of 600, iMagLS's errors for 6
/// and 12 microphones, measured on other directions, change by under 0.05 dB.
Sources thinnedSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options);

/// Sources around the head's horizon: the measured ones if the array has them, else `otherwise`.
Sources horizonSources(const Array& array, const Pose& pose, Grid otherwise);

/// The noise power that the SNR stands for, against a diffuse field of power 1.
double loadingFor(const Array& array, const DesignOptions& options, int directions);

/// The regularised least-squares fit of `target`, two complex rows: T diag(weights) V^H (D + loading)^-1.
void fitBin(const Field& array, const LoadedCovariance& loaded, int bin, const float* target, const float* weights,
            Complex* out);

/// Everything that the methods share for one set of options.
struct Problem {
    using ChooseSources = Sources (*)(const Array&, const Hrtf&, const DesignOptions&);

    Problem(Array microphones, Hrtf ears, DesignOptions chosen, ChooseSources sources = designSources);

    /// fitBin() for this problem, on other sources or weights or on its own.
    void fit(int bin, const Sampled& on, const float* target, const float* weights, Complex* out) const {
        fitBin(*on.array, *loaded, bin, target, weights, out);
    }
    void fit(int bin, const float* target, Complex* out) const { fit(bin, sphere, target, sphere.weights.data(), out); }

    int channels() const { return array.microphones(); }
    /// The first bin whose phase a magnitude method may choose.
    int cutoffBin() const { return std::max(1, bins.below(options.cutoffHz)); }

    Array array;
    Hrtf hrtf;
    DesignOptions options;
    Frequencies bins;
    Sampled sphere;
    double loading;
    std::shared_ptr<const Covariance> diffuse;
    std::shared_ptr<const LoadedCovariance> loaded;
};

/// The highest frequency that the array, the HRTF and the rate all reach.
double topHz(const Array& array, const Hrtf& hrtf, int rateHz);

}  // namespace earmatch
