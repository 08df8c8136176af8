// OGLS takes the steps of newton.cpp, so both reach the same minimum from the same start. The total
// fit takes plain Newton steps (kernels/loops/curve.hpp), each of which must be far shorter than
// the one before.
#include "solvers/pointwise/pointwise.hpp"

#include "solvers/pointwise/pass.hpp"
#include "solvers/runaway.hpp"
#include "solvers/trust_region.hpp"

namespace omnigls::detail {
namespace {

// A fit that needs more is not plainly well behaved.
constexpr int kMostPointwiseSteps = 100, kMostPointwiseAttempts = 12;
// A step that has stopped shrinking is rounding error if it is below this many standard errors.
constexpr double kPlainRoundingStep = 1e-7;
constexpr double kRoundingOfChi2 = 1e-9;
constexpr double kCurvatureSoon = 500;  // see `sum_at`

using Order = Pass::Order;

std::optional<Stop> plain_reason_to_stop(const StepSize& size, double previous_size) {
  if (size.negligible()) return Stop::converged;
  if (size.stalled(previous_size) && size.below_by_both(kPlainRoundingStep)) return Stop::rounding;
  return {};
}

int most_steps(const Problem& problem) {
  return std::min(problem.options.max_iterations, kMostPointwiseSteps);
}

SmallVector moved(SmallVector p, const SmallVector& step) {
  for (std::size_t k = 0; k < p.size(); ++k) p[k] += step[k];
  return p;
}

bool any_still_moving(const SmallVector& p, const SmallVector& step) {
  return !std::equal(p.begin(), p.end(), step.begin(), std::not_fn(still_moving));
}

class PointwiseNewton {
 public:
  PointwiseNewton(const Problem& problem, const Curve& start)
      : problem_(problem), pass_(problem, start, Pass::Kind::ogls), size_(pass_.size()) {}

  std::optional<Result> run(const SmallVector& start) {
    p_ = start;
    if (!pass_.within_bounds(p_) || !sum_at(p_, sums_, static_cast<double>(problem_.dof)))
      return {};
    double previous_size = HUGE_VAL;
    for (int iteration = 1; iteration <= most_steps(problem_); ++iteration) {
      if (!find_step()) return {};
      const StepSize size(problem_, sums_.chi2, std::sqrt(dot(sums_.downhill, step_, size_)));
      if (near_enough_to_start(size.value * size.value)) return as_start(size);
      if (const auto stop = plain_reason_to_stop(size, previous_size))
        return finish(*stop, iteration);
      if (size.stalled(previous_size) && size.below_by_either(kRoundingStep)) return {};
      previous_size = size.value;
      if (iteration == 1 && !problem_.model.linear()) {
        weights_ = norms_;
        region_.start(length(p_), sums_.chi2, kUsualStride);
      }
      for (int k = 0; k < size_; ++k) weights_[k] = region_.weight(norms_[k], start[k]);
      region_.note_step();
      if (!take_step(size)) return {};
    }
    return {};
  }

  SmallVector start_values() const { return pass_.start_values(); }

 private:
  // Second derivatives are most of the work. They are left out if the last step lowered chi2 by so
  // many times the MSWD that the next is unlikely to use them.
  bool sum_at(const SmallVector& p, CurveSums& sums, double last_fall) {
    const bool far = problem_.only_a_start || last_fall > kCurvatureSoon;
    return pass_.run(p, sums, far && !problem_.model.linear() ? Order::first : Order::second);
  }

  // With many points, a step of several standard errors still moves each by little of its own.
  bool near_enough_to_start(double promised) const {
    constexpr double kShareOfDof = 1e-3;
    const double dof = static_cast<double>(problem_.dof), scatter = problem_.scatter(sums_.chi2);
    const double enough = std::max(kStartingStep * kStartingStep, kShareOfDof * dof);
    return problem_.only_a_start && promised <= enough * std::min(1.0, scatter * scatter);
  }

  std::optional<Result> as_start(const StepSize& size) {
    const SmallVector p = moved(p_, step_);
    const bool short_step = size.below_by_both(kStartingStep);
    if (short_step || !pass_.within_bounds(p)) return pass_.as_start(p_, sums_.chi2);
    return pass_.as_start(p, sums_.chi2 - size.value * size.value);
  }

  bool find_step() {
    const SmallFactor gauss_newton(hessian_ = sums_.gram, size_);
    if (!gauss_newton.positive()) return false;
    step_ = gauss_newton.solve(sums_.downhill);
    for (int k = 0; k < size_; ++k)
      norms_[k] = std::max(norms_[k], std::sqrt(sums_.gram[packed(k, k)]));
    const double promised = dot(sums_.downhill, step_, size_);
    const double scatter = problem_.scatter(sums_.chi2);
    fall_ = promised / (scatter * scatter);
    if (near_enough_to_start(promised)) return true;
    if (problem_.model.linear() || promised < kCurvatureFrom * scatter * scatter) {
      if (!sums_.has_curvature && !pass_.run(p_, sums_, Order::second)) return false;
      const SmallFactor full(sums_.observed, size_);
      if (!full.positive()) return true;
      hessian_ = sums_.observed;
      step_ = full.solve(sums_.downhill);
    }
    return std::isfinite(promised);
  }

