// The fit: Daëron & Vermeesch (2024), Chemical Geology 647, 121881, section 2.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "omnigls/data.hpp"
#include "omnigls/model.hpp"

namespace omnigls {

/// `observed` inverts the Hessian of chi2 / 2; `expected` gives York's (2004) and NIST's errors.
/// `sandwich` is observed^-1 expected observed^-1, which holds under large x errors (Fuller 1987).
enum class Information { observed, expected, sandwich };

/// How the scatter of the points rescales their errors.
enum class Scale {
  none,
  all,            ///< every error, and so every prior, times the root of the MSWD
  overdispersed,  ///< the same, but only if p < 0.05
  own,            ///< each point's own errors alone, by the factor that makes the MSWD 1
};

/// What is known of one parameter beforehand.
struct Constraint {
  Index parameter = 0;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  double mean = 0;
  /// 0 fixes the parameter at `mean`; a finite value is a Gaussian prior.
  double sigma = std::numeric_limits<double>::infinity();

  static Constraint fixed(Index parameter, double value) { return prior(parameter, value, 0); }
  static Constraint prior(Index parameter, double mean, double sigma) {
    Constraint c{parameter};
    c.mean = mean;
    c.sigma = sigma;
    return c;
  }
  static Constraint bounded(Index parameter, double lower, double upper) {
    return {parameter, lower, upper};
  }
};

struct Options {
  Information information = Information::observed;
  /// Needed where `Model::needs_start`; the other models find their own.
  std::vector<double> start;
  /// A parameter may have bounds and a prior, in one entry or two.
  std::vector<Constraint> constraints;
  int max_iterations = 1000;
  /// Called between steps, on the calling thread. Whatever it throws ends the work.
  std::function<void()> interrupt;
  Scale scale = Scale::none;
  /// (P, P): the correlations between the priors among `constraints`. Empty means none.
  Array prior_correlation{};
  /// The most threads that one fit may use. With 0, it is the cores that the process may use,
  /// within its CPU quota and OMP_NUM_THREADS.
  int threads = 0;
};

/// Why the solver stopped. A fit that has not converged is a `FitError`, never a `Result`.
enum class Stop {
  converged,  ///< the next step would not change the parameters by 1e-9 standard errors
  rounding,   ///< double precision allows no further progress
};

/// The fitted function in centred and scaled variables, where it evaluates without cancellation.
struct Curve {
  Array center, scale;  ///< (m) each; empty if the variables are the user's own
  Array coefficients;   ///< (P)
  Array root;           ///< their covariance is root * root'
  /// (P, 2), or empty: the bounds of the fit, outside which a function is never called.
  Array bounds{};
};

struct Result {
  Array params;     ///< (P)
  Array cov;        ///< (P, P); rows of fixed parameters are zero
  Array root;       ///< cov = root * root'; propagating through it loses half as many digits
  double chi2 = 0;  ///< with the terms of any priors
  Index dof = 0;    ///< responses + priors - parameters that are not fixed
  std::vector<Index> at_bound;  ///< parameters that ended on a bound
  int iterations = 0;
  Stop stop = Stop::converged;
  Curve curve;

  double scale = 1;  ///< what `Options::scale` multiplied errors by; `chi2` is from before that
  /// The degrees of freedom of errors that were estimated from the scatter; else infinite.
  double interval_dof = std::numeric_limits<double>::infinity();
  /// How many columns, at the end of both roots, come from shared errors and priors, which are
  /// known however few the points.
  Index known_columns = 0;
  /// For relative errors: the data with those errors made absolute at the fit.
  std::optional<Data> evaluated{};
  /// The data with the errors that weighted the fit, if `Scale::own` or a dispersion changed them.
  std::optional<Data> weighted{};

  Array standard_errors() const;
  /// (P, 2): lower and upper confidence limits, by Student's t where `interval_dof` is finite.
  Array interval(double level = 0.95) const;
  /// NaN with no degrees of freedom.
  double mswd() const;
};

/// Minimise chi2 = r' S^-1 r, with S propagated at the observed x. A straight line gets its global
/// minimum. Throws `InputError` or `FitError`; what a user's model throws passes through.
Result fit(const Data& data, const Model& model = Model::line(), const Options& options = {});

struct TotalResult : Result {
  Array fitted_x;  ///< (N, m)
};

/// Exact total least squares (the paper's eq. 11): S is propagated at the fitted x.
TotalResult fit_total(const Data& data, const Model& model, const Options& options = {});

struct Prediction {
  Array values;  ///< (N, q)
  Array root;    ///< (N q, columns): the covariance of the values is root * root'
  Array slopes;  ///< (N, q m), in the order of `Callbacks::d_dx`; only on request
};

/// The fitted function at `x`, with the uncertainty that the parameters give it.
Prediction predict(const Model& model, const Curve& curve, View x, bool with_slopes = false);

}  // namespace omnigls
