#include "ui/analyse/report_pdf.h"

#include <QAbstractTextDocumentLayout>
#include <QBuffer>
#include <QFont>
#include <QIODevice>
#include <QPageLayout>
#include <QPageSize>
#include <QPainter>
#include <QPalette>
#include <QPdfWriter>
#include <QPoint>
#include <QRect>
#include <QRectF>
#include <QSize>
#include <QSizeF>
#include <QTextDocument>
#include <cstddef>
#include <optional>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/project/project.h"
#include "ui/analyse/report_text.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_kinds.h"
#include "ui/plots/plot_view.h"

namespace earmatch {
namespace {

QFont paperFont() {
    QFont font;
    font.setPixelSize(11);
    return font;
}

/// Paints the part of `text` that begins `fromY` down, in black whatever the window's colours.
void paintText(QPainter& painter, const QTextDocument& text, int fromY, int height) {
    QAbstractTextDocumentLayout::PaintContext context;
    context.palette.setColor(QPalette::Text, Qt::black);
    context.clip = QRectF(0, fromY, text.textWidth(), height);
    painter.save();
    painter.translate(0, -fromY);
    painter.setClipRect(context.clip);
    text.documentLayout()->draw(&painter, context);
    painter.restore();
}

void paintTextPages(QPdfWriter& pdf, QPainter& painter, const PlotInput& input,
                    const Project& project) {
    QTextDocument text;
    text.setDefaultFont(paperFont());
    text.setPageSize(QSizeF(pdf.width(), pdf.height()));
    writeReportText(text, input, project);
    for (int page = 0; page < text.pageCount(); ++page) {
        if (page > 0) pdf.newPage();
        paintText(painter, text, page * pdf.height(), pdf.height());
    }
}

/// Eight to a page, under the designs' colours.
void paintPlotPages(QPdfWriter& pdf, QPainter& painter, const PlotInput& input) {
    constexpr int kColumns = 2;
    constexpr int kRows = 4;
    QTextDocument key;
    key.setDefaultFont(paperFont());
    key.setTextWidth(pdf.width());
    key.setHtml(keyOfDesigns(input));
    const int top = nearestInt(key.size().height()) + 4;
    const QSize cell(pdf.width() / kColumns, (pdf.height() - top) / kRows);
    QFont bold = paperFont();
    bold.setBold(true);
    for (int placed = 0; const PlotKind& kind : plotKinds()) {
        const PlotData plot = kind.fitted(input);
        if (!plot.note.isEmpty()) continue;
        const int place = placed++ % (kColumns * kRows);
        if (place == 0) {
            pdf.newPage();
            paintText(painter, key, 0, top);
        }
        const QPoint at(place % kColumns * cell.width(), top + place / kColumns * cell.height());
        painter.setFont(bold);
        painter.drawText(at + QPoint(8, 14), kind.label);
        PlotView::print(plot, painter, QRect(at, cell).adjusted(0, 18, -4, -4));
    }
}

}  // namespace

void writeReport(const Path& file, const Session& session) {
    const std::optional<PlotInput> input =
        PlotInput::from(session.designs, session.studies, PlotInput::Use::Report);
    if (!input) fail("There is no design to report on yet. Mend the setup first.");
    QBuffer bytes;
    bytes.open(QIODevice::WriteOnly);
    QPdfWriter pdf(&bytes);
    pdf.setPageSize(QPageSize(QPageSize::A4));
    pdf.setPageMargins({14, 14, 14, 14}, QPageLayout::Millimeter);
    pdf.setResolution(110);
    pdf.setCreator("Earmatch");
    QPainter painter(&pdf);
    paintTextPages(pdf, painter, *input, session.project());
    paintPlotPages(pdf, painter, *input);
    painter.end();
    writeFile(file, {bytes.data().constData(), static_cast<std::size_t>(bytes.size())});
}

}  // namespace earmatch
