// Errors that are estimated from the scatter, beside errors that are known.
#pragma once

#include "solvers/linearisation.hpp"

namespace omnigls::detail {

// The root, in T, of the sandwich: the observed information is the identity there, so it is F^1/2.
inline MatrixXd sandwich_root(const Linearisation& at) { return matrix_power(at.expected, 0.5); }

// What the points of a fit say of their scatter. A prior gives them a degree of freedom only as far
// as it holds the fit, so that a very wide one changes nothing.
struct Scatter {
  Scatter(const Problem& problem, const Result& unscaled);

  double mswd() const { return chi2 / dof; }
  double interval_dof() const { return std::max(1.0, dof); }

  double chi2, dof;
  double shape_dof;  // of the chi2 distribution that has the spread of this MSWD (Satterthwaite)
};

// A covariance root in T, as the part that the points' own errors give and the part that shared
// errors and priors give. Student's t belongs to the first alone.
struct SplitRoot {
  MatrixXd estimated, known;
};
SplitRoot split_root(Linearisation& at, const MatrixXd& root);

// Gives `result` this covariance, with the degrees of freedom of its estimated part.
void set_errors(Result& result, const Linearisation& at, const SplitRoot& root, double dof);

// Half of the confidence interval of a value whose variance has those two parts.
double half_width(double estimated, double known, double dof, double level);

// Whether the points share no error, and there is no prior.
bool all_errors_own(const Problem& problem);

}  // namespace omnigls::detail
