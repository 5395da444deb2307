#include "ui/plots/plot_view.h"

#include <QEvent>
#include <QFont>
#include <QFontMetrics>
#include <QKeyEvent>
#include <QMouseEvent>
#include <QObject>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QPicture>
#include <QPointF>
#include <QRect>
#include <QSize>
#include <QSizePolicy>
#include <QString>
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "ui/plots/drawing.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

Ink screenInk(const QWidget& widget) {
    QFont font = widget.font();
    font.setPointSizeF(0.92 * font.pointSizeF());
    return {theme::isDark(), theme::lineWidth(), font, widget.palette().color(QPalette::Base)};
}

std::unique_ptr<QCustomPlot> onPaper(const PlotData& data, int pixelSize, QSize size) {
    QFont font;
    font.setPixelSize(pixelSize);
    const Ink ink{false, 1.4, font, Qt::white};
    auto plot = std::make_unique<QCustomPlot>();
    layOutAxes(*plot, data, ink);
    drawContents(*plot, data, ink);
    plot->setViewport({{}, size});
    fitToViewport(*plot, data, ink);
    return plot;
}

bool sameQuantities(const PlotData& a, const PlotData& b) {
    const auto label = &PlotData::Axis::label;
    return a.x == b.x && std::ranges::equal(a.panels, b.panels, {}, label, label) &&
           a.polar == b.polar && a.map.has_value() == b.map.has_value();
}

}  // namespace

PlotView::PlotView() : plot_(new QCustomPlot) {
    setLayout(column({plot_}));
    setMinimumSize(160, 110);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    plot_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    plot_->setInteractions(QCP::iRangeDrag | QCP::iRangeZoom);
    plot_->setPlottingHint(QCP::phFastPolylines);
    plot_->setFocusPolicy(Qt::StrongFocus);
    plot_->installEventFilter(this);
    connect(plot_, &QCustomPlot::beforeReplot, this, [this] {
        if (std::exchange(fittedSize_, plot_->size()) != plot_->size())
            fitToViewport(*plot_, data_, screenInk(*this));
    });
    redraw(false);
}

void PlotView::setData(PlotData data, bool holdAxes) {
    const bool same = sameQuantities(data, data_);
    if (same && holdAxes) data.panels = data_.panels;
    if (same) refitPanels(*plot_, data, data_);
    if (data.key.size() != data_.key.size()) fittedSize_ = {};
    data_ = std::move(data);
    redraw(same);
}

QRect PlotView::panelRect(int panel) const {
    return panelOf(*plot_, panel)->rect();
}

int PlotView::titleLength(int panel) const {
    const QCPAxis* axis = panelOf(*plot_, panel)->axis(QCPAxis::atLeft);
    return QFontMetrics(axis->labelFont()).size(0, axis->label()).width();
}

void PlotView::resetZoom() {
    redraw(false);
}

std::pair<double, double> PlotView::shownRange() const {
    const QCPRange range = panelOf(*plot_, 0)->axis(QCPAxis::atBottom)->range();
    return {range.lower, range.upper};
}

void PlotView::redraw(bool keepZoom) {
    const Ink ink = screenInk(*this);
    cursors_.clear();
    if (!keepZoom) {
        layOutAxes(*plot_, data_, ink);
        fittedSize_ = {};
    }
    drawContents(*plot_, data_, ink);
    if (!data_.polar) {
        for (int p = 0; p < count(data_.panels); ++p) {
            QCPItemStraightLine* line = cursors_.emplace_back(new QCPItemStraightLine(plot_));
            line->setLayer("overlay");
            line->setClipAxisRect(panelOf(*plot_, p));
            line->setPen(QPen(theme::colour(theme::kGuide), 0));
            for (QCPItemPosition* end : line->positions())
                end->setType(QCPItemPosition::ptAbsolute);
            line->setVisible(false);
        }
    }
    if (keepZoom && cursorAt_.x() >= 0) moveCursor(cursorAt_);
    plot_->replot(QCustomPlot::rpQueuedReplot);
}

