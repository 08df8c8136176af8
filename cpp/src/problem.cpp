// Checks a fit's options, and picks its solver.
#include "problem.hpp"

#include <algorithm>
#include <optional>

#include "priors.hpp"

namespace omnigls::detail {
namespace {

void merge(Constraint& into, const Constraint& c, const std::string& name, bool has_errors) {
  into.lower = std::max(into.lower, c.lower);
  into.upper = std::min(into.upper, c.upper);
  if (!(c.lower < c.upper && into.lower < into.upper)) {
    throw InputError("The bounds of " + name + " are " + text(c.lower) + " to " + text(c.upper) +
                     "; the lower must be below the upper. To hold it at one value, fix it.");
  }
  if (!(c.sigma >= 0) || !std::isfinite(c.mean)) {
    throw InputError(name + " is held at " + text(c.mean) + " with an error of " + text(c.sigma) +
                     "; the value must be finite, and the error zero or more.");
  }
  if (std::isfinite(c.sigma)) {
    if (std::isfinite(into.sigma))
      throw InputError(name + " has two fixed values or priors; give one.");
    if (c.sigma > 0 && !has_errors) {
      throw InputError("The prior on " + name +
                       " cannot be weighed against data that have no errors. Give sy.");
    }
    into.mean = c.mean, into.sigma = c.sigma;
  }
  if (into.sigma == 0 && (into.mean < into.lower || into.mean > into.upper)) {
    throw InputError(name + " is fixed at " + text(into.mean) + ", outside its bounds.");
  }
}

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

// Far from the data, chi2 can be lowered by steepening the curve until the x errors explain
// everything. So a failed or a poor fit is tried again, from the fit that ignores all errors.
Result solve_function(const Problem& problem) {
  std::optional<Result> first;
  std::exception_ptr failure;
  try {
    first = solve_newton(problem, nullptr);
    const double dof = static_cast<double>(first->dof);
    if (first->chi2 < dof + 3 * std::sqrt(2 * dof)) return *first;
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
    const Curve start = solve_newton(Problem(plain.impl(), problem.model, options), nullptr).curve;
    Result second = solve_newton(problem, &start);
    if (!first || second.chi2 < first->chi2 * (1 - 1e-9)) return second;
  } catch (const FitError&) {
    if (!first) std::rethrow_exception(failure);
  }
  return *first;
}

}  // namespace

Problem::Problem(const Observations& observations, const ModelSpec& spec, const Options& settings)
    : data(observations), model(spec), options(settings), constraints(spec.size()) {
  model.require_shape(data.m, data.q);
  for (const Constraint& c : options.constraints) {
    if (c.parameter < 0 || c.parameter >= model.size()) {
      throw InputError("A constraint names parameter " + std::to_string(c.parameter) +
                       ", but the model has " + std::to_string(model.size()) + ", counted from 0.");
    }
    merge(constraints[c.parameter], c, model.names[c.parameter], data.has_errors);
  }
  dof = data.rows() - model.size();
  for (const Constraint& c : constraints) {
    dof += std::isfinite(c.sigma);
    anchored = anchored || std::isfinite(c.sigma);
    bounded = bounded || std::isfinite(c.lower) || std::isfinite(c.upper);
  }
  if (anchored) prior_rows = whiten_priors(*this);
  if (dof < 0) {
    throw InputError("Too few points: " + std::to_string(data.n) + " cannot determine " +
                     std::to_string(data.rows() - dof) +
                     " free parameters. Add points, fix a parameter or use a simpler model.");
  }
  if (options.max_iterations < 1) throw InputError("max_iterations must be at least 1.");
  if (options.start.empty() && model.linear()) return;
  if (static_cast<Index>(options.start.size()) != model.size()) {
    throw InputError("The model needs " + std::to_string(model.size()) + " start values, but " +
                     std::to_string(options.start.size()) + " were given.");
  }
  for (Index k = 0; k < model.size(); ++k) {
    if (std::isfinite(options.start[k])) continue;
    throw InputError("The start value of " + model.names[k] + " must be a finite number.");
  }
}

void Problem::throw_unconverged(const std::string& reason) const {
  throw FitError(
      FitError::Reason::not_converged,
      "The fit did not converge: " + reason +
          ". Check that the model suits the data, or give other start values or bounds.");
}

void Problem::throw_inseparable(const std::vector<Index>& parameters) const {
  std::string names;
  for (Index k : parameters) names += (names.empty() ? "" : ", ") + model.names[k];
  throw FitError(FitError::Reason::not_separable,
                 (parameters.size() > 1 ? "The data cannot separate the parameters " + names +
                                              ": some combination of them"
                                        : "The data cannot determine " + names + ": it") +
                     " leaves chi-square unchanged. Fix a parameter, use a simpler model or add "
                     "points at other x" +
                     (model.linear() ? "." : "; or try other start values."));
}

Result solve(const Problem& problem, const Curve* warm) {
  const ModelSpec& model = problem.model;
  if (model.kind == ModelSpec::Kind::polynomial && model.size() == 1 && model.degrees[0] == 1) {
    return solve_proportion(problem);
  }
  if (!model.linear() && !warm && problem.data.x_errors()) return solve_function(problem);
  if (!model.straight_line() || problem.fixed(1)) return solve_newton(problem, warm);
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

}  // namespace omnigls::detail
