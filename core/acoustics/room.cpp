#include "core/acoustics/room.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/acoustics/first_edition_room.h"
#include "core/acoustics/images.h"
#include "core/acoustics/room_calibration.h"
#include "core/base/aligned.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/fft.h"
#include "core/dsp/kernels.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

constexpr int kOctaves = count(kOctavesHz);
/// Each direction costs one convolution for every pose of the head. A box has 24 images up to the
/// second order, so these hold those and the earliest of the third. The later directions are about
/// 20° apart.
constexpr int kExactImages = 48;
constexpr int kLateDirections = 96;
/// Fractional delays come from a table, to within half of 1/256 of a sample.
constexpr int kSincTaps = 2 * SoundField::kLead;
constexpr int kSincPhases = 256;

/// A band-limited impulse `fraction` of a sample after tap kLead - 1.
std::array<float, kSincTaps> impulseAt(double fraction) {
    std::array<float, kSincTaps> taps{};
    for (int n = 0; n < kSincTaps; ++n) {
        const double t = n - (SoundField::kLead - 1) - fraction;
        taps[n] = narrow((t == 0 ? 1 : std::sin(kPi * t) / (kPi * t)) *
                         raisedCosine(1 - std::abs(t) / SoundField::kLead));
    }
    return taps;
}

/// The sample at which the taps of impulseAt() start, and the fraction to give it.
std::pair<int, double> placeOf(double distanceM, int rateHz) {
    const double delay = distanceM / kSpeedOfSound * rateHz;
    return {static_cast<int>(delay) + 1, delay - std::floor(delay)};
}

/// Turns images that share a direction into taps. Each octave's impulses are summed in time, and
/// the octaves are then joined by zero-phase filters that add up to 1.
class ArrivalMaker {
public:
    ArrivalMaker(const ImageGains& gains, int rateHz)
        : gains_(gains), rateHz_(rateHz), margin_(rateHz / 50) {
        for (int phase = 0; phase <= kSincPhases; ++phase)
            impulses_.push_back(impulseAt(1.0 * phase / kSincPhases));
    }

    Arrival make(const Vec3& direction, std::span<const Image> images) const {
        int first = INT32_MAX;
        int last = 0;
        for (const Image& image : images) {
            const int at = placeOf(length(image.offsetM()), rateHz_).first;
            first = std::min(first, at);
            last = std::max(last, at);
        }
        const int size = last - first + kSincTaps + 2 * margin_;
        std::vector<Floats> octaves(kOctaves, Floats(size));
        for (const Image& image : images) {
            const auto [at, fraction] = placeOf(length(image.offsetM()), rateHz_);
            const ByOctave gains = gains_(image);
            for (int b = 0; b < kOctaves; ++b) {
                const float gain = std::abs(gains[b]) < 1e-12 ? 0 : narrow(gains[b]);
                kernels::accumulate({&gain, 1},
                                    impulses_[nearestInt(fraction * kSincPhases)].data(), 0,
                                    kSincTaps, &octaves[b][at - first + margin_]);
            }
        }
        Arrival arrival{direction, first - margin_, joined(octaves)};
        taper(arrival.taps, margin_ / 2, margin_ / 2);
        if (arrival.start < 0)
            arrival.taps.erase(arrival.taps.begin(),
                               arrival.taps.begin() - std::exchange(arrival.start, 0));
        return arrival;
    }

private:
    std::vector<float> joined(const std::vector<Floats>& octaves) const {
        RealFft fft(fastFftSize(count(octaves.front())));
        std::vector<Complex> sum(fft.bins());
        const double binsPerHz = 1.0 * fft.size() / rateHz_;
        for (int b = 0; b < kOctaves; ++b) {
            std::fill(std::ranges::copy(octaves[b], fft.time().begin()).out, fft.time().end(),
                      0.0F);
            fft.forward();
            const double centre = kOctavesHz[b] * binsPerHz;
            const int end = b == kOctaves - 1
                                ? fft.bins()
                                : std::min(fft.bins(), static_cast<int>(2 * centre) + 1);
            for (int k = b == 0 ? 0 : static_cast<int>(centre / 2) + 1; k < end; ++k) {
                // Triangles from one octave's centre to the next, which add up to 1.
                const double rising = b == 0 ? 1 : 2 * k / centre - 1;
                const double falling = b == kOctaves - 1 ? 1 : 2 - k / centre;
                sum[k] += fft.spectrum()[k] * narrow(std::min({1.0, rising, falling}) / fft.size());
            }
        }
        std::ranges::copy(sum, fft.spectrum().begin());
        fft.inverse();
        return {fft.time().begin(), fft.time().begin() + count(octaves.front())};
    }

