#pragma once

#include <QObject>
#include <QString>
#include <QTimer>
#include <memory>

#include "core/base/error.h"
#include "ui/model/document.h"

namespace earmatch {

/// Keeps a copy of unsaved work on disk, so that it comes back after a crash. Each running program
/// has its own copy, and holds a lock on it; a copy whose lock is free was left behind.
class Recovery : public QObject {
    Q_OBJECT
public:
    Recovery(Document& document, const Path& folder);
    /// A clean exit leaves nothing behind.
    ~Recovery() override;

    /// The newest copy that was left behind; empty if there is none.
    Path abandoned() const;
    /// Opens a copy as unsaved work on its original file, and takes it over.
    void restore(const Path& copy);
    static void discard(const Path& copy);

signals:
    /// After each try at keeping a copy: why it failed, or nothing.
    void kept(const QString& problem);

private:
    void keep();

    Document& document_;
    Path copy_;
    std::shared_ptr<void> lock_;
    QTimer timer_;
};

}  // namespace earmatch
