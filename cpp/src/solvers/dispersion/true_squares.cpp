#include "solvers/dispersion/true_squares.hpp"

#include <Eigen/Cholesky>

namespace omnigls::detail {
namespace {

// A true square that is estimated below zero counts as this share of the variance of its x.
constexpr double kLeastSquare = 1e-6;
// The expansion fails for a point whose x is within its error of zero. Such a point says little.
constexpr double kLeastFactor = 0.25;

// The standard error of u' z, whose variance is u' Vx u less what the residuals tell of it.
double error_of_sum(Linearisation& at, Index predictor, const VectorXd& u) {
  const Observations& d = at.problem.data;
  if (!at.objective.x_errors) return 0;
  VectorXd product = VectorXd::Zero(d.n * (d.m + d.q));
  std::vector<const double*> in(d.m + d.q);
  std::vector<double*> out;
  in[predictor] = u.data();
  for (Index a = 0; a < d.m + d.q; ++a) out.push_back(&product[a * d.n]);
  at.objective.system->multiply(in.data(), out.data());
  VectorXd with_residuals = product.tail(d.rows());
  add_slopes_times(d, at.objective.slope_data(), product.data(), -1, with_residuals.data());
  // The parameters take up part of the residuals, which then says nothing of x.
  const VectorXd absorbed = at.solved.transpose() * with_residuals;
  const double told = with_residuals.dot(at.objective.solved(with_residuals).col(0)) -
                      absorbed.dot(at.expected.llt().solve(absorbed));
  return std::sqrt(std::max(0.0, u.dot(product.segment(predictor * d.n, d.n)) - told));
}

}  // namespace

TrueSquares true_squares(Linearisation& at, Index predictor, const VectorXd& sizes,
                         const VectorXd& precisions) {
  const Observations& d = at.problem.data;
  const Index first = predictor * d.n;
  const Eigen::ArrayXd z =
      Eigen::Map<const VectorXd>(d.x() + first, d.n) + at.objective.delta.segment(first, d.n);
  const Eigen::ArrayXd t2 =
      fitted_x_variances(*d.covariance, d.m, at.objective.slope_data(), predictor).cwiseMax(0.0);
  const Eigen::ArrayXd f = precisions.cwiseProduct(sizes);
  const Eigen::ArrayXd overstated = precisions.array() * t2;
  TrueSquares out;
  out.sizes = (z.square() - t2 + 12 * f * t2).max(kLeastSquare * t2);
  out.in_score = (1 - (4 + 4 * f) * overstated).max(kLeastFactor);
  out.chi2_deficit = static_cast<double>(d.q) * (8 * f * overstated).min(1 - kLeastFactor).sum();
  if (f.sum() > 0)
    out.common_error = error_of_sum(at, predictor, 2 * precisions.array() * z / f.sum());
  return out;
}

}  // namespace omnigls::detail
