#include "core/listening/quick_test.h"

#include <cstdint>

#include <fmt/format.h>

#include "core/base/random.h"
#include "core/listening/distributions.h"

namespace earmatch {

QuickTest::QuickTest(Kind kind, int trials, std::uint64_t seed) : kind_(kind), secrets_(trials) {
    Random random(seed);
    for (int& secret : secrets_) secret = random.below(2);
}

int QuickTest::behind(Button button) const {
    const int secret = secrets_.at(answered_);
    return button == kX ? secret : kind_ == Kind::Abx ? button : button ^ secret;
}

void QuickTest::answer(Button choice) {
    if (behind(choice) == (kind_ == Kind::Abx ? behind(kX) : 0)) ++hits_;
    ++answered_;
}

double QuickTest::p() const {
    if (kind_ == Kind::Abx) return coinTail(hits_, answered_);
    return std::min(1.0, 2 * coinTail(std::max(hits_, answered_ - hits_), answered_));
}

std::string QuickTest::verdict(const std::string& first, const std::string& second) const {
    const bool significant = p() < 0.05;
    if (kind_ == Kind::Abx) {
        return fmt::format(
            "{} of {} right, p = {:.3g} (one-sided). {}", hits_, answered_, p(),
            significant ? fmt::format("You can tell {} from {}.", first, second) : "Guessing could well give that.");
    }
    return fmt::format("{} was preferred {} times and {} {} times, p = {:.3g} (two-sided). {}", first, hits_, second,
                       answered_ - hits_, p(),
                       significant ? "That is a real preference." : "Chance could well give that.");
}

}  // namespace earmatch
