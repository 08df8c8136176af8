// Changes to a covariance that take a factorisation of it.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

// Each point's own errors: all of a per-point covariance, and no shared error. Of a dense one,
// what is left of a point's errors once those of all the other points are known.
CovariancePtr own_errors(const CovariancePtr& v);

// V with a trace of independent error, enough to factorise it though it be singular or rounded.
// Exact values get `exact_variance`, which is apart from everything else. Null if no trace will do.
CovariancePtr made_definite(const CovariancePtr& v, const double* exact_variance);

}  // namespace omnigls::detail