  double length(const SmallVector& step) const {
    double sum = 0;
    for (int k = 0; k < size_; ++k) sum += weights_[k] * step[k] * weights_[k] * step[k];
    return std::sqrt(sum);
  }

  SmallVector step_within_radius() const {
    if (region_.holds(length(step_))) return step_;
    SmallVector step{};
    const auto length_at = [&](double damping) {
      const SmallFactor factor(hessian_, size_, damping, weights_);
      return factor.positive() ? length(step = factor.solve(sums_.downhill)) : 0;
    };
    if (!problem_.model.linear() && region_.find_damping(length(step_), length_at)) return step;
    for (int k = 0; k < size_; ++k) step[k] = step_[k] * (region_.radius() / length(step_));
    return step;
  }

  bool take_step(const StepSize& size) {
    const double highest_chi2 = sums_.chi2 + size.allowed_rise();
    for (int attempt = 0; attempt < kMostPointwiseAttempts; ++attempt) {
      const SmallVector step = step_within_radius(), trial = moved(p_, step);
      if (!pass_.within_bounds(trial)) return false;
      CurveSums there;
      const double chi2 = sum_at(trial, there, fall_) ? there.chi2 : HUGE_VAL;
      const double foretold =
          2 * dot(sums_.downhill, step, size_) - quadratic_form(hessian_, step, size_);
      const bool too_short_to_judge = size.is_short() && chi2 <= highest_chi2;
      region_.adapt(length(step), too_short_to_judge ? 1 : (sums_.chi2 - chi2) / foretold);
      if (chi2 < highest_chi2) {
        p_ = trial;
        sums_ = there;
        return true;
      }
    }
    return false;
  }

  std::optional<Result> finish(Stop stop, int iterations) {
    const SmallVector p = stop == Stop::converged ? moved(p_, step_) : p_;
    const bool may_run_away = needs_runaway_test(problem_) && any_still_moving(p_, step_);
    if (hessian_ != sums_.observed || may_run_away || !pass_.within_bounds(p)) return {};
    std::optional<Result> out = pass_.result(p, sums_);
    if (!out) return {};
    out->iterations = iterations;
    out->stop = stop;
    return out;
  }

  const Problem& problem_;
  Pass pass_;
  const int size_;
  SmallVector p_{}, step_{}, norms_{}, weights_{};
  CurveSums sums_;
  double fall_ = 0;                  // of chi2, in MSWDs, that the Gauss-Newton step promises
  const double* hessian_ = nullptr;  // one of the matrices in the sums
  TrustRegion region_;
};

// As `ordinary_start` in newton.cpp.
std::optional<SmallVector> ordinary_fit(const Problem& problem, const Curve& frame) {
  Pass pass(problem, frame, Pass::Kind::ordinary);
  CurveSums sums;
  if (!pass.run(pass.start_values(), sums, Order::second)) return {};
  const SmallFactor factor(sums.gram, pass.size());
  if (!factor.positive()) return {};
  return moved(pass.start_values(), factor.solve(sums.downhill));
}

}  // namespace

std::optional<Result> solve_pointwise(const Problem& problem, const Curve& start) {
  if (!Pass::suits(problem)) return {};
  PointwiseNewton solver(problem, start);
  const auto p =
      start.coefficients.size() > 0 ? solver.start_values() : ordinary_fit(problem, start);
  return p ? solver.run(*p) : std::nullopt;
}

std::optional<TotalResult> solve_total_pointwise(const Problem& problem, const Curve& start) {
  if (!Pass::suits(problem)) return {};
  Pass pass(problem, start, Pass::Kind::total);
  SmallVector p = pass.start_values(), step{};
  double previous_size = HUGE_VAL, highest_chi2 = HUGE_VAL;
  for (int iteration = 1; iteration <= most_steps(problem); ++iteration) {
    CurveSums sums;
    // The first step is mostly that of the points, which second derivatives in p do not change.
    if (!pass.run(p, sums, iteration == 1 ? Order::first : Order::second, step)) return {};
    if (sums.chi2 > highest_chi2) return {};  // a point has crossed a jump
    const SmallFactor newton(sums.observed, pass.size());
    if (!newton.positive()) return {};
    step = newton.solve(sums.downhill);
    const double squared = sums.unsettled + dot(sums.downhill, step, pass.size());
    const StepSize size(problem, sums.chi2, std::sqrt(squared));
    p = moved(p, step);
    if (!pass.within_bounds(p)) return {};
    if (const auto stop = plain_reason_to_stop(size, previous_size)) {
      if (!sums.has_curvature) continue;
      std::optional<Result> out = pass.result(p, sums);
      if (!out || (needs_runaway_test(problem) && any_still_moving(p, step))) return {};
      out->iterations = iteration;
      out->stop = *stop;
      return TotalResult{std::move(*out), pass.fitted_x()};
    }
    if (size.stalled(previous_size)) return {};
    previous_size = size.value;
    // The chi2 of the tangents can rise as the points move, but by no more than the square of that.
    highest_chi2 = sums.chi2 * (1 + kRoundingOfChi2) + squared + size.allowed_rise();
  }
  return {};
}

}  // namespace omnigls::detail
