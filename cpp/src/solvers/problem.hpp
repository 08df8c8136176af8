// One fit as the solvers take it: checked, with the constraints laid out by parameter.
#pragma once

#include <cmath>

#include "covariance/covariance.hpp"
#include "models/model_spec.hpp"
#include "omnigls/errors.hpp"
#include "omnigls/fit.hpp"

namespace omnigls::detail {

// One of the independent, unit observations that the priors amount to: weights' (p - means) = 0.
using PriorRow = std::vector<double>;

// How the scatter of a fit is judged.
struct Freedom {
  Index dof;
  bool has_errors;

  // The ratio of the scatter to the stated errors.
  double scatter(double chi2) const {
    return std::sqrt(chi2 / static_cast<double>(dof > 0 ? dof : 1));
  }
  // What the root of the covariance is multiplied by.
  double error_scale(double chi2) const { return has_errors ? 1 : dof > 0 ? scatter(chi2) : NAN; }
  // Errors that come from the scatter alone have its degrees of freedom.
  double interval_dof() const { return has_errors ? HUGE_VAL : static_cast<double>(dof); }
};

struct Problem : Freedom {
  Problem(const Observations& observations, const ModelSpec& spec, const Options& settings);

  const Observations& data;
  const ModelSpec& model;
  const Options& options;
  std::vector<Constraint> constraints;  // one per parameter
  std::vector<PriorRow> prior_rows;
  bool bounded = false, anchored = false;  // any bound; any fixed value or prior
  bool refuses_runaway = true;
  bool only_a_start = false;  // see `rough_fit`

  const Constraint& operator[](Index k) const { return constraints[static_cast<std::size_t>(k)]; }
  bool fixed(Index k) const { return (*this)[k].sigma == 0; }
  bool has_prior(Index k) const { return !fixed(k) && std::isfinite((*this)[k].sigma); }
  void checkpoint() const {
    if (options.interrupt) options.interrupt();
  }

  [[noreturn]] void throw_unconverged(const std::string& reason) const;
  [[noreturn]] void throw_no_minimum() const;
  [[noreturn]] void throw_runaway(Index parameter, double value) const;
  [[noreturn]] void throw_inseparable(const std::vector<Index>& parameters) const;
};

}  // namespace omnigls::detail
