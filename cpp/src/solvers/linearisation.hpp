// A model linearised at a finished fit, in the basis that the fit's own errors give.
#pragma once

#include "solvers/objective.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

// The directions T are the columns of the fit's covariance root. A step of length 1 in them is one
// standard error, and the information that the fit used is the identity there, which keeps all that
// follows as well conditioned as the fit was.
class Linearisation {
 public:
  // `curve` must have an unscaled root of full rank. `about` is the fitted x of a total fit.
  Linearisation(const Problem& problem, const Curve& curve, View about = {},
                System::Mode mode = System::Mode::exact);

  // The Gauss-Newton step in T from here: zero, unless the errors are not those of the fit.
  VectorXd step() const;
  // G of objective.hpp, in T: minus the change of S w with the parameters.
  MatrixXd g();
  // The blocks of P = S^-1 - S^-1 A F^-1 A' S^-1 within each point: (j n + i, l) is the entry
  // between responses j and l of point i.
  MatrixXd projected_precisions();

  const Problem& problem;
  const std::unique_ptr<Evaluator> evaluator;
  Objective objective;
  VectorXd coefficients, params;  // in the curve's frame, and the user's
  MatrixXd directions, user;      // T, for each of those two
  MatrixXd a, solved;             // A T, and S^-1 A T
  MatrixXd expected;              // F in T, priors included
};

// The most likely true points: x + delta, then the model there. `about` is as above.
VectorXd fitted_points(const Observations& data, const ModelSpec& model, const Curve& curve,
                       View about = {});

// The variance of each fitted value of one predictor about the true one, at these slopes.
VectorXd fitted_x_variances(const Covariance& v, Index m, const double* slopes, Index predictor);

// A symmetric, positive semi-definite matrix to a power; eigenvalues below zero count as zero.
MatrixXd matrix_power(const MatrixXd& matrix, double power);

// Sets both roots of `result`, and its covariance, from a root in the curve's frame.
void set_root(Result& result, const ModelSpec& model, const MatrixXd& root);

}  // namespace omnigls::detail
