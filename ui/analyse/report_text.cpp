#include "ui/analyse/report_text.h"

#include <QList>
#include <QString>
#include <QStringList>
#include <QTextCursor>
#include <QUrl>
#include <algorithm>
#include <string>

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/project/finished_study.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/analyse/headline_figures.h"
#include "ui/array/layout_picture.h"
#include "ui/model/designs.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

QString html(const std::string& text) {
    return qs(text).toHtmlEscaped();
}

QString named(const Shown& shown) {
    return QString("<b style='color:%1'>%2</b>")
        .arg(theme::colour(shown.colour, false).name(), shown.name.toHtmlEscaped());
}

/// The first row is the header. Cells are HTML.
QString tableOf(const QList<QStringList>& rows) {
    QString table =
        "<table border=1 cellspacing=0 cellpadding=2 width=100% style='border-collapse:collapse'>";
    table += "<thead><tr><th>" + rows.front().join("</th><th>") + "</th></tr></thead>";
    for (const QStringList& row : rows.mid(1))
        table += "<tr><td>" + row.join("</td><td align=right>") + "</td></tr>";
    return table + "</table>";
}

QString figuresHtml(const PlotInput& input) {
    QList<QStringList> rows = {{"Design"}};
    for (const HeadlineFigure& figure : headlineFigures()) rows.back() << figure.name;
    rows.back() << "Scored over";
    for (const Shown& shown : input.designs) {
        rows.append({named(shown)});
        for (const HeadlineFigure& figure : headlineFigures()) rows.back() << figure.text(shown);
        rows.back() << scoredOver(shown.outcome->report);
    }
    return tableOf(rows) + "<p>" + explainUnlikeness(input.designs) + "</p>";
}

QString bandsHtml(const PlotInput& input, const Project& project) {
    QString text =
        "<h3>Bands</h3><p>The low band is 100 to 1400 Hz. The magnitude error, the ILD error and "
        "the worst band cover 1.5 kHz to the frequency under <i>Scored over</i>; the last two in "
        "gammatone bands. ILD and ITD errors are taken "
        "on the horizon, and the rest over the directions named there. All are measured on the "
        "final taps, between the design's bins.</p>";
    const auto anyHas = [&](Study study) {
        return std::ranges::any_of(input.designs, [&](const Shown& shown) {
            return input.studies.of(study, shown) != nullptr;
        });
    };
    if (anyHas(Study::Tolerances)) {
        QStringList faults;
        for (const Parameter<Tolerances>& parameter : toleranceParameters())
            faults << html(parameter.label + " " +
                           parameter.shown(parameter.get(project.tolerances)));
        text +=
            "<p>A shaded band around a curve holds nine in ten arrays with random faults, under "
            "the same filters (" +
            faults.join(", ") + ").</p>";
    }
    if (anyHas(Study::Hrtfs))
        text +=
            "<p>In the plots of many HRTFs, a shaded band is one standard deviation either side of "
            "the mean.</p>";
    return text;
}

/// Every setting that the design reads.
QString settingsHtml(const Setup& setup) {
    const bool imported = setup.array.edited.empty() && findPreset(setup.array.source) == nullptr;
    const Parameters<Setup> inputs = inputParameters();
    QStringList parts;
    for (const Parameter<Setup>& parameter : setupParameters()) {
        const Value value = parameter.get(setup);
        // Of the many ways to import and place an array, a preset has only those that were used.
        const bool ofArray =
            findParameter(inputs, parameter.key) != nullptr && !parameter.key.starts_with("hrtf");
        const bool unused =
            ofArray && !imported && parameter.key != "array" && value == parameter.get({});
        if (!parameter.appliesTo(setup) || unused || parameter.shown(value).empty()) continue;
        parts << QString("%1: <b>%2</b>").arg(html(parameter.label), html(parameter.shown(value)));
    }
    return parts.join(" · ");
}

QString coordinatesHtml(const Array& array) {
    const bool placed = !array.layout.microphones.empty();
    QList<QStringList> rows = {{"Channel", "Name"}};
    if (placed)
        rows.back() << "Front, mm"
                    << "Left, mm"
                    << "Up, mm"
                    << "Azimuth"
                    << "Elevation";
    rows.back() << "Capsule";
    for (int m = 0; const Microphone& microphone : array.listed()) {
        const Vec3& at = microphone.positionM;
        rows.append({QString::number(array.chosenChannels[m++] + 1), html(microphone.name)});
        if (placed) {
            rows.back() << fixed(1000 * at.x, 1) << fixed(1000 * at.y, 1) << fixed(1000 * at.z, 1);
            rows.back() << fixed(azimuthDeg(at), 1) + "°" << fixed(elevationDeg(at), 1) + "°";
        }
        const QString aimed =
            QString("gradient %1, aimed at %2°, %3°")
                .arg(fixed(microphone.gradient, 2), fixed(azimuthDeg(microphone.axis()), 0),
                     fixed(elevationDeg(microphone.axis()), 0));
        const QString plain = array.kind == Array::Kind::Measured ? "measured" : "omni";
        rows.back() << (microphone.muted                                 ? "muted"
                        : array.layout.buries(microphone)                ? "buried"
                        : microphone.gradient > 0 && !array.layout.rigid ? aimed
                                                                         : plain);
    }
    return tableOf(rows);
}

QString designHtml(QTextDocument& document, const PlotInput& input, int index) {
    const Shown& shown = input.designs[index];
    const Design& design = *shown.outcome->design;
    QString text =
        QString("<h3>%1</h3><p>Array: %2 (%3). HRTF: %4 (%5).</p><p>%6</p>")
            .arg(named(shown), html(design.array.name), html(design.array.description()),
                 html(design.hrtf.name), html(design.hrtf.description), settingsHtml(shown.setup));
    for (const Warning& warning : shown.outcome->report.warnings)
        text += "<p><i>" + inWindowWords(qs(warning.text)).toHtmlEscaped() + "</i></p>";
    if (design.array.listed().empty()) return text;

    const auto hasSameArray = [&](const Shown& other) {
        return other.setup.array == shown.setup.array &&
               other.outcome->design->array.kind == design.array.kind;
    };
    if (const Shown& first = *std::ranges::find_if(input.designs, hasSameArray); &first != &shown)
        return text + "<p>The layout is that of " + named(first) + ".</p>";
    if (!design.array.layout.microphones.empty()) {
        const QString name = QString("layout%1").arg(index);
        document.addResource(QTextDocument::ImageResource, QUrl(name),
                             pictureOfLayout(design.array.layout, design.array.chosenChannels));
        text += QString("<p><img src='%1' width=540 height=180></p>").arg(name);
    }
    return text + coordinatesHtml(design.array);
}

}  // namespace

void writeReportText(QTextDocument& document, const PlotInput& input, const Project& project) {
    QString page =
        "<h2>" +
        (project.lesson.title.empty() ? "Comparison of designs" : html(project.lesson.title)) +
        "</h2>";
    page += "<p>Made by Earmatch " EARMATCH_VERSION ".</p>" + figuresHtml(input) +
            bandsHtml(input, project);
    for (int index = 0; index < count(input.designs); ++index)
        page += designHtml(document, input, index);
    QTextCursor(&document).insertHtml(page);  // setHtml() would drop the pictures
}

QString keyOfDesigns(const PlotInput& input) {
    QStringList names;
    for (const Shown& shown : input.designs) names << named(shown);
    return names.join(" · ");
}

}  // namespace earmatch
