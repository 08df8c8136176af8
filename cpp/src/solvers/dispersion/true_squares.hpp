// What a dispersion of the slope multiplies: the squares of the true x, which must be estimated.
//
// With z the fitted x and t2 its variance, z^2 - t2 has no bias. But weights made from it follow
// the noise of the point that they weigh, which biases the slope: by 1.5 standard errors at 3,000
// points if the slope scatters by 20% and x errors equal the spread of x. Let f be the share of the
// dispersion in the variance of a residual. Expanding to first order in t2 / z^2:
//
//   - weights made from z^2 - t2 + 12 f t2 leave the slope without that bias;
//   - in the score of the dispersion, they then overstate the true square by (4 + 4 f) t2;
//   - in chi2, they overstate it by 8 f t2.
//
// All three vanish with the x errors or with the dispersion.
#pragma once

#include "solvers/linearisation.hpp"

namespace omnigls::detail {

struct TrueSquares {
  VectorXd sizes;           // for the weights
  VectorXd in_score;        // the factor on each point's expected share of the score
  double chi2_deficit = 0;  // how far the expected chi2 is below its degrees of freedom
  // The relative error of the sizes as a whole, and so of the dispersion's variance. An error that
  // all x share does not average out.
  double common_error = 0;
};

// `precisions` holds, for each point, the variance of the dispersion times the mean precision of
// its residuals, so that f is that times `sizes`, which are those of the present fit.
TrueSquares true_squares(Linearisation& at, Index predictor, const VectorXd& sizes,
                         const VectorXd& precisions);

}  // namespace omnigls::detail
