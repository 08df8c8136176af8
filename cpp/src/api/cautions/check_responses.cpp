// Data with no errors give all of their responses one scatter, whatever their units. This checks
// that the residuals allow it.
#include <Eigen/Eigenvalues>

#include "api/cautions/examination.hpp"

namespace omnigls::detail {
namespace {

constexpr double kUnlikeBelow = 0.01;  // the p-value

// The chance of a covariance this far from a multiple of the identity, with `dof` for each
// response: Mauchly's test. With few points for so many correlations, that fails up to a quarter of
// sound fits, so Bartlett's test of the variances alone is used.
double chance_if_alike(const MatrixXd& scatter, double dof) {
  const double q = static_cast<double>(scatter.rows());
  const bool whole = dof >= 2 * q;
  const VectorXd spreads =
      whole ? Eigen::SelfAdjointEigenSolver<MatrixXd>(scatter).eigenvalues() : scatter.diagonal();
  if (!(spreads.minCoeff() > 0)) return 0;
  const double unlike = -(spreads.array() / spreads.mean()).log().sum();
  const double weight =
      whole ? dof - (2 * q * q + q + 2) / (6 * q) : dof / (1 + (q + 1) / (3 * q * dof));
  return chi2_tail(std::max(weight * unlike, 0.0), whole ? q * (q + 1) / 2 - 1 : q - 1);
}

// Of the parameters, if the residuals of each point have this covariance. Each column of `gains`
// is the change of one parameter with the residuals.
VectorXd errors_under(const MatrixXd& gains, const MatrixXd& scatter) {
  const Index n = gains.rows() / scatter.rows();
  VectorXd errors(gains.cols());
  for (Index k = 0; k < gains.cols(); ++k) {
    const Eigen::Map<const MatrixXd> by_response(gains.col(k).data(), n, scatter.rows());
    const double variance = (by_response * scatter).cwiseProduct(by_response).sum();
    errors[k] = std::sqrt(std::max(variance, 0.0));
  }
  return errors;
}

}  // namespace

MaybeCaution check_common_scatter(Examination& fit) {
  const Observations& d = fit.problem.data;
  if (d.has_errors || d.q == 1) return {};
  const double dof = static_cast<double>(fit.result.dof) / static_cast<double>(d.q);
  const Eigen::Map<const MatrixXd> residuals(fit.at.objective.r.data(), d.n, d.q);
  const MatrixXd scatter = residuals.transpose() * residuals / dof;
  if (chance_if_alike(scatter, dof) >= kUnlikeBelow) return {};

  const MatrixXd gains = fit.at.a * fit.at.expected.llt().solve(MatrixXd(fit.at.user.transpose()));
  const VectorXd common =
      errors_under(gains, scatter.diagonal().mean() * MatrixXd::Identity(d.q, d.q));
  const VectorXd ratios =
      (common.array() > 0).select(errors_under(gains, scatter).cwiseQuotient(common), 1.0);
  const double most = ratios.maxCoeff(), least = ratios.minCoeff();
  if (most < kNotableRatio && least > 1 / kNotableRatio) return {};
  const double cost = std::max(cost_of_shortfall(most), -cost_of_shortfall(least));
  return Caution{Caution::Kind::dispersion_model, cost,
                 "With no errors given, all responses share one scatter, but these do not scatter "
                 "alike. The true errors are " +
                     about(least) + " to " + about(most) +
                     " times those of the fit, which moves a 95% limit by about " + about(cost) +
                     " standard errors. Give the errors of each response, or fit each by itself."};
}

}  // namespace omnigls::detail
