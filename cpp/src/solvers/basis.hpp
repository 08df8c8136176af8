// Directions in parameter space along which the weighted model is orthonormal. Working in them is
// as accurate as a QR factorisation, but needs only solves with S, never its square root.
#pragma once

#include "models/evaluator.hpp"
#include "solvers/priors.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

struct Basis {
  MatrixXd directions;   // T: (P, free parameters)
  MatrixXd gram;         // M = T' (information) T, close to the identity where the data suffice
  MatrixXd ridge;        // what keeps M + ridge positive definite where they do not
  VectorXd norms;        // (P): the root of the diagonal of the information
  double inflation = 1;  // the sum of the factors by which correlations raise the variances
  std::vector<Index> inseparable;  // parameters that the data cannot tell apart, if any
};

// `gram(T)` returns T' (information) T, formed from columns that were multiplied by T first. Its
// last call is with the directions that are returned. Priors are added here.
Basis orthonormal_basis(const Problem& problem, const std::vector<Index>& free,
                        const std::function<MatrixXd(const MatrixXd&)>& gram);

// The result for coefficients p in `frame`, with the covariance T information^-1 T'.
Result make_result(const Problem& problem, const Curve& frame, const VectorXd& p, double chi2,
                   const MatrixXd& directions, const MatrixXd& information);

// For `Problem::only_a_start`.
Result make_start(const Problem& problem, const Curve& frame, const VectorXd& p, double chi2);

}  // namespace omnigls::detail
