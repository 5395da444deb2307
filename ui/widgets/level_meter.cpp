#include "ui/widgets/level_meter.h"

#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QRectF>
#include <algorithm>

#include "core/base/numbers.h"
#include "core/listen/renderer.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {

LevelMeter::LevelMeter(Player& player) {
    setObjectName("meter");
    setFixedSize(84, 20);
    setToolTip(
        asTooltip(tr("The left and right ears' peak levels, from −60 to 0 dBFS. Red means that the "
                     "limiter is turning the sound down.")));
    connect(&player, &Player::ticked, this, [this, &player] {
        Renderer* renderer =
            player.output() != nullptr ? &player.output()->scheduler().renderer() : nullptr;
        for (int ear = 0; ear < kEars; ++ear) {
            levelsDb_[ear] = renderer == nullptr
                                 ? kFloorDb
                                 : std::max({kFloorDb, levelsDb_[ear] - 1.2,
                                             decibels(square(renderer->takePeak(ear)))});
        }
        limiting_ = renderer != nullptr && player.limitingDb() > 0.1;
        update();
    });
}

void LevelMeter::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    for (int ear = 0; ear < kEars; ++ear) {
        QRectF bar(0.5, ear * height() / 2.0 + 1.5, width() - 1, height() / 2.0 - 3);
        painter.setPen(palette().color(QPalette::Mid));
        painter.setBrush(palette().base());
        painter.drawRect(bar);
        bar.setWidth(bar.width() * (1 - levelsDb_[ear] / kFloorDb));
        painter.fillRect(bar, limiting_ ? theme::trouble() : theme::colour(2));
    }
}

}  // namespace earmatch
