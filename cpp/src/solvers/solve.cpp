// Picks the solver for a model.
#include "solvers/solve.hpp"

#include <algorithm>
#include <optional>

#include "solvers/bounds.hpp"
#include "solvers/means.hpp"
#include "solvers/pointwise/pointwise.hpp"
#include "solvers/steps.hpp"

namespace omnigls::detail {
namespace {

// y = b x, as the line whose intercept is zero.
Result solve_proportion(const Problem& problem) {
  const Model line = Model::line();
  Options options = problem.options;
  options.start.clear();
  options.prior_correlation = {};
  options.constraints = {Constraint::fixed(0, 0), problem[0]};
  options.constraints[1].parameter = 1;
  Result out = solve(Problem(problem.data, line.impl(), options));
  out.params = Array(1, 1, out.params(1));
  out.cov = Array(1, 1, out.cov(1, 1));
  out.root = Array(1, 1, std::sqrt(out.cov(0)));
  out.curve = {{}, {}, out.params, out.root};
  out.at_bound.assign(out.at_bound.size(), 0);
  return out;
}

// Constraints and start values speak of the user's parameters, so with them x keeps its own frame.
Curve starting_curve(const Problem& problem, const Curve* warm) {
  const std::vector<double>& given = problem.options.start;
  Curve out;
  if (warm) {
    out = {warm->center, warm->scale, warm->coefficients, {}};
  } else if (!given.empty()) {
    out.coefficients = to_array(to_matrix(given));
  } else if (!problem.model.linear()) {
    out.coefficients = Array(problem.model.size());
  } else if (!problem.anchored && !problem.bounded) {
    choose_frame(problem.model, problem.data.x_view(), out);
  }
  out.bounds = bounds_of(problem);
  return out;
}

// That a function mixes its points is better to know than why its fit failed.
void require_pointwise_at(const Problem& problem, const Curve& start) {
  if (!problem.model.numerical()) return;
  const VectorXd p = admissible(problem, to_matrix(start.coefficients));
  VectorXd f;
  make_evaluator(problem.model, start, problem.data)->values(p, f, nullptr);
  require_pointwise(problem.model, problem.data.x_view(), p, f);
}

// Start values that lead nowhere may do so with shorter first steps.
Result solve_curve(const Problem& problem, const Curve* warm) {
  const Curve start = starting_curve(problem, warm);
  if (std::optional<Result> quick = solve_pointwise(problem, start)) return std::move(*quick);
  try {
    return solve_newton(problem, start);
  } catch (const FitError& failure) {
    if (problem.model.linear() || warm) throw;
    require_pointwise_at(problem, start);
    try {
      return solve_newton(problem, start, kCautiousStride);
    } catch (const FitError&) {
      throw failure;
    }
  }
}

bool within_errors(const Curve& curve, const Result& fit) {
  const VectorXd gap = to_matrix(curve.coefficients) - to_matrix(fit.params);
  return (gap.array().square() <= to_matrix(fit.cov).diagonal().array()).all();
}

// Far from the data, chi2 can be lowered by steepening the curve until the x errors explain
// everything. So a failed or a poor fit is tried again, from the fit that ignores all errors.
Result solve_function(const Problem& problem) {
  std::optional<Result> first;
  std::exception_ptr failure;
  try {
    first = solve_curve(problem, nullptr);
    if (!poor_fit(*first)) return std::move(*first);
  } catch (const FitError&) {
    failure = std::current_exception();
  }
  try {
    const Observations& d = problem.data;
    const Data plain = Data::unweighted({d.x(), d.n, d.m, 1, d.n}, {d.y(), d.n, d.q, 1, d.n});
    Options options = problem.options;
    for (Constraint& c : options.constraints) {  // a prior cannot be weighed here, so it holds
      if (std::isfinite(c.sigma)) c.sigma = 0;
      c.mean = std::clamp(c.mean, problem[c.parameter].lower, problem[c.parameter].upper);
    }
    const Curve ordinary = rough_fit(Problem(plain.impl(), problem.model, options)).curve;
    const Result rough = rough_fit(problem, &ordinary);
    if (first && rough.chi2 >= first->chi2 && within_errors(rough.curve, *first)) return *first;
    Result second = solve_curve(problem, &rough.curve);
    if (!first || clearly_lower(second.chi2, first->chi2)) return second;
  } catch (const FitError&) {
    if (!first) std::rethrow_exception(failure);
  }
  return *first;
}

// The free minimum of a line usually lies within its bounds, if it has any.
Result solve_line_and_bounds(const Problem& problem, const Curve* warm) {
  double slope = 0;
  if (warm) slope = warm->coefficients(1) / (warm->scale.size() > 0 ? warm->scale(0) : 1);
  if (!problem.bounded) return solve_line(problem, warm ? &slope : nullptr);
  std::optional<Result> free;
  try {
    free = solve_line(problem, warm ? &slope : nullptr);
    const auto inside = [&](Index k) {
      return free->params(k) >= problem[k].lower && free->params(k) <= problem[k].upper;
    };
    if (inside(0) && inside(1)) return *free;
  } catch (const FitError&) {
    // The bounds may exclude what went wrong, such as a vertical line.
  }
  return solve_bounded_line(problem, free ? &*free : nullptr);
}

}  // namespace

Result rough_fit(Problem problem, const Curve* warm) {
  problem.only_a_start = true;
  return solve_curve(problem, warm);
}

bool poor_fit(const Result& result) {
  constexpr double kStandardDeviations = 3;
  const double dof = static_cast<double>(result.dof);
  return !(result.chi2 < dof + kStandardDeviations * std::sqrt(2 * dof));
}

Result solve(const Problem& problem, const Curve* warm) {
  const ModelSpec& model = problem.model;
  if (model.kind == ModelSpec::Kind::polynomial && model.size() == 1 && model.degrees[0] == 1) {
    return solve_proportion(problem);
  }
  if (auto means = are_plain_means(problem) ? solve_means(problem) : std::nullopt) {
    return std::move(*means);
  }
  if (model.straight_line() && !problem.fixed(1)) return solve_line_and_bounds(problem, warm);
  if (!model.linear() && !warm && problem.data.x_errors()) return solve_function(problem);
  return solve_curve(problem, warm);
}

}  // namespace omnigls::detail
