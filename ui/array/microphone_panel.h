#pragma once

#include <QComboBox>
#include <QTableWidget>
#include <QTableWidgetItem>
#include <QWidget>
#include <functional>

#include "ui/array/layout_editor.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// A table of the microphones, and the selected one's capsule.
class MicrophonePanel : public QWidget {
public:
    explicit MicrophonePanel(LayoutEditor& editor);

private:
    void addBindings();
    void refresh();
    void take(const QTableWidgetItem& item);
    /// Shows the sentence of anything that `work` throws.
    void guarded(const std::function<void()>& work);

    LayoutEditor& editor_;
    Form* capsule_;
    QTableWidget* table_;
    QComboBox* coordinates_;
    QWidget* buttons_;
    Notice* notice_;
    bool refreshing_ = false;
};

}  // namespace earmatch
