// Checks that a matrix is a covariance, as far as rounding in a file lets one tell.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

// `v` has m predictors and a per-point or dense table. Returns it ready for use: symmetric, and
// split into its independent blocks. Throws InputError with the entry at fault.
CovariancePtr validated(std::shared_ptr<Covariance> v, Index m, Check check);

// Whether two entries across the diagonal agree. `scale` is the product of their standard errors.
bool mirrored(double value, double mirror, double scale);

// Whether `Check::automatic` passes over any block of `v`, for its size.
bool too_large_to_check(const Covariance& v);

// Throws unless `values`, which are called `name`, are all finite.
void require_finite(View values, const char* name, Index points);

}  // namespace omnigls::detail
