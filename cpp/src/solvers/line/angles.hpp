// Lines by their angle, atan(slope / scale), in which the vertical is a line like any other. The
// `tangent` of a line is slope / scale.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace omnigls::detail {

// A turn by atan(turn) changes the tangent by (1 + tangent^2) turn, divided by this. It is never
// zero, so a turn onto the vertical ends beside it.
inline double turn_divisor(double tangent, double turn) {
  constexpr double kLeast = 1e-13;
  const double divisor = 1 - tangent * turn;
  return std::abs(divisor) < kLeast ? kLeast : divisor;
}

// The slope that is atan(turn) further round; exact for small turns and through the vertical.
inline double turned(double slope, double turn, double scale) {
  const double tangent = slope / scale;
  return slope + scale * (1 + tangent * tangent) * turn / turn_divisor(tangent, turn);
}

// The lines whose angle is from `low` to `high`.
struct Arc {
  double low, high;

  double width() const { return high - low; }
};

inline void remove_arc(Arc gone, std::vector<Arc>& open) {
  constexpr double kSliver = 1e-9;  // what rounding leaves between two arcs that meet
  std::vector<Arc> left;
  for (const Arc& arc : open) {
    const Arc before{arc.low, std::min(arc.high, gone.low)};
    const Arc after{std::max(arc.low, gone.high), arc.high};
    if (before.width() > kSliver) left.push_back(before);
    if (after.width() > kSliver) left.push_back(after);
  }
  open = left;
}

}  // namespace omnigls::detail
