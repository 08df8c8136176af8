// When a solver's step is small enough to stop. Steps are measured in standard errors, so these
// tests have no units.
#pragma once

#include <algorithm>

#include "solvers/problem.hpp"

namespace omnigls::detail {

// A step this small changes no digit that anyone could use.
constexpr double kNegligibleStep = 1e-9;
// Below this, steps that have stopped shrinking are put down to rounding error.
constexpr double kRoundingStep = 1e-5;
// A step this short lowers chi2 by its square, which can be less than the rounding error of chi2.
// So it is taken even if chi2 seems to rise by as much.
constexpr double kShortStep = 1e-3, kShortStepRise = 1e-6;
// A fit is this near enough to start another from.
constexpr double kStartingStep = 0.3;
// Differences of three values can place a minimum this well. The step that is left is still made.
constexpr double kNegligibleStepOfDifferences = 1e-6;
// The noise of a function may leave its minimum in doubt by no more than this.
constexpr double kMostDoubt = 0.03;
// Correlations that inflate the variances by more leave such differences fewer than seven digits.
constexpr double kMostInflationOfDifferences = 1e6;
// Two values of chi2 that differ by less than this share are those of the same minimum.
constexpr double kSameChi2 = 1e-9;

inline bool clearly_lower(double chi2, double other) { return chi2 < other * (1 - kSameChi2); }

// The length of a step, in standard errors as the stated errors give them. By the scatter, a
// standard error is larger or smaller than that. Convergence is judged by the lesser of the two,
// and rounding by the greater. Data with no errors have only the one by the scatter.
class StepSize {
 public:
  StepSize(const Freedom& freedom, double chi2, double length) : value(length) {
    lesser_ = greater_ = freedom.scatter(chi2);
    if (!freedom.has_errors) return;
    lesser_ = std::min(1.0, lesser_);
    greater_ = std::max(1.0, greater_);
  }

  bool below_by_both(double errors) const { return value <= errors * lesser_; }
  bool below_by_either(double errors) const { return value < errors * greater_; }
  double in_standard_errors() const { return value / greater_; }

  bool negligible() const { return below_by_both(kNegligibleStep); }
  bool is_short() const { return below_by_either(kShortStep); }
  // Near a minimum, each step of these solvers is far less than half of the one before.
  bool stalled(double previous) const { return value > previous / 2; }
  double allowed_rise() const { return is_short() ? kShortStepRise * greater_ * greater_ : 0; }
  // Whether noise could be all of this step, if it is `blur` in the weighted values and this share
  // of their derivatives.
  bool lost_in_noise(double blur, double derivative_error, double chi2) const {
    constexpr double kMargin = 3;
    return blur > 0 && below_by_either(kMostDoubt) &&
           value < kMargin * (blur + derivative_error * std::sqrt(chi2));
  }
  // What such noise can add to chi2 between two calls.
  double rise_by_noise(double blur) const {
    constexpr double kStandardDeviations = 4;
    return kStandardDeviations * 2 * std::sqrt(2.0) * blur * greater_;
  }
  double one_standard_error() const { return greater_; }

  const double value;

 private:
  double lesser_, greater_;
};

}  // namespace omnigls::detail
