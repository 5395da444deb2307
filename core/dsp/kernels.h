#pragma once

#include <span>
#include <string>

#include "core/base/numbers.h"

/// The inner loops, in the widest vector instructions that the processor has.
///
/// A "row" is `width` floats, and `width` is a multiple of kLanes. A "complex row" is a row of real
/// parts followed by a row of imaginary parts. Several complex rows follow one another without
/// gaps. None of these allocate.
namespace earmatch::kernels {

/// The instruction set in use, such as "AVX2".
std::string instructionSet();

/// ears[e] = sum over c of weights[e * channels + c] * rows[c], for both ears.
/// Meanwhile it fetches `upcoming`, if given, as many rows again, into the cache.
void mix(const Complex* weights, const float* rows, int channels, int width, float* ears,
         const float* upcoming = nullptr);

/// The adjoint of mix: sums[e * channels + c] += sum over q of ears[e][q] * conj(rows[c][q]).
/// Meanwhile it fetches `upcoming`, as many rows again, into the cache.
void unmix(const float* ears, const float* rows, int channels, int width, Complex* sums,
           const float* upcoming);

/// sums[c] = sum over q of weights[q] * row[q] * conj(rows[c][q]), added up in double precision.
void correlate(const float* row, const float* weights, const float* rows, int channels, int width,
               ComplexD* sums);

/// out = sum over n of factors[n] * realRows[n], a complex row.
void combine(std::span<const Complex> factors, const float* realRows, int width, float* out);

/// out += sum over n of factors[n] * (the row at rows + n * step).
void accumulate(std::span<const float> factors, const float* rows, int step, int width, float* out);

/// sum += the sum over n of a[n] * b[n], for `rows` complex rows of each.
void multiplyAdd(const float* a, const float* b, int rows, int width, float* sum);

/// out = sum over c of weights[c] * rows[c], all complex: a matrix times a vector. With no
/// channels, `out` is left as it is.
void weightedSum(const Complex* weights, const float* rows, int channels, int width, float* out);

/// sums += |that weighted sum|^2: the power of one beam for each column of the complex `rows`. It
/// overwrites the complex row `scratch`.
void addBeamPowers(const Complex* weights, const float* rows, int channels, int width,
                   float* scratch, float* sums);

/// out = |row|^2.
void power(const float* row, int width, float* out);

/// out = the magnitude of one complex row with the phase of another; phase 0 where that one is 0.
void imposePhase(const float* magnitudeFrom, const float* phaseFrom, int width, float* out);

/// Blends responses that are each a complex row followed by a row of its magnitudes. `out`, a
/// complex row, gets the weighted magnitude with the phase of the weighted sum, turned by
/// firstPhase + q * phaseStep radians.
void blendResponses(std::span<const float* const> responses, std::span<const float> weights,
                    double firstPhase, double phaseStep, int width, float* out);

/// Two rows in dB: |heard - wanted|^2 / |wanted|^2 and (|heard| - |wanted|)^2 / |wanted|^2, within
/// +-200 dB.
void relativeErrorsDb(const float* heard, const float* wanted, int width, float* complexDb,
                      float* magnitudeDb);

/// error = scale * |row| - target; then row becomes row / |row|.
void magnitudeError(float* row, const float* target, float scale, int width, float* error);

struct MagnitudeSums {
    float error = 0, slope = 0;
};

/// With e, before and after as the errors of three neighbouring bins, returns the weighted sums of
/// e^2 and (e - before)^2, and scales the complex row `phasors` by weights * (a * e + b * (2 e -
/// before - after)).
MagnitudeSums magnitudeGradient(const float* before, const float* e, const float* after,
                                const float* weights, float a, float b, int width, float* phasors);

/// Scales a complex row by a real one.
void scale(const float* factors, int width, float* row);

/// Multiplies a complex row by a complex one.
void multiply(const float* factors, int width, float* row);

/// The sum of a[q] * b[q].
float dot(const float* a, const float* b, int width);

}  // namespace earmatch::kernels
