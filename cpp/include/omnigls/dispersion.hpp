// Scatter beyond the stated errors: Daëron & Vermeesch (2024), section 3.3.
#pragma once

#include <utility>

#include "omnigls/fit.hpp"

namespace omnigls {

struct DispersionOptions : Options {
  /// `intercept` adds a variance s^2 to every y; `slope` adds (s x)^2, for a straight line.
  enum class On { intercept, slope } on = On::intercept;
  /// `reml` minimises chi2 + ln|S| + ln|expected information|; `profile` is eqs. 25 and 26.
  enum class Method { reml, profile } method = Method::reml;
};

/// The fit of `data`, which is the caller's data with the dispersion added to its errors.
struct DispersionResult : Result {
  Data data;
  double dispersion = 0;        ///< a standard deviation; 0 if there is no excess scatter
  double dispersion_error = 0;  ///< its standard error; NaN where the dispersion is 0
};

DispersionResult fit_dispersion(const Data& data, const Model& model = Model::line(),
                                const DispersionOptions& options = {});

/// The dispersions at which the deviance has risen by `rise` (3.841 for 95%) from `best`'s.
std::pair<double, double> dispersion_interval(const Data& data, const Model& model,
                                              const DispersionOptions& options, double best,
                                              double rise);

}  // namespace omnigls
