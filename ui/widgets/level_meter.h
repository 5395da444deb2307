#pragma once

#include <QPaintEvent>
#include <QWidget>
#include <array>

#include "core/base/numbers.h"
#include "ui/model/player.h"

namespace earmatch {

/// Each ear's peak level from -60 to 0 dBFS. It turns red while the limiter is at work.
class LevelMeter : public QWidget {
public:
    explicit LevelMeter(Player& player);
    double levelDb(int ear) const { return levelsDb_[ear]; }

protected:
    void paintEvent(QPaintEvent* event) override;

private:
    static constexpr double kFloorDb = -60;
    std::array<double, kEars> levelsDb_{kFloorDb, kFloorDb};
    bool limiting_ = false;
};

}  // namespace earmatch
