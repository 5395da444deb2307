#pragma once

#include <algorithm>
#include <memory>
#include <string>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/design/covariance.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

/// The design problem, in the notation that all of this folder uses. The three papers are those of
/// docs/methods.md. In each bin, with M microphones and Q directions:
///
///     here  shape   what it is                         BSM 2020, iMagLS 2025    FoV 2024
///     V     M × Q   the array's steering matrix        V                        A
///     H     2 × Q   the HRTFs                          h^T, for each ear        H
///     w     Q       quadrature weights, of sum 1       all 1                    W
///     D     M × M   V diag(w) V^H                      V V^H                    D
///     λ             the loading, 10^(−SNR/10)          σ_n² / σ_s²              λ
///     W     2 × M   the mixing: the ears get W x       c^H, for each ear        M
///
/// V and H are pressures against a unit source, with no unit. Time goes as e^(jωt).
namespace earmatch {

/// The same directions, as the array and as the turned head see them.
struct Sources {
    Grid grid;  // in the array's frame
    Directions fromHead;

    static Sources aroundArray(Grid grid, const Pose& pose);
    static Sources aroundHead(Grid grid, const Pose& pose);
};

/// V and H: what the array picks up from some sources, and what the ears should get.
struct SampledResponses {
    SampledResponses(const Array& microphones, const Hrtf& ears, Sources where,
                     const Frequencies& frequencies);

    int width() const { return array->width(); }
    /// Writes W V of one bin as two complex rows.
    void reproduce(const Mixing& mixing, int bin, float* ears) const;

    Sources sources;
    Floats weights;  // w, as a row
    std::shared_ptr<const Field> array, hrtf;
};

/// The number L of "spiral:L"; 0 for "sphere" and "horizontal". Refuses anything else.
int spiralSize(const std::string& grid);

/// The directions to design on. A measured array gives only directions that were measured.
Sources designSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options);

/// Fewer directions that serve an iterative method as well as designSources(), or those if they are
/// few or were chosen. Each bin has only a weight for each microphone to fit. With 200 directions
/// in place of 600, iMagLS's errors for 6 and 12 microphones, measured on other directions, change
/// by under 0.05 dB.
Sources thinnedSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options);

/// Sources around the head's horizon: the measured ones if the array has them, else `otherwise`.
Sources horizonSources(const Array& array, const Pose& pose, Grid otherwise);

/// λ: the noise power that the SNR stands for, against a diffuse field of power 1. BSM 2020 and
/// iMagLS 2025 give each of their `directions` that power instead, which is SnrModel::PerSource.
double loadingFor(const Array& array, const DesignOptions& options, int directions);

/// The regularised least-squares fit T diag(weights) V^H (D + λI)^-1 of a target T, which is two
/// complex rows. `out` gets its 2 × M values. This is FoV 2024, eq. 3; with equal weights it is BSM
/// 2020, eq. 12, transposed and conjugated.
void fitBin(const Field& array, const LoadedCovariance& loaded, int bin, const float* target,
            const float* weights, Complex* out);

/// Everything that the methods share for one set of options.
struct Problem {
    using ChooseSources = Sources (*)(const Array&, const Hrtf&, const DesignOptions&);

    Problem(Array microphones, Hrtf ears, DesignOptions chosen,
            ChooseSources sources = designSources);

    /// fitBin() for this problem, on other sources or weights or on its own.
    void fit(int bin, const SampledResponses& on, const float* target, const float* weights,
             Complex* out) const {
        fitBin(*on.array, *loaded, bin, target, weights, out);
    }
    void fit(int bin, const float* target, Complex* out) const {
        fit(bin, sphere, target, sphere.weights.data(), out);
    }

    int channels() const { return array.microphones(); }
    /// The first bin whose phase a magnitude method may choose.
    int cutoffBin() const { return std::max(1, bins.below(options.cutoffHz)); }

    Array array;
    Hrtf hrtf;
    DesignOptions options;
    Frequencies bins;
    SampledResponses sphere;  // at the design's directions, which may also be one ring
    double loading;           // λ
    std::shared_ptr<const Covariance> diffuse;       // D
    std::shared_ptr<const LoadedCovariance> loaded;  // D + λI
};

/// The highest frequency that the array, the HRTF and the rate all reach.
double topHz(const Array& array, const Hrtf& hrtf, int rateHz);

}  // namespace earmatch
