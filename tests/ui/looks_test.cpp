#include <fmt/format.h>
#include <QCheckBox>
#include <QComboBox>
#include <QImage>
#include <QLabel>
#include <QObject>
#include <QPainter>
#include <QPoint>
#include <QProxyStyle>
#include <QRegularExpression>
#include <QString>
#include <QStyleOption>
#include <QStyleOptionComboBox>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <tuple>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/listen/scene.h"
#include "core/project/finished_study.h"
#include "core/project/project.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/null_sink.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/analyse/report_pdf.h"
#include "ui/array/head_view.h"
#include "ui/plots/plot_kinds.h"
#include "ui/plots/plot_view.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"
#include "ui/window/lesson_bar.h"

namespace earmatch::testing {

class LooksTest : public QObject {
    Q_OBJECT

    Scratch scratch;
    Project studied;

    static Project withSevenPins(Project project) {
        const std::vector<Setup> others = {{.design = {.method = "ls"}},
                                           {.array = {"glasses5"}},
                                           {.design = {.snrDb = 45}},
                                           {.array = {"easycom"}},
                                           {.design = {.method = "directional"}},
                                           {.hrtf = kSphericalHead},
                                           {.design = {.cutoffHz = 4000, .pose = {60, 0, 0}}}};
        for (int p = count(project.pinned); p < limits::kPinnedDesigns; ++p) {
            Setup setup = others[p];
            if (setup.hrtf.source.empty()) setup.hrtf = project.setup.hrtf;
            setup.array.mesh = project.setup.array.mesh;
            project.pinned.push_back({suggestedName(setup), setup, p + 1});
        }
        return project;
    }

    /// Every curve lies within its axes, no panel is lower than 2.5 lines, and no title is longer
    /// than its panel.
    static void checkPlot(const PlotView& view, const QString& name) {
        const PlotData& plot = view.data();
        for (int p = 0; p < count(plot.panels); ++p) {
            const QString panel = name + ": " + plot.panels[p].label;
            const int height = view.panelRect(p).height();
            QVERIFY2(height >= 2.5 * view.fontMetrics().height(),
                     qPrintable(QString("%1 is %2 high").arg(panel).arg(height)));
            QVERIFY2(plot.polar || count(plot.panels) == 1 || view.titleLength(p) <= height + 11,
                     qPrintable(panel + " overprints"));
        }
        for (const PlotData::Series& series : plot.series) {
            const PlotData::Axis& axis = plot.panels[series.panel];
            QCOMPARE(series.x.size(), series.y.size());
            for (int i = 0; i < count(series.x); ++i) {
                const bool shown = series.x[i] >= plot.x.least && series.x[i] <= plot.x.most &&
                                   series.y[i] >= axis.floor;
                QVERIFY2(!shown || (series.y[i] >= axis.least && series.y[i] <= axis.most),
                         qPrintable(name + " cuts off " + series.name));
            }
        }
    }

    static void inspect(Driver& user, const QString& what) {
        const QString look = QTest::currentDataTag();
        const QString name = look.isEmpty() ? what : look + "-" + what;
        user.inspect(name);
        for (const QWidget* cell :
             user.window().findChildren<QWidget*>(QRegularExpression("cell|Plot$"))) {
            if (cell->isVisible()) checkPlot(*cell->findChild<PlotView*>(), name);
        }
    }

private slots:
    void initTestCase() {
        for (const double radiusM : {0.08, 0.09}) {
            writeSofaFixture(
                scratch.write(fmt::format("sets/{}.sofa", radiusM), ""),
                plain::measure(scaledTo(plain::twoEars(), radiusM), fibonacciDirections(150)));
        }
        Project project = withSevenPins(Project::fresh());
        project.setup.design = {.method = "imagls", .steps = 20, .fov = {2}};
        project.scene = presetScene("fov-music");
        project.search.microphones = 4;
        project.tolerances.trials = 4;
        Driver user(project);
        for (const Study study : {Study::Rotation, Study::Hrtfs, Study::Tolerances, Study::Worth,
                                  Study::Count, Study::Distance}) {
            user.session().studies.start(study, scratch / "sets");
            Driver::waitUntil([&] { return !user.session().studies.job(study).running(); },
                              "a study");
        }
        studied = user.project();
        if (qEnvironmentVariableIsSet("EARMATCH_PICTURES"))
            writeReport(pathOf(qEnvironmentVariable("EARMATCH_PICTURES")) / "report.pdf",
                        user.session());
    }

    void cleanup() {
        theme::setPresenting(false);
        theme::setLook(theme::Look::System);
    }

    void everythingFitsWithSevenPins_data() {
        QTest::addColumn<bool>("dark");
        QTest::addColumn<bool>("presenting");
        QTest::newRow("light") << false << false;
        QTest::newRow("dark") << true << false;
        QTest::newRow("light-large") << false << true;
        QTest::newRow("dark-large") << true << true;
    }

