// The two methods behind `fit_dispersion` and `dispersion_interval`, whose arguments they take.
#pragma once

#include "omnigls/dispersion.hpp"

namespace omnigls::detail {

DispersionResult fit_by_score(const Data& data, const Model& model,
                              const DispersionOptions& options);
std::pair<double, double> quantile_limits(const Data& data, const Model& model,
                                          const DispersionOptions& options, double best,
                                          double rise);

DispersionResult fit_by_profile(const Data& data, const Model& model,
                                const DispersionOptions& options);
std::pair<double, double> profile_limits(const Data& data, const Model& model,
                                         const DispersionOptions& options, double best,
                                         double rise);

}  // namespace omnigls::detail
