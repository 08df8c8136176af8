// Changes to the errors of a covariance that keep its structure.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

// V + factor * extra, where `extra` is per point. Dense blocks are not copied.
CovariancePtr add_own(const CovariancePtr& v, const Covariance& extra, double factor = 1);
// V + diag(variances), with vars * n of them.
CovariancePtr add_variances(const CovariancePtr& v, const double* variances);
// D V D, where D is diagonal and holds the vars * n `factors`.
CovariancePtr rescaled(const Covariance& v, const double* factors);

// The entries at a part's points, of `vectors` vectors of length n.
std::vector<double> gathered(const Part& part, const double* whole, Index n, Index vectors);

}  // namespace omnigls::detail