    const ImageGains& gains_;
    int rateHz_, margin_;
    std::vector<std::array<float, kSincTaps>> impulses_;
};

void checkInside(const Room& room, const Vec3& at, const char* what) {
    for (int axis = 0; axis < 3; ++axis) {
        if (at[axis] >= 0 && at[axis] <= room.sizeM[axis]) continue;
        fail(
            "The {} at {:.3g}, {:.3g}, {:.3g} m is outside the room of {} x {} x {} m. Move it "
            "inside.",
            what, at.x, at.y, at.z, room.sizeM.x, room.sizeM.y, room.sizeM.z);
    }
}

}  // namespace

std::vector<float> SoundField::pressure() const {
    std::vector<float> sum;
    for (const Arrival& arrival : arrivals) {
        sum.resize(std::max(sum.size(), arrival.start + arrival.taps.size()));
        for (int n = 0; n < count(arrival.taps); ++n) sum[arrival.start + n] += arrival.taps[n];
    }
    return sum;
}

std::size_t SoundField::bytes() const {
    std::size_t sum = 0;
    for (const Arrival& arrival : arrivals) sum += sizeof(float) * arrival.taps.size();
    return sum;
}

SoundField freeField(const Vec3& sourceM, const Vec3& listenerM, int rateHz) {
    const double distanceM = length(sourceM - listenerM);
    if (!(distanceM >= 0.1 && distanceM <= 100)) {
        fail("A source is {:.3g} m from the listener. Place it from 0.1 to 100 m away.", distanceM);
    }
    const auto [start, fraction] = placeOf(distanceM, rateHz);
    Arrival direct{normalised(sourceM - listenerM), start, {}};
    for (const float tap : impulseAt(fraction)) direct.taps.push_back(narrow(tap / distanceM));
    return {.arrivals = {direct}, .distanceM = distanceM};
}

SoundField roomField(const Room& room, const Vec3& sourceM, const Vec3& listenerM, int rateHz,
                     const std::stop_token& stop) {
    checkInside(room, sourceM, "source");
    checkInside(room, listenerM, "listener");
    SoundField field = freeField(sourceM, listenerM, rateHz);
    RoomImages found = room.firstEdition
                           ? first_edition::roomImages(room, sourceM, listenerM, rateHz)
                           : calibratedImages(room, sourceM, listenerM);
    std::vector<Image>& images = found.images;
    field.cutShort = found.cutShort;
    field.images = count(images);
    const ImageGains gains(found.reflection, room.airAbsorption, images);

    std::erase_if(images, [](const Image& image) { return image.order() == 0; });
    const int exact = std::min(kExactImages, count(images));
    std::ranges::partial_sort(images, images.begin() + exact, {},
                              [](const Image& image) { return length(image.offsetM()); });
    Directions directions = sphereGrid(kLateDirections).directions;
    const int late = count(directions);
    std::vector<std::vector<Image>> groups(late);
    for (int i = 0; i < count(images); ++i) {
        if (i < exact) {
            directions.push_back(normalised(images[i].offsetM()));
            groups.push_back({images[i]});
        } else {
            groups[nearestIndex(std::span(directions).first(late), images[i].offsetM())].push_back(
                images[i]);
        }
    }

    const ArrivalMaker maker(gains, rateHz);
    field.arrivals.resize(1 + groups.size());
    parallelFor(count(groups), [&](int g) {
        throwIfStopped(stop);
        if (groups[g].empty()) return;
        field.arrivals[1 + g] = maker.make(directions[g], groups[g]);
        if (g < late && room.firstEdition)
            first_edition::removeBuildUp(field.arrivals[1 + g].taps, rateHz);
    });
    std::erase_if(field.arrivals, [](const Arrival& arrival) { return arrival.taps.empty(); });
    return field;
}

double criticalDistanceM(const Room& room, double t60S) {
    // √(A / 16π), with Sabine's absorption area A = 0.161 V / T.
    return 0.057 * std::sqrt(room.sizeM.x * room.sizeM.y * room.sizeM.z / t60S);
}

}  // namespace earmatch
