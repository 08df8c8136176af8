// When the search for a line is over, and the line that it then gives. One data set (search.cpp)
// and a vector of them (lanes.cpp) both end here.
#pragma once

#include "solvers/line/lower_bound.hpp"
#include "solvers/steps.hpp"

namespace omnigls::detail {

// The step to the bound's minimum is good to third order. So one of up to kShortStep standard
// errors needs no probe, if its strain, the share by which it changes S, is negligible.
inline bool needs_no_probe(const LowerBound& bound, double step, const StepSize& size) {
  constexpr double kNegligibleStrain = 1e-9;
  return size.negligible() ||
         (size.below_by_both(kShortStep) && bound.strain(step) <= kNegligibleStrain);
}

// The chi2 below which a line would count as better than this one. A minimum is proved global to
// that tolerance.
inline double to_beat(const Probe& best) {
  constexpr double kGlobalTolerance = 1e-7;
  return best.chi2() - kGlobalTolerance * std::max(1.0, best.chi2());
}

// Whether the two terms of the observed information cancel.
inline bool is_flat(const Probe& best) {
  constexpr double kFlatInformation = 1e-12;
  return !(best.observed() > kFlatInformation * best.gauss_newton());
}

// Whether a line is far steeper than its cloud of points, whose slope to the eye is `scale`, and
// turning it upright would add next to nothing to chi2. `information` is that on its slope.
inline bool is_vertical(double slope, double information, double chi2, double scale) {
  constexpr double kVerticalSteepness = 1e6, kVerticalChi2 = 1e-4;
  return std::abs(slope) > kVerticalSteepness * scale &&
         slope * slope * std::abs(information) < kVerticalChi2 * std::max(1.0, chi2);
}

[[noreturn]] inline void throw_vertical() {
  throw FitError(FitError::Reason::vertical,
                 "The best line is vertical, so y = a + b x cannot describe it: the data cannot "
                 "separate a from b. Swap x and y, or add points at other x.");
}

// The line's height at x0 + pivot is independent of its slope, which gives the covariance a root.
struct LineAnswer {
  // `step` is the last change of the slope from the probe, whose center is (x0, y0).
  LineAnswer(const Probe& best, double step, double center_x, double center_y, bool expected,
             const Freedom& freedom)
      : chi2(std::max(0.0, best.chi2() - best.observed() * step * step)),
        x0(center_x),
        level(center_y + (best.mean.r - best.mean.big_g * step)),
        slope(best.slope + step),
        pivot(expected ? best.mean.fitted_x : best.mean.big_g) {
    const double unit = freedom.error_scale(chi2);
    slope_error = unit / std::sqrt(expected ? best.expected : best.observed());
    pivot_error = best.weight > 0 ? unit / std::sqrt(best.weight) : 0;
  }

  double intercept() const { return std::fma(-slope, x0, level); }
  // What the slope adds to the error at x = 0.
  double lever() const { return (x0 + pivot) * slope_error; }
  // Of the intercept and the slope. "0 -" gives a fixed intercept 0, not -0.
  std::array<double, 4> covariance() const {
    const double cross = 0 - lever() * slope_error;
    return {pivot_error * pivot_error + lever() * lever(), cross, cross, slope_error * slope_error};
  }

  double chi2, x0, level, slope, pivot, slope_error, pivot_error;
};

}  // namespace omnigls::detail
