#include "core/base/numbers.h"

#include <charconv>
#include <numeric>

namespace earmatch {

double mean(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / std::max(1, count(values));
}

double standardDeviation(std::span<const double> values) {
    const double centre = mean(values);
    double sum = 0;
    for (const double value : values) sum += square(value - centre);
    return std::sqrt(sum / std::max(1, count(values) - 1));
}

double quantile(std::vector<double> values, double fraction) {
    if (values.empty()) return 0;
    std::sort(values.begin(), values.end());
    const double at = fraction * (count(values) - 1);
    const int below = static_cast<int>(at);
    return std::lerp(values[below], values[std::min(below + 1, count(values) - 1)], at - below);
}

double interpolate(std::span<const double> xs, std::span<const double> ys, double x) {
    if (x <= xs.front()) return ys.front();
    if (x >= xs.back()) return ys.back();
    const auto above = std::upper_bound(xs.begin(), xs.end(), x) - xs.begin();
    return std::lerp(ys[above - 1], ys[above], (x - xs[above - 1]) / (xs[above] - xs[above - 1]));
}

std::optional<double> parseNumber(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || std::isnan(value))
        return std::nullopt;
    return value;
}

}  // namespace earmatch
