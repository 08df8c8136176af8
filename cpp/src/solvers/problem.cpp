#include "solvers/problem.hpp"

#include <algorithm>

#include "models/formula/formula.hpp"
#include "platform/text.hpp"
#include "solvers/priors.hpp"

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
    into.mean = c.mean;
    into.sigma = c.sigma;
  }
  if (into.sigma == 0 && (into.mean < into.lower || into.mean > into.upper)) {
    throw InputError(name + " is fixed at " + text(into.mean) + ", outside its bounds.");
  }
}

}  // namespace

Problem::Problem(const Observations& observations, const ModelSpec& spec, const Options& settings)
    : Freedom{0, observations.has_errors},
      data(observations),
      model(spec),
      options(settings),
      constraints(spec.size()) {
  model.require_shape(data.m, data.q);
  if (model.formula) model.formula->require_points(data.n);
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
  if (options.start.empty() && !model.needs_start()) return;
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

void Problem::throw_no_minimum() const {
  throw_unconverged("it stopped where chi-square is level, but not at a minimum");
}

void Problem::throw_runaway(Index parameter, double value) const {
  throw_unconverged(model.names[parameter] + " runs away: at " + text(value) +
                    ", chi-square is still falling towards a limit");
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

}  // namespace omnigls::detail
