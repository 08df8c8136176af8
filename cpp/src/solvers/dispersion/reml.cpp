// The errors of a fit whose dispersion solves the score equation, and the limits of that
// dispersion.
#include <Eigen/Cholesky>

#include "solvers/crossing.hpp"
#include "solvers/dispersion/methods.hpp"
#include "solvers/dispersion/score.hpp"
#include "solvers/distributions.hpp"
#include "solvers/weights/estimated_errors.hpp"

namespace omnigls::detail {
namespace {

// With no dispersion, errors that would change by less than this stay those of the plain fit.
constexpr double kNegligibleWidening = 0.01;
constexpr double kChi2Margin = 1.05;  // see `first_reach`

// How far the parameters move, in T, when the covariance of the scatter grows by `shape`.
VectorXd response_to(const MatrixXd& shape, const VectorXd& sizes, const MatrixXd& solved_g,
                     const VectorXd& w) {
  const MatrixXd pushed = sizes.asDiagonal() * w.reshaped(sizes.size(), shape.rows()) * shape;
  return -solved_g.transpose() * pushed.reshaped();
}

// The error of the covariance of the scatter, as its shifts for one sigma of independent sources.
std::vector<MatrixXd> scatter_shifts(const ScoreSolution& solution, Linearisation& at,
                                     const Curve& curve) {
  const Inflation& inflation = solution.inflation;
  const double error = solution.variance_error(curve);
  if (!std::isfinite(error)) return {};  // the points say nothing of it, nor depend on it
  if (!solution.estimates_shape()) return {error * inflation.shape};

  const Moments moments(at, inflation.sizes, solution.factors);
  const MatrixXd back = matrix_power(moments.expected.diagonal().asDiagonal(), -0.5);
  std::vector<MatrixXd> shapes = symmetric_basis(back.rows());
  for (MatrixXd& shape : shapes) shape = back * shape * back;
  // Scaled so that along the fitted shape it agrees with `error`, which is exact.
  const double along_shape = shape_information(moments, inflation.sizes, {inflation.shape})(0, 0);
  const MatrixXd information = shape_information(moments, inflation.sizes, shapes) / along_shape;
  const MatrixXd root = error * matrix_power(information, -0.5);
  std::vector<MatrixXd> out(shapes.size(), 0 * back);
  for (Index a = 0; a < root.rows(); ++a) {
    for (Index b = 0; b < root.cols(); ++b) out[b] += root(a, b) * shapes[a];
  }
  return out;
}

// The standard error of v, which is the mean of the diagonal of that covariance.
double error_of_variance(const std::vector<MatrixXd>& shifts) {
  double sum = 0;
  for (const MatrixXd& shift : shifts) sum += std::pow(shift.diagonal().mean(), 2);
  return shifts.empty() ? HUGE_VAL : std::sqrt(sum);
}

// The columns that those shifts add to the root. The two sets of equations are uncorrelated, and
// the second does not depend on the parameters on average, so these and the sandwich of the first
// make up the sandwich of both.
MatrixXd dispersion_columns(const std::vector<MatrixXd>& shifts, const VectorXd& sizes,
                            Linearisation& at) {
  const MatrixXd solved_g = at.objective.solved(at.g());
  MatrixXd out(solved_g.cols(), shifts.size());
  for (Index a = 0; a < out.cols(); ++a) {
    out.col(a) = response_to(shifts[a], sizes, solved_g, at.objective.w);
  }
  return out;
}

// No one chi2 measures the size of a scatter whose shape is estimated too. Instead, v + floor is
// taken as a variance with the degrees of freedom that its error implies (Satterthwaite 1946).
std::pair<double, double> limits_with_shape(ScoreSolution& solution, const Result& fit,
                                            double tail) {
  const Inflation& inflation = solution.inflation;
  const Data inflated = inflation.inflated(solution.variance);
  const Problem problem(inflated.impl(), inflation.model.impl(), inflation.options);
  Linearisation at(problem, fit.curve);
  const double error = std::hypot(error_of_variance(scatter_shifts(solution, at, fit.curve)),
                                  solution.common_error * solution.variance);
  if (std::isinf(error)) return {0, HUGE_VAL};
  const double total = solution.variance + inflation.floor;
  const double fewest = static_cast<double>(fit.dof) / static_cast<double>(inflated.impl().q);
  const double dof = std::max(fewest, 2 * std::pow(total / error, 2));
  const auto limit = [&](double above) {
    return std::sqrt(std::max(0.0, total * dof / chi2_above(above, dof) - inflation.floor));
  };
  return {limit(tail), limit(1 - tail)};
}

// Knapp & Hartung (2003) take t times the root of the MSWD as the coverage factor. That is exact
// for equal errors at any dispersion, but shrinks to nothing where the points happen to agree. So
// where the MSWD is below 1, the errors stand, and t gives way as far as the normal factor.
//
// `added` is the share of the variance that the error of the dispersion gives. It has shrunk with
// the residuals already, so it takes only the root of the MSWD: with all of it, the mean of two
// values of unequal errors is covered in 91 to 94%, and with none, in up to 98%.
double dof_without_dispersion(double dof, double mswd, double added) {
  if (mswd >= 1) return dof;
  const double shrinkage = (1 - added) * mswd + added * std::sqrt(mswd);
  return dof_of_factor(coverage_factor(kUsualLevel, dof) * std::sqrt(shrinkage), kUsualLevel);
}

// Readies a search for the limits around this fit. Returns a bound on the error of the variance.
double survey(ScoreSolution& solution, const Data& inflated, const Result& fit) {
  Inflation& inflation = solution.inflation;
  if (solution.follows_fit()) return HUGE_VAL;
  if (solution.variance == 0 || fit.chi2 == 0) {
    inflation.find_range();
    return HUGE_VAL;
  }
  const Problem problem(inflated.impl(), inflation.model.impl(), inflation.options);
  const Linearisation at(problem, fit.curve, {}, System::Mode::solves);
  inflation.find_floor_near(solution.variance, at.objective);
  return solution.greatest_variance_error(at);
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

  const Problem problem(inflated.impl(), model.impl(), options);
  Linearisation at(problem, out.curve, {},
                   solution.estimates_shape() ? System::Mode::exact : System::Mode::solves);
  const std::vector<MatrixXd> shifts = scatter_shifts(solution, at, out.curve);
  const double error = std::hypot(error_of_variance(shifts), solution.common_error * variance);
  if (variance > 0) out.dispersion_error = error / (2 * out.dispersion);
  const Index free = at.expected.rows();
  const MatrixXd identity = MatrixXd::Identity(free, free);
  MatrixXd root = identity, added(free, 0);
  if (options.information != Information::expected) {
    root = sandwich_root(at);
    added = dispersion_columns(shifts, inflation.sizes, at);
    const double widening = (root * root + added * added.transpose() - identity).norm() / 2;
    if (variance == 0 && widening < kNegligibleWidening) {
      root = identity;
      added.resize(free, 0);
    }
  }
  const Scatter scatter(problem, out);
  SplitRoot parts = split_root(at, root);
  MatrixXd estimated(free, free + added.cols());
  estimated << parts.estimated * std::sqrt(std::max(1.0, scatter.mswd())), added;
  parts.estimated = estimated;

  // Each response has a scatter of its own to estimate, from its share of the degrees of freedom.
  const Index scatters = solution.estimates_shape() ? data.impl().q : 1;
  const double dof = scatter.interval_dof() / static_cast<double>(scatters);
  const double share = added.size() > 0 ? added.squaredNorm() / estimated.squaredNorm() : 0;
  set_errors(out, at, parts,
             variance > 0 ? dof : dof_without_dispersion(dof, scatter.mswd(), share));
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
  const Data at_best = inflation.inflated(best * best);
  const Result fit = inflation.refit(at_best);
  const double tail = student_tail(std::sqrt(rise), HUGE_VAL) / 2;
  if (solution.estimates_shape()) return limits_with_shape(solution, fit, tail);

  const double greatest_error = survey(solution, at_best, fit);
  const Problem problem(data.impl(), model.impl(), options);
  const double start = inflation.t_of(best * best), end = start + kBeyondScan;

  const auto limit = [&](double above) {
    const auto excess_of = [&](const Result& refit) {
      const Scatter scatter(problem, refit);
      const double dof = scatter.shape_dof;
      return std::log(scatter.mswd() * (dof + solution.chi2_deficit) / chi2_above(above, dof));
    };
    const auto excess = [&](double t) -> double {
      try {
        const Data inflated = inflation.inflated(inflation.variance_at(t));
        return excess_of(inflation.refit(inflated));
      } catch (const FitError& failure) {
        if (failure.reason() != FitError::Reason::singular_covariance) throw;
        return HUGE_VAL;
      }
    };
    const Sample here{start, excess_of(fit)};
    const double reach = first_reach(here.value, kChi2Margin);
    const double t = falling_zero(excess, here, reach, 0, end, kTolerance).t;
    return t < end ? inflation.variance_at(t) : HUGE_VAL;
  };
  const double lower = std::min(best * best, limit(tail));
  // Points that agree better than their errors allow would rule out every dispersion, zero too. The
  // upper limit is never below what the data can resolve.
  double upper = limit(1 - tail);
  if (upper < best * best + greatest_error) {
    const double resolved = best * best + solution.variance_error(fit.curve);
    upper = std::max(upper, std::isnan(resolved) ? HUGE_VAL : resolved);
  }
  if (solution.common_error == 0) return {std::sqrt(lower), std::sqrt(upper)};
  const auto widened = [&](double end_of_interval, double side) {
    const double reach = std::log(end_of_interval / (best * best));
    return best * std::exp(side * std::hypot(reach, std::sqrt(rise) * solution.common_error) / 2);
  };
  return {widened(lower, -1), widened(upper, 1)};
}

}  // namespace omnigls::detail
