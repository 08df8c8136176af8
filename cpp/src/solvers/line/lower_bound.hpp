// A lower bound on chi2 at every slope, from one probe.
//
// For any vectors U that are orthogonal to the intercept's column, chi2 >= (U'r)' (U'SU)^-1 (U'r):
// the fit of two combinations of the points cannot be worse than that of them all. This is the
// Rayleigh-Ritz bound. With U = [w, g] of probe.hpp, U'r is linear in the slope and the 2 x 2
// matrix U'SU is quadratic. So
//
//   bound = chi2 at the probe + rise(t) / det(t),    t = (slope - the probe's slope) / scale
//
// where rise and det = |U'SU| are quartics. It matches chi2 to third order at the probe. Its
// minimum is the next step, and wherever it is above the best chi2 so far, no better line can hide.
#pragma once

#include "solvers/line/angles.hpp"
#include "solvers/line/probe.hpp"
#include "solvers/line/quartic.hpp"

namespace omnigls::detail {

class LowerBound {
 public:
  LowerBound(const Probe& probe, double scale);

  // The change of slope to the nearest minimum of the bound.
  double step_to_minimum() const;
  // The same, and quicker if the guess is close.
  double step_to_minimum(double guess) const;
  // About how much S changes, relatively, for that change of slope.
  double strain(double change) const { return std::abs(change) / scale_ * strain_; }
  // A quick, sufficient test that the bound is above `level` at every slope.
  bool always_above(double level) const;
  // Removes from `open` the slopes at which the bound is above `level`.
  void exclude(double level, std::vector<Arc>& open) const;

 private:
  // The bound less the probe's chi2.
  Taylor height(double t) const;
  // The change of t by the first of turn, turn / 2, ... that is not uphill; zero if all are.
  double shortened_step(double t, double turn, double height_at_t) const;
  // Positive where the bound is above `level`.
  Quartic excess(double level) const;

  double scale_, tangent_, chi2_, strain_ = 0;
  Quartic rise_{}, det_{};
};

}  // namespace omnigls::detail
