#include <QObject>
#include <atomic>
#include <future>
#include <stop_token>
#include <vector>

#include "core/base/cache.h"
#include "core/base/parallel.h"
#include "core/base/worker.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class WorkerTest : public QObject {
    Q_OBJECT

private slots:
    void onlyTheNewestJobRunsAndTheOldOneIsStopped() {
        std::promise<void> started, submitted;
        std::vector<int> ran;
        Worker worker;
        worker.submit([&](const std::stop_token& stop) {
            started.set_value();
            submitted.get_future().wait();
            throwIfStopped(stop);
            ran.push_back(0);
        });
        started.get_future().wait();
        for (const int job : {1, 2, 3})
            worker.submit([&ran, job](const std::stop_token&) { ran.push_back(job); });
        submitted.set_value();
        QTRY_VERIFY(!worker.busy());
        QVERIFY(ran == std::vector{3});
    }

    void aCacheForgetsWhatWasUsedLongestAgo() {
        Cache<int, int> cache({.results = 2});
        int made = 0;
        for (const int key : {1, 2, 1, 3, 1, 2})
            QCOMPARE(*cache.get(key, [&] { return ++made, 10 * key; }), 10 * key);
        QCOMPARE(made, 4);
    }
};
EARMATCH_TEST(WorkerTest)

}  // namespace earmatch::testing

#include "worker_test.moc"
