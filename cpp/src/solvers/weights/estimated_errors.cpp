#include "solvers/weights/estimated_errors.hpp"

#include "solvers/distributions.hpp"
#include "solvers/priors.hpp"
#include "systems/own_errors.hpp"

namespace omnigls::detail {
namespace {

// Beyond this Student's t is within 0.6% of the normal, which is not worth inverting a dense V for.
constexpr Index kSplitUpToDof = 200;
// Fewer degrees of freedom than this are lost in the rounding of the priors' leverage.
constexpr double kLeastDof = 1e-6;

}  // namespace

Scatter::Scatter(const Problem& problem, const Result& unscaled)
    : chi2(unscaled.chi2), dof(static_cast<double>(unscaled.dof)), shape_dof(dof) {
  if (problem.prior_rows.empty()) return;
  const double priors = static_cast<double>(problem.prior_rows.size());
  const MatrixXd leverage = prior_information(problem, to_matrix(unscaled.root));
  const double of_points = dof - std::max(0.0, priors - leverage.trace());
  if (of_points < kLeastDof) return;
  // The points' chi2 is a sum of unit squares, and of one for each prior, weighted by its leverage.
  const double squared_weights = std::max(kLeastDof, dof - priors + leverage.squaredNorm());
  shape_dof = std::max({1.0, of_points, std::min(dof, of_points * of_points / squared_weights)});
  dof = of_points;
  chi2 = std::max(0.0, chi2 - prior_chi2(problem, to_matrix(unscaled.params)));
}

bool all_errors_own(const Problem& problem) {
  return problem.data.covariance->kind == Structure::per_point && problem.prior_rows.empty();
}

// F is the variance of the score A' w. Own errors give it the share u' (J V_own J') u, u = S^-1 A.
SplitRoot split_root(Linearisation& at, const MatrixXd& root) {
  const Observations& data = at.problem.data;
  if (all_errors_own(at.problem) || at.problem.dof > kSplitUpToDof)
    return {root, MatrixXd(root.rows(), 0)};

  const CovariancePtr own = own_errors(data.covariance);
  const auto system = make_system(*own, data.m);
  const double* slopes = at.objective.slope_data();
  MatrixXd product(data.rows(), at.solved.cols());
  VectorXd moved(data.n * (data.m + data.q));
  for (Index k = 0; k < product.cols(); ++k) {
    multiply_jacobian(*system, data, slopes, &at.solved(0, k), data.m + data.q, moved.data());
    product.col(k) = moved.tail(data.rows());
    if (slopes) add_slopes_times(data, slopes, moved.data(), -1, &product(0, k));
  }
  const MatrixXd unit = matrix_power(at.expected, -0.5);
  const MatrixXd identity = MatrixXd::Identity(unit.rows(), unit.rows());
  const MatrixXd share = unit * at.solved.transpose() * product * unit;
  // The own errors of a dense covariance can come to more than the whole, so the rest is clipped.
  const MatrixXd known = matrix_power(identity - share, 1);
  return {root * matrix_power(identity - known, 0.5), root * matrix_power(known, 0.5)};
}

void set_errors(Result& result, const Linearisation& at, const SplitRoot& root, double dof) {
  MatrixXd whole(root.estimated.rows(), root.estimated.cols() + root.known.cols());
  whole << root.estimated, root.known;
  if (whole.size() > 0) set_root(result, at.problem.model, at.directions * whole);
  result.known_columns = root.known.cols();
  result.interval_dof = dof;
}

// No rule is exact here (the Behrens-Fisher problem). With one degree of freedom, that of Banerjee
// (1961) covers up to 98.7% and that of Welch (1947) down to 87%. This mean of the two keeps 93 to
// 98% there, and 94 to 97% from two on.
double half_width(double estimated, double known, double dof, double level) {
  constexpr double kShareOfWelch = 0.4;
  const double t = coverage_factor(level, dof), z = coverage_factor(level, HUGE_VAL);
  const double banerjee = std::sqrt(t * t * estimated + z * z * known);
  if (estimated == 0 || known == 0) return banerjee;
  const double total = estimated + known, effective = dof * std::pow(total / estimated, 2);
  const double welch = coverage_factor(level, effective) * std::sqrt(total);
  return banerjee * std::pow(welch / banerjee, kShareOfWelch);
}

}  // namespace omnigls::detail
