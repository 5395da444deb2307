add_library(earmatch_ui STATIC)
earmatch_sources(earmatch_ui .)
earmatch_strict(earmatch_ui)
earmatch_light(earmatch_ui)
set_target_properties(earmatch_ui PROPERTIES AUTOMOC ON AUTOGEN_ORIGIN_DEPENDS OFF)
target_link_libraries(earmatch_ui PUBLIC earmatch_core Qt6::Widgets PRIVATE QCustomPlotQt6::QCustomPlotQt6)
target_compile_definitions(earmatch_ui PRIVATE QCUSTOMPLOT_USE_LIBRARY)
target_precompile_headers(earmatch_ui PRIVATE
    <QAction> <QApplication> <QBoxLayout> <QCheckBox> <QComboBox> <QDialog> <QLabel> <QMouseEvent> <QPainter>
    <QPushButton> <QTableWidget> <QTimer> <QToolButton> ${PROJECT_SOURCE_DIR}/core/project/parameters.h)

file(GLOB lessons CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/resources/lessons/*.earmatch)
qt_add_resources(earmatch_ui resources PREFIX / BASE ${PROJECT_SOURCE_DIR}/resources
    FILES ${lessons} ${PROJECT_SOURCE_DIR}/resources/earmatch.png)

file(GLOB manual CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md ${PROJECT_SOURCE_DIR}/docs/pictures/*.png)
qt_add_resources(earmatch_ui manual PREFIX /manual BASE ${PROJECT_SOURCE_DIR}
    FILES ${manual} ${PROJECT_SOURCE_DIR}/README.md)
