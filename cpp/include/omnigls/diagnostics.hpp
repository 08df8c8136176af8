// The kernels of the fit at any parameters, and the residuals of a finished fit.
// Relative errors are evaluated on the curve that is given. A fit holds them fixed instead, so it
// is not the minimum of `chi_square` for such data: that minimum is biased.
#pragma once

#include <utility>

#include "omnigls/fit.hpp"

namespace omnigls {

/// S, the (N q, N q) covariance of the residuals y - f(x; params).
Array residual_covariance(const Data& data, const Model& model, View params);
/// S^-1 times the columns of `rhs`, through the Cholesky factor of S.
Array cholesky_solve(const Data& data, const Model& model, View params, View rhs);
/// r' S^-1 r.
double chi_square(const Data& data, const Model& model, View params);
/// -(chi2 + ln|S| + N q ln 2 pi) / 2.
double log_likelihood(const Data& data, const Model& model, View params);

/// (N, q): f(x; params), whether or not it is finite.
Array evaluate(const Model& model, View x, View params);

/// The points at which the fitted function leaves its tangent within one x error, by more than a
/// tenth of the residual's error. `fit_total` is for those. Throws `FitError` if the function has
/// no value that far from some point. `threads` is as in `Options`.
std::vector<Index> bending_points(const Data& data, const Model& model, const Curve& curve,
                                  int threads = 0);

struct Residuals {
  Array raw;         ///< (N, q): r = y - f(x)
  Array sigma;       ///< (N, q): the roots of the diagonal of S
  Array cholesky;    ///< (N, q): U r, with S^-1 = U' U and U upper triangular (eq. 20)
  Array fitted_x;    ///< (N, m)
  double log_det{};  ///< ln|S|
};

/// `about` is where the model is linearised: `{}` after `fit`, `fitted_x` after `fit_total`.
Residuals residuals(const Data& data, const Model& model, const Curve& curve, View about = {});

/// The effect of leaving out each response in turn, to first order in the parameters.
struct Influence {
  Array residuals;  ///< (N q): observed minus what all the others predict
  Array sigma;      ///< (N q): its standard error; infinite where the others cannot predict it
  Array leverage;   ///< (N q): from 0 to 1
  Array shifts;     ///< (N q, P): parameters without it minus parameters with it
};

/// `options` are those of the fit, for its constraints.
Influence influence(const Data& data, const Model& model, const Curve& curve,
                    const Options& options = {}, View about = {});

/// The limits of one parameter at which chi2, with the others refitted, has risen by the square of
/// `reach`: 1.96 for 95%. `best` is the fit of these data, whose errors must be absolute and are
/// not scaled; it is by `fit_total` if `total`. The search goes outwards in steps of about `step`,
/// such as a standard error. A limit is the parameter's bound, or infinite, if the data set none.
std::pair<double, double> profile_limits(const Data& data, const Model& model, const Result& best,
                                         Index parameter, double reach, double step,
                                         const Options& options = {}, bool total = false);

}  // namespace omnigls
