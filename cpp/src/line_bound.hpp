// A lower bound on chi2 at every slope, from one probe.
//
// For any vectors U that sum to zero, chi2 >= (U'r)' (U'SU)^-1 (U'r): the fit of two combinations
// of the points cannot be worse than that of them all. With U = [w, g] this is a ratio of quartics
// in the slope that matches chi2 to third order at the probe. Its minimum is the next step, and
// wherever it is above the best chi2 so far, no better line can hide.
#pragma once

#include <array>
#include <vector>

#include "line_probe.hpp"

namespace omnigls::detail {

// Lines whose angle, atan(slope / scale), is from `low` to `high`.
struct Arc {
  double low, high;
};

// The slope that is `angle` further round; exact for small angles and through the vertical.
double turn(double slope, double angle, double scale);

class LineBound {
 public:
  LineBound(const Probe& probe, double scale);

  // The change of slope to the nearest minimum of the bound.
  double descend() const;
  // About how much S changes, relatively, for that change of slope.
  double strain(double change) const { return std::abs(change) / scale_ * strain_; }
  // A quick, sufficient test that the bound is above `level` at every slope.
  bool always_above(double level) const;
  // Removes from `open` the slopes at which the bound is above `level`.
  void exclude(double level, std::vector<Arc>& open) const;

 private:
  using Quartic = std::array<double, 5>;  // in t = (slope - probe's slope) / scale
  Quartic excess(double level) const;

  double scale_, tangent_, chi2_, strain_ = 0;
  Quartic rise_{}, below_{};  // the bound is chi2 + rise / below
};

}  // namespace omnigls::detail
