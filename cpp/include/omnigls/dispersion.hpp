// Scatter beyond the stated errors: Daëron & Vermeesch (2024), section 3.3.
#pragma once

#include <utility>

#include "omnigls/fit.hpp"

namespace omnigls {

struct DispersionOptions : Options {
  /// `intercept` adds a variance s^2 to every y. `slope` adds (s x)^2, for a line or a plane.
  enum class On { intercept, slope } on = On::intercept;
  /// `reml` takes s as the root of the restricted score equation, which x errors do not bias. Its
  /// errors are the sandwich, unless `information` is `expected`. `profile` is eqs. 25 and 26.
  enum class Method { reml, profile } method = Method::reml;
  /// Whose slope scatters, in a plane of several predictors.
  Index predictor = 0;
  /// With several responses, estimate a whole covariance of their scatter in place of one s for
  /// all. For `reml` alone.
  bool correlated = false;
};

/// The fit of `data`, which is the caller's data with the dispersion added to its errors.
struct DispersionResult : Result {
  Data data;
  /// A standard deviation, or the root mean square of several; 0 if there is no excess scatter.
  double dispersion = 0;
  double dispersion_error = 0;  ///< its standard error; NaN where the dispersion is 0
  Array dispersion_cov{};       ///< (q, q): the covariance of the scatter of the responses
};

DispersionResult fit_dispersion(const Data& data, const Model& model = Model::line(),
                                const DispersionOptions& options = {});

/// Confidence limits about the dispersion `best`. `rise` is the square of the normal coverage
/// factor: 3.841 for 95%. For `reml` they are where the least chi2 crosses its quantiles, and for
/// `profile` where the deviance has risen by that much.
std::pair<double, double> dispersion_interval(const Data& data, const Model& model,
                                              const DispersionOptions& options, double best,
                                              double rise);

}  // namespace omnigls
