#include "ui/model/job.h"

#include <QMetaObject>
#include <QString>
#include <exception>
#include <new>
#include <stop_token>
#include <utility>

namespace earmatch {

Warning currentTrouble() {
    try {
        throw;
    } catch (const InputError& error) {
        return {error.topic, error.what()};
    } catch (const std::bad_alloc&) {
        return {Topic::General,
                "There is not enough memory. Use fewer taps, microphones or directions."};
    } catch (const std::exception& error) {
        return {Topic::General, error.what()};
    }
}

void Job::start(Work work) {
    running_ = true;
    percent_ = -1;
    problem_.clear();
    const auto post = [this, generation = ++generation_](const Finish& update) {
        const auto ifCurrent = [this, generation, update] {
            if (generation != generation_) return;
            update();
            emit changed();
        };
        QMetaObject::invokeMethod(this, ifCurrent, Qt::QueuedConnection);
    };
    worker_.submit([this, post, work = std::move(work)](const std::stop_token& stop) {
        std::atomic<int> shown = -1;
        const auto progress = [&](double done) {
            if (const int percent = static_cast<int>(100 * done);
                shown.exchange(percent) != percent)
                post([this, percent] { percent_ = percent; });
        };
        Finish finish;
        try {
            finish = work(stop, progress);
        } catch (const std::exception&) {
            finish = [this, text = currentTrouble().text] {
                problem_ = QString::fromStdString(text);
            };
        }
        post([this, finish] {
            running_ = false;
            if (finish) finish();
        });
    });
    emit changed();
}

void Job::cancel() {
    ++generation_;
    running_ = false;
    problem_.clear();
    worker_.cancel();
    emit changed();
}

}  // namespace earmatch
