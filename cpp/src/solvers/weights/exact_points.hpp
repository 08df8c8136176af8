// The commonest cause of a singular S, named.
#pragma once

#include "covariance/covariance.hpp"
#include "omnigls/errors.hpp"

namespace omnigls::detail {

// Throws a FitError that names a point with no error across the curve, if that explains `failure`.
void blame_exact_point(const Observations& data, const FitError& failure);
// The same for a fit that succeeded until its relative errors were evaluated anew.
void blame_vanished_error(const FitError& failure);

}  // namespace omnigls::detail
