#pragma once

#include <QColor>

/// Colours and sizes. A change reaches every widget as a palette or font change event.
namespace earmatch::theme {

enum class Look { System, Light, Dark };
void setLook(Look look);

/// Large type and thick lines, for a projector.
void setPresenting(bool presenting);
bool presenting();
double lineWidth();

/// Stand in for a design's colour.
constexpr int kReference = -1;
constexpr int kGuide = -2;

/// Okabe and Ito's colours, which colour-blind people can tell apart, on a light or dark
/// background.
QColor colour(int design, bool dark);
QColor colour(int design);
bool isDark();
QColor trouble();

}  // namespace earmatch::theme
