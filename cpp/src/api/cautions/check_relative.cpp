// Relative errors stand on the fitted values. These checks find where those are too poorly known.
#include <Eigen/Cholesky>

#include "api/cautions/examination.hpp"
#include "covariance/relative.hpp"
#include "solvers/priors.hpp"
#include "systems/own_errors.hpp"

namespace omnigls::detail {
namespace {

// A value is in doubt if it is off by this many standard errors, or no further than that from zero.
constexpr double kSigmas = 2;
constexpr double kLeastFreedom = 1e-12;  // 1 - leverage, below which it is rounding

// A fitted y near zero takes the error that the curve would have there without that point.
void lift_responses(const Linearisation& at, Eigen::Ref<VectorXd> fitted_y) {
  const MatrixXd response = at.expected.llt().solve(MatrixXd(at.a.transpose())).transpose();
  for (Index row = 0; row < fitted_y.size(); ++row) {
    const double variance = response.row(row).dot(at.a.row(row));
    if (fitted_y[row] * fitted_y[row] >= kSigmas * kSigmas * variance) continue;
    const double freedom = std::max(kLeastFreedom, 1 - response.row(row).dot(at.solved.row(row)));
    fitted_y[row] =
        std::copysign(std::hypot(fitted_y[row], std::sqrt(variance / freedom)), fitted_y[row]);
  }
}

// A fitted x is no nearer to zero than the y of its point allows.
void lift_predictor(const Linearisation& at, Eigen::Ref<VectorXd> fitted_x,
                    const double* fitted_y) {
  const Observations& d = at.problem.data;
  VectorXd variances(d.n);
  diagonal(*d.covariance, 1, 1, variances.data());
  for (Index i = 0; i < d.n; ++i) {
    const double slope = at.objective.slopes[i];
    if (slope == 0) continue;
    const double implied = fitted_x[i] + (d.y()[i] - fitted_y[i]) / slope;
    const double least = std::abs(implied) - kSigmas * std::sqrt(variances[i]) / std::abs(slope);
    if (least > kSigmas * std::abs(fitted_x[i])) fitted_x[i] = std::copysign(least, implied);
  }
}

// Of each point's own errors, were its true x moved along the curve by `shift`.
struct AlongCurve {
  AlongCurve(const Examination& fit, const Eigen::ArrayXd& shift) {
    const Index n = shift.size();
    const Eigen::ArrayXd slopes = fit.at.objective.slopes;
    VectorXd truth = fit.truth;
    truth.head(n).array() += shift;
    truth.tail(n).array() += slopes * shift;
    const Data moved = fit.weighted_like(covariance_at(fit.stated.impl(), truth.data()));
    const CovariancePtr own = own_errors(moved.impl().covariance);
    Eigen::ArrayXd xx(n), xy(n), yy(n);
    diagonal(*own, 0, 0, xx.data());
    diagonal(*own, 1, 0, xy.data());
    diagonal(*own, 1, 1, yy.data());
    weight = (yy - 2 * slopes * xy + slopes.square() * xx).inverse();
    pull = (slopes * xx - xy) * weight;
    of_fitted_x = (xx - pull.square() / weight).max(0.0);
  }

  Eigen::ArrayXd weight;       // 1 / S
  Eigen::ArrayXd pull;         // k, where the fitted x is x + k r
  Eigen::ArrayXd of_fitted_x;  // its variance, v
};

}  // namespace

// The fitted x is independent of the residual only under the true k. With k taken at the fitted x,
// a point's score g r, where g = A / S, has the mean v S (g' k'' + 2 g'' k') / 2 to second order.
MaybeCaution check_relative_x_errors(Examination& fit) {
  const Observations& d = fit.problem.data;
  const Structure structure = fit.stated.structure();
  const bool own_known = structure == Structure::per_point || structure == Structure::shared;
  if (!fit.stated.has_relative_errors() || !fit.at.objective.x_errors) return {};
  if (d.m != 1 || d.q != 1 || !own_known) return {};

  // Differences over one standard error of the fitted x already hold the factor v.
  const AlongCurve here(fit, Eigen::ArrayXd::Zero(d.n));
  const Eigen::ArrayXd step = here.of_fitted_x.sqrt();
  const AlongCurve above(fit, step), below(fit, -step);
  const MatrixXd& a = fit.at.a;
  const MatrixXd moved = step.matrix().asDiagonal() * (fit.at.evaluator->c * fit.at.directions);
  const MatrixXd g = here.weight.matrix().asDiagonal() * a;
  const MatrixXd g_above = above.weight.matrix().asDiagonal() * (a + moved);
  const MatrixXd g_below = below.weight.matrix().asDiagonal() * (a - moved);
  const Eigen::ArrayXd per_step = (step > 0).select((2 * step * here.weight).inverse(), 0.0);
  const VectorXd k_slope = per_step * (above.pull - below.pull) / 2;
  const VectorXd k_bend = per_step * (above.pull - 2 * here.pull + below.pull);
  const VectorXd score = (g_above - g_below).transpose() * k_bend / 2 +
                         2 * (g_above - 2 * g + g_below).transpose() * k_slope;
  const MatrixXd information = a.transpose() * g + prior_information(fit.problem, fit.at.user);
  const double cost = fit.cost(information.llt().solve(score));
  if (!(cost >= kNotableCost)) return {};
  return Caution{Caution::Kind::relative_errors, cost,
                 "The relative errors are taken at fitted x that are poorly known, which biases "
                 "the fit by about " +
                     about(cost) +
                     " standard errors or more. No option mends that: add it to the error."};
}

// A value that falls near zero gets a small error, which then holds the fit to it, as a count of
// zero can. The cost is what the errors do to the fit once such values are moved out to where the
// other evidence allows them to be.
MaybeCaution check_vanishing_errors(Examination& fit) {
  if (!fit.stated.has_relative_errors()) return {};
  const Observations& d = fit.problem.data;
  VectorXd lifted = fit.truth;
  if (d.m == 1 && d.q == 1 && fit.at.objective.x_errors) {
    lift_predictor(fit.at, lifted.head(d.n), fit.truth.data() + d.n);
  }
  lift_responses(fit.at, lifted.tail(d.rows()));
  if (lifted == fit.truth) return {};

  const Data sound = fit.weighted_like(covariance_at(fit.stated.impl(), lifted.data()));
  const Problem problem(sound.impl(), fit.problem.model, fit.plain_options);
  const Linearisation there(problem, fit.plain.curve, fit.plain.fitted_x, System::Mode::solves);
  const MatrixXd widening = matrix_power(there.expected, -0.5) * matrix_power(fit.at.expected, 0.5);
  const double ratio = fit.shortfall(widening * fit.reported);
  // The curve is held at such a point, so a cost in its errors there would be without limit.
  const VectorXd errors = (fit.at.user * fit.reported).rowwise().norm();
  const VectorXd moves = (fit.at.user * there.step()).cwiseAbs();
  const double bias = (errors.array() > 0).select(moves.cwiseQuotient(errors), 0.0).maxCoeff();
  const double cost = bias + cost_of_shortfall(ratio);
  if (!(cost >= kNotableCost)) return {};
  return Caution{Caution::Kind::relative_errors, cost,
                 "A fitted value is so near zero that its relative error has shrunk with it and "
                 "holds the fit, which costs about " +
                     about(cost) +
                     " standard errors. Add an absolute error, or fit logarithms, or a model that "
                     "stays above zero."};
}

}  // namespace omnigls::detail
