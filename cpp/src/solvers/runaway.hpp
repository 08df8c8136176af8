// A fit that runs away. Where chi2 falls towards a limit as a parameter grows, its standard error
// grows faster still. The steps then become negligible in standard errors, but never beside the
// parameter itself.
#pragma once

#include <functional>

#include "platform/matrices.hpp"
#include "solvers/steps.hpp"

namespace omnigls::detail {

// With exact x, the chi2 of a linear model is a parabola. Lines have a test of their own.
inline bool needs_runaway_test(const Problem& problem) {
  if (!problem.refuses_runaway) return false;
  return !problem.model.linear() || (problem.data.x_errors() && !problem.model.straight_line());
}

// Whether a negligible step still changes a parameter that much. At a true minimum this happens
// only to one that is zero, to within a hundredth of its error.
inline bool still_moving(double value, double change) {
  constexpr double kNotableShare = 1e-3;
  return std::abs(change) > kNotableShare * std::abs(value);
}

// Throws FitError unless chi2 rises on both sides of p along `change`, the last step, whose size is
// given. `chi2_at` is called only if some parameter is still moving.
void require_no_runaway(const Problem& problem, const VectorXd& p, const VectorXd& change,
                        const StepSize& size,
                        const std::function<double(const VectorXd&)>& chi2_at);

}  // namespace omnigls::detail
