#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <QObject>
#include <csignal>
#include <cstddef>
#include <filesystem>
#include <regex>
#include <set>
#include <string>
#include <vector>

#include "core/base/cache.h"
#include "core/base/cache_budget.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/wording.h"
#include "core/design/mixing.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class BaseTest : public QObject {
    Q_OBJECT

    using Block = std::vector<char>;

    /// Whether `cache` had to make this result.
    static bool isMadeAgain(Cache<int, Block>& cache, int key) {
        bool made = false;
        cache.get(key, [&] {
            made = true;
            return Block(1'000'000);
        });
        return made;
    }

    template <class Owner>
    static void addKeys(const Parameters<Owner>& parameters, std::set<std::string>& keys) {
        for (const Parameter<Owner>& parameter : parameters) keys.insert(parameter.key);
    }

private slots:
    void cleanup() { CacheBudget::shared().setLimit(limits::kCacheBytes); }

    void aWrongIndexStopsTheProgram() {
        const pid_t child = fork();
        if (child == 0) {
            const rlimit noCore{};
            setrlimit(RLIMIT_CORE, &noCore);
            std::signal(SIGABRT, SIG_DFL);
            // This accessor is compiled into the core, with the core's flags.
            _exit(Mixing(4, 2).power(4) > 0 ? 1 : 0);
        }
        int status = 0;
        waitpid(child, &status, 0);
        QVERIFY(WIFSIGNALED(status));
        QCOMPARE(WTERMSIG(status), SIGABRT);
    }

    void rowsLieOneAfterAnother() {
        Rows rows = Rows::ofComplexes({.first = 5, .size = 3, .inner = kEars, .width = 32});
        QCOMPARE(static_cast<int>(rows.row(6, 1) - rows.data()), 3 * 64);
        QCOMPARE(rows.step(), 128);
        QVERIFY(rows.has(7));
        QVERIFY(!rows.has(8));
    }

    void aCacheKeepsToItsShare() {
        Cache<int, Block> cache({.results = 10, .bytes = 3'500'000});
        for (const int key : {1, 2, 3, 1, 4}) isMadeAgain(cache, key);
        QVERIFY(!isMadeAgain(cache, 1));
        QVERIFY(!isMadeAgain(cache, 3));
        QVERIFY(isMadeAgain(cache, 2));
    }

    void theBudgetTakesTheLongestUnusedFromAnyCache() {
        CacheBudget::shared().setLimit(2'500'000);
        Cache<int, Block> first({.results = 10});
        Cache<int, Block> second({.results = 10});
        for (const int key : {1, 2}) isMadeAgain(first, key);
        for (const int key : {1, 2, 3}) isMadeAgain(second, key);
        EXPECT_BELOW(CacheBudget::shared().spareBytes(), 2'500'000);
        QVERIFY(!isMadeAgain(second, 1));
        QVERIFY(!isMadeAgain(first, 2));
        QVERIFY(isMadeAgain(first, 1));
    }

    void designsAreTheSameWithNoBudgetAtAll() {
        const Setup setup{.design = {.method = "imagls", .steps = 5, .taps = 256}};
        const EarFilters expected = designOf(setup)->filters;
        for (const char* array : {"circle12", "aria"}) outcomeOf({{array}, kSphericalHead, {}});
        EXPECT_ABOVE(CacheBudget::shared().spareBytes(), 20'000'000);
        CacheBudget::shared().setLimit(0);
        QVERIFY(designOf(setup)->filters == expected);
        QCOMPARE(CacheBudget::shared().spareBytes(), std::size_t{0});
    }

    void eachFrontEndWordsSettingsItsOwnWay() {
        const auto shouted = [](const SettingReference& setting) {
            return "<" + setting.key + "=" + setting.value + ">";
        };
        QCOMPARE(worded("Give ⟦radius⟧, or ⟦body open⟧.", shouted),
                 std::string("Give <radius=>, or <body=open>."));
        QCOMPARE(worded("a⟧ ⟦b ⟦c⟧", {}), std::string("a⟧ ⟦b c"));
        const Finished run = cli({"analyse", "--hrtf", kSphericalHead, "--retime"});
        EXPECT_SAYS(run.err, "--retime has no effect");
        EXPECT_SAYS(run.out, "--retime has no effect");
        EXPECT_SAYS(cli({"sweep", "--distance", "0.1,inf", "--taps", "64"}).out,
                    "Set --distance to");
    }

    void theCoreRefersOnlyToRealSettingsAndToNoFlag() {
        std::set<std::string> keys = {"resume"};  // of a sweep, which only the command line runs
        addKeys(setupParameters(), keys);
        addKeys(sceneParameters(), keys);
        addKeys(playbackParameters(), keys);
        addKeys(searchParameters(), keys);
        const std::regex reference("⟦([a-z-]+)");
        const std::regex flag("[ (\"]--[a-z{]{2,}[^;\n]*\"");
        int references = 0;
        for (const auto& file :
             std::filesystem::recursive_directory_iterator(Path(EARMATCH_SOURCE) / "core")) {
            if (file.path().extension() != ".cpp") continue;
            const std::string text = contents(file);
            QVERIFY2(!std::regex_search(text, flag), file.path().c_str());
            for (std::sregex_iterator match(text.begin(), text.end(), reference), end; match != end;
                 ++match, ++references)
                QVERIFY2(keys.contains((*match)[1]), match->str().c_str());
        }
        EXPECT_ABOVE(references, 40);
    }
};
EARMATCH_TEST(BaseTest)

}  // namespace earmatch::testing

#include "base_test.moc"
