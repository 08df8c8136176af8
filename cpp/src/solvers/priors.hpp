// Gaussian priors, correlated or not, as further observations of the user's parameters.
#pragma once

#include "models/evaluator.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

// L, with L L' the covariance of the priors of these parameters. Throws InputError if there is
// none.
MatrixXd prior_root(const Problem& problem, const std::vector<Index>& parameters);
// The rows of L^-1, for `Problem::prior_rows`.
std::vector<PriorRow> whiten_priors(const Problem& problem);

MatrixXd prior_information(const Problem& problem, const MatrixXd& directions);
// The gradient of minus half the priors' chi2, and that chi2.
VectorXd prior_pull(const Problem& problem, const VectorXd& p);
double prior_chi2(const Problem& problem, const VectorXd& p);

}  // namespace omnigls::detail
