// Errors that are multiples of the true values, and their covariance at any guess of those.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

// Whether any power is not zero. Throws InputError unless there is a sound one for each variable.
bool any_relative(const std::vector<double>& powers, const Observations& data);

// The values of `data`, with the errors that `step` gives them.
Data derived(const Observations& data, Derivation step);
// The step from `old` to `now` through these Jacobians, one row for each point.
Derivation transform_step(const Data& old, const Observations& now, View jacobians);

// The covariance of `data` if its true values were `truth`, ordered by variable.
CovariancePtr covariance_at(const Observations& data, const double* truth);

}  // namespace omnigls::detail
