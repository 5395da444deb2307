#pragma once

#include <QListWidget>
#include <QPushButton>
#include <QWidget>

#include "ui/model/document.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// The list of sources, and the selected one's signal, level and position.
class SourcesPanel : public QWidget {
public:
    explicit SourcesPanel(Document& document);
    void select(int source) { list_->setCurrentRow(source); }

private:
    int selected() const;
    void add();
    void refresh();

    Document& document_;
    QListWidget* list_;
    Form* form_;
    QPushButton *add_, *remove_;
};

}  // namespace earmatch
