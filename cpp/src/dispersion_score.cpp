// The errors of a fit whose dispersion solves the score equation, and the limits of that
// dispersion.
#include <Eigen/Cholesky>

#include "crossing.hpp"
#include "dispersion_methods.hpp"
#include "distributions.hpp"
#include "estimated_errors.hpp"
#include "score.hpp"

namespace omnigls::detail {
namespace {

// With no dispersion, errors that would change by less than this stay those of the plain fit.
constexpr double kNegligibleWidening = 0.01;
constexpr double kUsualLevel = 0.95;

// How far the parameters move, in T, when the covariance of the scatter grows by `shape`.
VectorXd response_to(const MatrixXd& shape, const VectorXd& sizes, const MatrixXd& solved_g,
                     const VectorXd& w) {
  const MatrixXd pushed = sizes.asDiagonal() * w.reshaped(sizes.size(), shape.rows()) * shape;
  return -solved_g.transpose() * pushed.reshaped();
}

// The columns that the error of the dispersion adds to the root. The two sets of equations are
// uncorrelated, and the second does not depend on the parameters on average, so this and the
// sandwich of the first make up the sandwich of both.
MatrixXd dispersion_columns(const ScoreSolution& solution, Linearisation& at, double error) {
  const Inflation& inflation = solution.inflation;
  const MatrixXd solved_g = at.objective.solved(at.g());
  const auto response = [&](const MatrixXd& shape) {
    return response_to(shape, inflation.sizes, solved_g, at.objective.w);
  };
  if (!solution.estimates_shape()) return error * response(inflation.shape);

  const Moments moments(at, inflation.sizes);
  const VectorXd units = moments.expected.diagonal().cwiseSqrt().cwiseInverse();
  std::vector<MatrixXd> shapes = symmetric_basis(units.size());
  MatrixXd responses(solved_g.cols(), shapes.size());
  for (Index a = 0; a < responses.cols(); ++a) {
    shapes[a] = units.asDiagonal() * shapes[a] * units.asDiagonal();
    responses.col(a) = response(shapes[a]);
  }
  // Scaled so that along the fitted shape it agrees with `error`, which is exact.
  const double along_shape = shape_information(moments, inflation.sizes, {inflation.shape})(0, 0);
  const MatrixXd information = shape_information(moments, inflation.sizes, shapes) / along_shape;
  return error * responses * matrix_power(information, -0.5);
}

// Knapp & Hartung (2003) take t times the root of the MSWD as the coverage factor. That is exact
// for equal errors at any dispersion, but shrinks to nothing where the points happen to agree. So
// where the MSWD is below 1, the errors stand, and t gives way as far as the normal factor.
double dof_without_dispersion(double dof, double mswd) {
  if (mswd >= 1) return dof;
  return dof_of_factor(coverage_factor(kUsualLevel, dof) * std::sqrt(mswd), kUsualLevel);
}

}  // namespace

DispersionResult fit_by_score(const Data& data, const Model& model,
                              const DispersionOptions& options) {
  ScoreSolution solution(data, model, options);
  Inflation& inflation = solution.inflation;
  const double variance = solution.variance;
  const Data inflated = inflation.inflated(variance);
  DispersionResult out{inflation.refit(inflated, options.information), inflated,
                       std::sqrt(variance), NAN, to_array(variance * inflation.shape)};
  out.weighted = inflated;
  if (data.has_relative_errors()) out.evaluated = inflation.data;
  double error = solution.variance_error(out.curve);
  if (!std::isfinite(error)) error = 0;  // the points say nothing of it, nor depend on it
  if (variance > 0) out.dispersion_error = error / (2 * out.dispersion);

  const Problem problem(inflated.impl(), model.impl(), options);
  Linearisation at(problem, out.curve);
  const Index free = at.expected.rows();
  const MatrixXd identity = MatrixXd::Identity(free, free);
  MatrixXd root = identity, added(free, 0);
  if (options.information != Information::expected) {
    root = sandwich_root(at);
    added = dispersion_columns(solution, at, error);
    const double widening = (root * root + added * added.transpose() - identity).norm() / 2;
    if (variance == 0 && widening < kNegligibleWidening) {
      root = identity;
      added.resize(free, 0);
    }
  }
  SplitRoot parts = split_root(at, root);
  MatrixXd estimated(free, free + added.cols());
  estimated << parts.estimated * std::sqrt(std::max(1.0, out.mswd())), added;
  parts.estimated = estimated;

  // Each response has a scatter of its own to estimate, from its share of the degrees of freedom.
  const Index scatters = solution.estimates_shape() ? data.impl().q : 1;
  const double dof = static_cast<double>(out.dof) / static_cast<double>(scatters);
  set_errors(out, at, parts, variance > 0 ? dof : dof_without_dispersion(dof, out.mswd()));
  return out;
}

// At the true dispersion the least chi2 has its usual distribution, whatever the number of points
// (Viechtbauer 2007). It falls as the dispersion grows, so each quantile gives one limit.
std::pair<double, double> quantile_limits(const Data& data, const Model& model,
                                          const DispersionOptions& options, double best,
                                          double rise) {
  constexpr double kTolerance = 1e-9;  // of the logarithm of chi2
  ScoreSolution solution(data, model, options, best * best);
  Inflation& inflation = solution.inflation;
  const Result fit = inflation.refit(inflation.inflated(best * best), Information::expected);
  const double start = inflation.t_of(best * best), end = start + kBeyondScan;

  const auto limit = [&](double tail) {
    const double quantile = chi2_above(tail, static_cast<double>(fit.dof));
    const auto excess = [&](double t) -> double {
      try {
        const Data inflated = inflation.inflated(inflation.variance_at(t));
        return std::log(inflation.refit(inflated, Information::expected).chi2 / quantile);
      } catch (const FitError& failure) {
        if (failure.reason() != FitError::Reason::singular_covariance) throw;
        return HUGE_VAL;
      }
    };
    const Sample here{start, std::log(fit.chi2 / quantile)};
    const double reach = std::min(1.0, 1.2 * std::abs(here.value));
    const double t = falling_zero(excess, here, reach, 0, end, kTolerance).t;
    return t < end ? inflation.variance_at(t) : HUGE_VAL;
  };
  const double tail = student_tail(std::sqrt(rise), HUGE_VAL) / 2;
  const double lower = std::min(best * best, limit(tail));
  // Points that agree better than their errors allow would rule out every dispersion, zero too. The
  // upper limit is never below what the data can resolve.
  const double resolved = best * best + solution.variance_error(fit.curve);
  const double upper = std::max(limit(1 - tail), std::isnan(resolved) ? HUGE_VAL : resolved);
  return {std::sqrt(lower), std::sqrt(upper)};
}

}  // namespace omnigls::detail
