#include "ui/analyse/report_pdf.h"

#include <QAbstractTextDocumentLayout>
#include <QBuffer>
#include <QPainter>
#include <QPdfWriter>
#include <QTextDocument>

#include "core/io/files.h"
#include "core/project/parameters.h"
#include "ui/analyse/figures_table.h"
#include "ui/plots/plot_view.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

QString html(const std::string& text) {
    return qs(text).toHtmlEscaped();
}

QString settingsOf(const Design& design) {
    const Setup setup{.design = design.options};
    QStringList parts;
    bool reached = false;
    for (const Parameter<Setup>& parameter : setupParameters()) {
        reached = reached || parameter.key == "method";
        if (reached && parameter.appliesTo(setup))
            parts << html(fmt::format("--{} {}", parameter.key, parameter.format(parameter.get(setup))));
    }
    return parts.join(" ");
}

QString summaryHtml(const PlotInput& input, const Project& project) {
    QString page = QString(
                       "<h2>%1</h2><table border=1 cellspacing=0 cellpadding=3 width=100% "
                       "style='border-collapse:collapse'><tr><th>Design</th>")
                       .arg(project.lesson.title.empty() ? "Comparison of designs" : html(project.lesson.title));
    for (const HeadlineFigure& figure : headlineFigures())
        page += QString("<th>%1 (%2)</th>").arg(figure.name, figure.unit);
    const auto named = [](const Shown& shown) {
        return QString("<b style='color:%1'>%2</b>")
            .arg(theme::colour(shown.colour, false).name(), shown.name.toHtmlEscaped());
    };
    for (const Shown& shown : input.designs) {
        page += "</tr><tr><td>" + named(shown) + "</td>";
        for (const HeadlineFigure& figure : headlineFigures())
            page += "<td align=right>" + fixed(shown.outcome->report.summary.*figure.value, figure.decimals) + "</td>";
    }
    page += "</tr></table>";
    for (const Shown& shown : input.designs) {
        const Design& design = *shown.outcome->design;
        page += QString("<p>%1<br>Array: %2 (%3). HRTF: %4 (%5).<br>%6")
                    .arg(named(shown), html(design.array.name), html(design.array.description()),
                         html(design.hrtf.name), html(design.hrtf.description), settingsOf(design));
        for (const Warning& warning : shown.outcome->report.warnings) page += "<br><i>" + html(warning.text) + "</i>";
        page += "</p>";
    }
    return page + "<p>Made by Earmatch " EARMATCH_VERSION
                  ". Figures are measured on the final taps, between the design's bins.</p>";
}

void paintReport(QPdfWriter& pdf, const PlotInput& input, const Project& project) {
    QPainter painter(&pdf);
    QTextDocument text;
    QFont font;
    font.setPixelSize(11);
    text.setDefaultFont(font);
    text.setTextWidth(pdf.width());
    text.setHtml(summaryHtml(input, project));
    QAbstractTextDocumentLayout::PaintContext black;
    black.palette.setColor(QPalette::Text, Qt::black);
    text.documentLayout()->draw(&painter, black);

    const QSize cell(pdf.width() / 2, pdf.height() / 4);
    QPoint at(0, static_cast<int>(text.size().height()) + 8);
    font.setBold(true);
    for (const PlotKind& kind : plotKinds()) {
        const PlotData plot = kind.make(input);
        if (!plot.note.isEmpty()) continue;
        if (at.y() + cell.height() > pdf.height()) {
            pdf.newPage();
            at = {};
        }
        painter.setFont(font);
        painter.drawText(at + QPoint(8, 14), kind.label);
        PlotView::print(plot, painter, QRect(at, cell).adjusted(0, 18, -4, -4));
        at = at.x() == 0 ? QPoint(cell.width(), at.y()) : QPoint(0, at.y() + cell.height());
    }
}

}  // namespace

void writeReport(const Path& file, const PlotInput& input, const Project& project) {
    QBuffer bytes;
    bytes.open(QIODevice::WriteOnly);
    QPdfWriter pdf(&bytes);
    pdf.setPageSize(QPageSize(QPageSize::A4));
    pdf.setPageMargins({14, 14, 14, 14}, QPageLayout::Millimeter);
    pdf.setResolution(110);
    pdf.setCreator("Earmatch");
    paintReport(pdf, input, project);
    writeFile(file, {bytes.data().constData(), static_cast<std::size_t>(bytes.size())});
}

}  // namespace earmatch
