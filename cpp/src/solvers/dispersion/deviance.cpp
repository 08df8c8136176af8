#include "solvers/dispersion/deviance.hpp"

#include "covariance/changes.hpp"
#include "kernels/kernels.hpp"
#include "systems/own_errors.hpp"

namespace omnigls::detail {
namespace {

using On = DispersionOptions::On;

// An exact y gets this share of the others' variance, which any dispersion outweighs. If all are
// exact, it gets that share of a variance near the least that a double holds.
constexpr double kExactShare = 1e-20, kTinyVariance = 1e-280;
constexpr Index kColumnsAtATime = 16;  // that stay in the cache during a pass over the factor
// Moves of the true x, in their errors: one that is negligible, and one that is rounding error if
// the moves have stopped shrinking.
constexpr double kSettledX = 1e-9, kRoundingInX = 1e-6;
constexpr double kLeastRelaxation = 1.0 / 32;  // of a move, where the rounds swing

CovariancePtr add_to_last(const CovariancePtr& v, const VectorXd& extra) {
  VectorXd variances = VectorXd::Zero(v->vars * v->n);
  variances.tail(extra.size()) = extra;
  return add_variances(v, variances.data());
}

// Vy - Vyx Vx^-1 Vxy, which spares each later factorisation seven eighths of its work.
CovariancePtr schur_complement(const Covariance& v) {
  const Index n = v.n;
  Covariance vx(Structure::dense, n, 1);
  vx.at(0, 0) = v.at(0, 0);
  const auto system = make_system(vx, 0);
  system->factor(nullptr, System::Mode::exact);
  MatrixXd cross = MatrixXd::NullaryExpr(n, n, [&](Index i, Index j) { return v.at(0, 1)(i, j); });
  auto out = std::make_shared<Covariance>(Structure::dense, n, 1);
  Eigen::Map<MatrixXd> rest(out->storage(n * n), n, n);
  rest.setZero();
  for (Index j = 0; j < n; j += kColumnsAtATime) {
    system->whiten({&cross(0, j), n, std::min(kColumnsAtATime, n - j)});
  }
  for (Index j = 0; j < n; ++j) {
    kernels().product(&cross(0, j), n, n, n - j, nullptr, nullptr, &cross(0, j), &rest(j, j));
    for (Index i = j; i < n; ++i) rest(j, i) = rest(i, j) = v.at(1, 1)(i, j) - rest(i, j);
  }
  out->set_full(rest.data(), n);
  return out;
}

}  // namespace

Deviance::Deviance(const Data& data, const Model& model, const DispersionOptions& options)
    : inflation(data, model, options), d_(inflation.data.impl()) {
  inflation.find_range();
  prepare_conditional();
}

// Eq. 25 needs ln|V|, which is minus infinity for a singular Vx, but only by a constant. A trace of
// independent error makes that constant finite; rounding in a file can call for more than a trace.
void Deviance::prepare_conditional() {
  const Index vars = d_.m + d_.q;
  VectorXd where_exact = VectorXd::Ones(vars * d_.n), variances(d_.rows());
  for (Index j = 0; j < d_.q; ++j)
    diagonal(*d_.covariance, d_.m + j, d_.m + j, &variances[j * d_.n]);
  const double typical = variances.mean() > 0 ? variances.mean() : kTinyVariance;
  where_exact.tail(d_.rows()).setConstant(kExactShare * typical);
  conditional_ = made_definite(d_.covariance, where_exact.data());
  if (!conditional_) {
    throw InputError(
        "The covariance is not positive semi-definite, so it has no likelihood. Check its "
        "correlations.");
  }
  if (conditional_->kind == Structure::dense && d_.m == 1 && vars == 2) {
    conditional_ = schur_complement(*conditional_);
  }
}

double Deviance::conditional_log_det(const VectorXd& extra, VectorXd* precision) const {
  const CovariancePtr v = add_to_last(conditional_, extra);
  const auto system = make_system(*v, 0);
  if (!system->factor(nullptr, System::Mode::exact)) throw_singular("given x");
  if (precision) {
    VectorXd all(v->vars * v->n);
    system->inverse_diagonal(all.data());
    *precision = all.tail(extra.size());
  }
  return system->log_det();
}

Deviance::Point Deviance::at(double variance, Information information) {
  if (inflation.options.on == On::slope && d_.x_errors()) {
    return profile_on_slope(variance, information);
  }
  const Data data = inflation.inflated(variance);
  Result result = inflation.refit(data, information);
  const VectorXd extra = variance * inflation.sizes.replicate(d_.q, 1);
  const double deviance = result.chi2 + conditional_log_det(extra, nullptr);
  return {deviance, std::move(result), data};
}

// In eq. 26 the true x also set the excess variance, which pulls on them with a force g. That is
// the same as fitting data moved by V g, so the two are iterated until the true x stand still.
Deviance::Point Deviance::profile_on_slope(double variance, Information information) {
  const Index n = d_.n;
  const Eigen::Map<const VectorXd> observed(d_.x(), 2 * n);
  VectorXd truth = observed.head(n), force = VectorXd::Zero(n), precision, sigma(n);
  diagonal(*d_.covariance, 0, 0, sigma.data());
  sigma = (sigma.array() > 0).select(sigma.cwiseSqrt(), 1.0);
  double relax = 1, previous = HUGE_VAL;
  for (int iteration = 0; iteration < inflation.options.max_iterations; ++iteration) {
    const VectorXd extra = variance * truth.cwiseAbs2();
    const Data data = with_covariance(d_, add_to_last(d_.covariance, extra));
    VectorXd moved = observed;
    const double* in[] = {force.data(), nullptr};
    double* targets[] = {moved.data(), moved.data() + n};
    make_system(*data.impl().covariance, 1)->multiply(in, targets);
    const Data pushed =
        data.with_values({moved.data(), n, 1, 1, n}, {moved.data() + n, n, 1, 1, n});
    Result result = inflation.refit(pushed, information);
    const auto evaluator = make_evaluator(inflation.model.impl(), result.curve, pushed.impl());
    Objective objective(pushed.impl(), *evaluator, System::Mode::solves);
    const VectorXd p = to_matrix(result.curve.coefficients);
    objective.require(p, "with this dispersion");
    objective.find_delta();
    const VectorXd push = moved.head(n) - observed.head(n), next = moved.head(n) + objective.delta;
    const double log_det = conditional_log_det(extra, &precision);
    const VectorXd pull = variance * next.cwiseProduct(objective.w.cwiseAbs2() - precision);
    const double change = std::max((next - truth).cwiseQuotient(sigma).cwiseAbs().maxCoeff(),
                                   (pull - force).cwiseProduct(sigma).cwiseAbs().maxCoeff());
    if (change < kSettledX || (change < kRoundingInX && change > previous / 2)) {
      const double deviance = result.chi2 + force.dot(push + 2 * objective.delta) + log_det;
      const auto at_observed = make_evaluator(inflation.model.impl(), result.curve, d_);
      Objective unmoved(data.impl(), *at_observed, System::Mode::solves);
      unmoved.require(p, "with this dispersion");
      result.chi2 += unmoved.chi2 - objective.chi2;
      return {deviance, std::move(result), data};
    }
    if (change > previous) relax = std::max(relax / 2, kLeastRelaxation);
    previous = change;
    truth += relax * (next - truth);
    force += relax * (pull - force);
  }
  throw FitError(
      FitError::Reason::not_converged,
      "The true x of the profile method did not converge, as happens when a point is near "
      "x = 0 or has a y error far below its x error. Use the REML method.");
}

double Deviance::operator()(double variance) {
  try {
    return at(variance, Information::expected).deviance;
  } catch (const FitError& failure) {
    if (failure.reason() != FitError::Reason::singular_covariance) throw;
    return HUGE_VAL;
  }
}

}  // namespace omnigls::detail