    void everythingFitsWithSevenPins() {
        QFETCH(bool, dark);
        QFETCH(bool, presenting);
        Driver user(studied);
        theme::setLook(dark ? theme::Look::Dark : theme::Look::Light);
        if (presenting) user.menu("present");
        user.settle();
        const int cells = presenting ? 2 : 4;
        QCOMPARE(user.shows("cell2"), !presenting);
        for (int i = 0; const PlotKind& kind : plotKinds()) {
            const QString cell = QString("cell%1").arg(i++ % cells);
            user.choose(cell + "/plotKind", kind.label);
            const PlotData& plot = user.plot(cell);
            QVERIFY2(plot.note.isEmpty(), kind.key.c_str());
            QVERIFY2(plot.map || count(plot.series.at(0).y) > 3, kind.key.c_str());
            if (i % cells == 0 || i == count(plotKinds()))
                inspect(user, QString("plots%1").arg((i - 1) / cells));
        }
        for (const auto& [page, tabs, titles] :
             {std::tuple("Array", "arrayTools", "Head Search Tolerances Mics"),
              {"Listen", "listenTools", "Sources Head Output Scene"},
              {"Listening tests", "testTabs", "Results Build"}}) {
            user.tab("pages", page);
            for (const QString& title : QString(titles).split(' ')) {
                user.tab(tabs, title);
                inspect(user, page + title);
            }
        }
        for (int number = 1; const Project& lesson : builtInLessons()) {
            user.session().document.reset(withSevenPins(lesson));
            inspect(user, QString("pinned-lesson%1").arg(number));
            user.tab("pages", "Listen");
            inspect(user, QString("listening-to-lesson%1").arg(number));
            user.session().document.reset(lesson);
            inspect(user, QString("lesson%1").arg(number++));
        }
    }

    void theManualsPicturesFit() {
        const NullSink sink;
        Project project = Project::fresh();
        project.setup.array = {"circle12"};
        project.pinned = {{"MagLS", project.setup, 1}};
        project.setup.design.method = "imagls";
        Driver user(project);
        inspect(user, "analyse");

        project = Project::fresh();
        project.setup.design.fov = {3};
        project.scene = presetScene("fov-music");
        project.view.page = "listen";
        user.session().document.reset(project);
        Driver::waitUntil(
            [&] { return user.shows("roomFigures") && user.text("roomFigures").contains("T30"); },
            "the room");
        inspect(user, "listen");

        project = Project::fresh();
        project.setup.array = {.source = "glasses5", .mesh = {{"head"}, 8000}};
        project.view.page = "array";
        user.session().document.reset(project);
        user.settle();
        user.tab("arrayTools", "Head");
        user.click("colour-by-gain");
        const auto* view = user.find<HeadView>("freeView");
        Driver::waitUntil([&] { return view->colours().tint() != nullptr; }, "the colours");
        inspect(user, "array");
    }

    void aLongChoiceEndsInAnEllipsis() {
        struct Witness : QProxyStyle {
            void drawControl(ControlElement element, const QStyleOption* option, QPainter* painter,
                             const QWidget* widget) const override {
                if (const auto* list = qstyleoption_cast<const QStyleOptionComboBox*>(option))
                    drawn = list->currentText;
                QProxyStyle::drawControl(element, option, painter, widget);
            }
            mutable QString drawn;
        } witness;
        Driver user({.scene = presetScene("fov-music")});
        auto* list = user.find<QComboBox>("scene");
        list->setStyle(&witness);
        list->setFixedWidth(400);
        list->grab();
        QCOMPARE(witness.drawn, list->currentText());
        list->setFixedWidth(120);
        list->grab();
        QVERIFY(witness.drawn.startsWith("FoV"));
        QVERIFY(witness.drawn.endsWith("…"));
    }

    void bothEarsGetTheSameHeight() {
        Driver user({.view = {.plots = {"filters"}}});
        const auto* view = user.find<PlotView>("cell0");
        EXPECT_NEAR(view->panelRect(1).height(), view->panelRect(0).height(), 1);
    }

    void aDashedKeyLooksDashed() {
        theme::setPresenting(true);
        PlotView view;
        view.resize(400, 300);
        view.setData({.x = {"x", 0, 1}, .panels = {{"y", 0, 1}}, .key = {{"", 1, Qt::DashLine}}});
        view.show();
        QTest::qWait(50);
        const QImage picture = view.grab().toImage();
        int mostDashes = 0;
        for (int y = 0; y < view.panelRect(0).top(); ++y) {
            const auto isInk = [&](int x) { return picture.pixelColor(x, y).saturation() > 128; };
            int dashes = 0;
            for (int x = 1; x < 60; ++x) dashes += isInk(x) && !isInk(x - 1) ? 1 : 0;
            mostDashes = std::max(mostDashes, dashes);
        }
        QCOMPARE(mostDashes, 3);
    }

    void darkColoursShowEmptyBoxesAndTheChosenButton() {
        theme::setLook(theme::Look::Dark);
        Driver user;
        const auto mostContrast = [&](QWidget* widget, int columns) {
            const QImage picture =
                user.window()
                    .grab({widget->mapTo(&user.window(), QPoint()), widget->size()})
                    .toImage();
            int most = 0;
            for (int x = 0; x < columns; ++x)
                most = std::max(most, picture.pixelColor(x, picture.height() / 2).value() -
                                          widget->palette().window().color().value());
            return most;
        };
        auto* box = user.find<QCheckBox>("hrtf-retime");
        QVERIFY(!box->isChecked());
        EXPECT_ABOVE(mostContrast(box, 12), 80);
        EXPECT_BELOW(mostContrast(user.widget("path0"), 3) + 80,
                     mostContrast(user.widget("path1"), 3));
    }
};
EARMATCH_TEST(LooksTest)

}  // namespace earmatch::testing

#include "looks_test.moc"