void PlotView::moveCursor(QPointF at) {
    cursorAt_ = at;
    QString text;
    for (int p = 0; p < count(data_.panels); ++p) {
        const QCPAxisRect* panel = panelOf(*plot_, p);
        if (!panel->rect().contains(at.toPoint())) continue;
        const double x = panel->axis(QCPAxis::atBottom)->pixelToCoord(at.x());
        const double y = panel->axis(QCPAxis::atLeft)->pixelToCoord(at.y());
        text = data_.readOut(data_.polar ? degrees(std::atan2(-x, y)) : x, y, p);
    }
    for (QCPItemStraightLine* line : cursors_) {
        line->setVisible(!text.isEmpty());
        line->point1->setCoords(at.x(), 0);
        line->point2->setCoords(at.x(), 1);
    }
    emit readOutChanged(text);
}

bool PlotView::takeKey(int key) {
    if (data_.panels.empty()) return false;
    QCPAxisRect* panel = panelOf(*plot_, 0);
    const QPointF at =
        panel->rect().contains(cursorAt_.toPoint()) ? cursorAt_ : QPointF(panel->center());
    QCPAxis* x = panel->axis(QCPAxis::atBottom);
    if (key == Qt::Key_Left || key == Qt::Key_Right) {
        moveCursor({std::clamp<double>(at.x() + (key == Qt::Key_Left ? -4 : 4), panel->left(),
                                       panel->right()),
                    at.y()});
    } else if (key == Qt::Key_Plus || key == Qt::Key_Minus) {
        x->scaleRange(key == Qt::Key_Plus ? 0.7 : 1 / 0.7, x->pixelToCoord(at.x()));
    } else if (key == Qt::Key_Home) {
        resetZoom();
    } else {
        return false;
    }
    plot_->replot(QCustomPlot::rpQueuedReplot);
    return true;
}

bool PlotView::eventFilter(QObject* /*watched*/, QEvent* event) {
    if (event->type() == QEvent::MouseMove || event->type() == QEvent::Leave) {
        moveCursor(event->type() == QEvent::Leave ? QPointF(-1, -1)
                                                  : static_cast<QMouseEvent*>(event)->position());
        plot_->layer("overlay")->replot();
    }
    if (event->type() == QEvent::MouseButtonDblClick) {
        resetZoom();
        return true;
    }
    return event->type() == QEvent::KeyPress && takeKey(static_cast<QKeyEvent*>(event)->key());
}

void PlotView::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange)
        redraw(false);
}

void PlotView::save(const Path& file, const PlotData& named) const {
    constexpr int kWidth = 760;
    constexpr int kHeight = 440;
    const QString extension = qs(file.extension()).toLower();
    if (extension == ".csv") return writeFile(file, named.csv());
    if (extension != ".png" && extension != ".pdf")
        failIn(file, "A plot is saved as .png, .pdf or .csv. End the name with one of those.");
    const auto paper = onPaper(named, 13, {kWidth, kHeight});
    if (!data_.polar) {
        for (int p = 0; p < count(data_.panels); ++p) {
            for (const auto side : {QCPAxis::atBottom, QCPAxis::atLeft})
                panelOf(*paper, p)->axis(side)->setRange(panelOf(*plot_, p)->axis(side)->range());
        }
    }
    PendingFile pending(file);
    const bool written =
        extension == ".pdf"
            ? paper->savePdf(qs(pending.path()), kWidth, kHeight, QCP::epNoCosmetic, "Earmatch")
            : paper->saveRastered(qs(pending.path()), kWidth, kHeight, 2.5, "PNG");
    if (!written) pending.failToWrite("the picture was not stored");
    pending.commit();
}

void PlotView::print(const PlotData& data, QPainter& painter, const QRect& box) {
    QPicture picture;
    QCPPainter recorder(&picture);
    recorder.setModes(QCPPainter::pmVectorized | QCPPainter::pmNoCaching |
                      QCPPainter::pmNonCosmetic);
    onPaper(data, 10, box.size())->toPainter(&recorder, box.width(), box.height());
    recorder.end();
    painter.save();
    painter.translate(box.topLeft());
    // A picture is played back at its own resolution.
    painter.scale(1.0 * picture.logicalDpiX() / painter.device()->logicalDpiX(),
                  1.0 * picture.logicalDpiY() / painter.device()->logicalDpiY());
    painter.drawPicture(0, 0, picture);
    painter.restore();
}

}  // namespace earmatch
