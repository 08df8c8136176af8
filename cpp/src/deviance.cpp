#include "deviance.hpp"

#include "kernels.hpp"

namespace omnigls::detail {
namespace {

using On = DispersionOptions::On;

CovariancePtr add_to_last(const CovariancePtr& v, const VectorXd& extra) {
  VectorXd variances = VectorXd::Zero(v->vars * v->n);
  variances.tail(extra.size()) = extra;
  return add_variances(v, variances.data());
}

// Both solvers give a root that is triangular, but for the rows of fixed parameters.
double log_det_of_information(const Array& root) {
  double sum = 0;
  for (Index j = 0; j < root.cols(); ++j) {
    Index i = root.rows() - 1;
    while (i >= 0 && root(i, j) == 0) --i;
    if (i >= 0) sum -= 2 * std::log(std::abs(root(i, j)));
  }
  return sum;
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
  Eigen::Map<MatrixXd> rest(out->own(n * n), n, n);
  rest.setZero();
  for (Index j = 0; j < n; j += 16) system->whiten({&cross(0, j), n, std::min<Index>(16, n - j)});
  for (Index j = 0; j < n; ++j) {
    kernels().product(&cross(0, j), n, n, n - j, nullptr, nullptr, &cross(0, j), &rest(j, j));
    for (Index i = j; i < n; ++i) rest(j, i) = rest(i, j) = v.at(1, 1)(i, j) - rest(i, j);
  }
  out->set_full(rest.data(), n);
  return out;
}

}  // namespace

Deviance::Deviance(const Data& data, const Model& model, const DispersionOptions& options)
    : data_(data),
      d_(data.impl()),
      model_(model),
      options_(options),
      shape_(VectorXd::Ones(d_.rows())) {
  if (!d_.has_errors)
    throw InputError(
        "Dispersion is scatter beyond the stated errors, and none were given. Give sy.");
  if (Problem(d_, model.impl(), options).dof < 1) {
    throw InputError("Too few points: a dispersion needs more points than free parameters.");
  }
  if (options.on == On::slope) {
    if (!model.impl().straight_line())
      throw InputError("Only a straight line can have its dispersion on the slope.");
    shape_ = Eigen::Map<const VectorXd>(d_.x(), d_.n).cwiseAbs2();
    if (!(shape_.sum() > 0))
      throw InputError("Every x is zero, so a dispersion of the slope has no effect.");
  }
  if (options.method == DispersionOptions::Method::profile) prepare_conditional();

  Options ordinary = options;
  ordinary.information = Information::expected;
  const auto prior = [](const Constraint& c) { return c.sigma > 0; };
  auto& constraints = ordinary.constraints;
  constraints.erase(std::remove_if(constraints.begin(), constraints.end(), prior),
                    constraints.end());
  std::optional<Result> plain;
  try {
    plain = refit(data, Information::expected);
  } catch (const FitError& failure) {  // the dispersion may be what makes S positive definite
    if (failure.reason() != FitError::Reason::singular_covariance) throw;
  }
  const Curve curve =
      plain ? plain->curve : fit(Data::unweighted(data.x(), data.y()), model, ordinary).curve;
  const auto evaluator = make_evaluator(model.impl(), curve, d_);
  Objective objective(d_, *evaluator, System::Mode::exact);
  const bool positive =
      objective.evaluate(to_matrix(curve.coefficients)) == Objective::Status::fine;
  const VectorXd squares = objective.r.cwiseAbs2();
  ceiling = 4 * (squares.array() / (shape_.array() + 1e-2 * shape_.mean())).mean();
  floor = ceiling > 0 ? 1e-6 * ceiling : 1;
  if (!positive) return;
  VectorXd precision(d_.rows());
  objective.system->inverse_diagonal(precision.data());
  floor = 1 / precision.cwiseProduct(shape_).mean();
}

// Eq. 25 needs ln|V|, which is minus infinity for a singular Vx, but only by a constant. A trace of
// independent error makes that constant finite; rounding in a file can call for more than a trace.
void Deviance::prepare_conditional() {
  const Index vars = d_.m + d_.q, inputs = d_.n * d_.m;
  VectorXd variances(vars * d_.n);
  for (Index a = 0; a < vars; ++a) diagonal(*d_.covariance, a, a, &variances[a * d_.n]);
  const double typical = variances.tail(d_.rows()).mean();
  for (const double trace : {1e-11, 1e-7, 1e-4, 3e-2}) {
    VectorXd extra = (variances.array() > 0).select(trace * variances, 1.0);
    extra.tail(d_.rows()) =
        trace * (variances.tail(d_.rows()).array() + 1e-9 * (typical > 0 ? typical : 1e-280));
    conditional_ = add_variances(d_.covariance, extra.data());
    if (!make_system(*conditional_, 0)->factor(nullptr, System::Mode::exact)) continue;
    if (conditional_->kind == Structure::dense && inputs == d_.n && vars == 2)
      conditional_ = schur_complement(*conditional_);
    return;
  }
  throw InputError(
      "The covariance is not positive semi-definite, so it has no likelihood. Check its "
      "correlations.");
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

Data Deviance::inflated(const VectorXd& extra) const {
  auto out = std::make_shared<Observations>(Observations{
      d_.n, d_.m, d_.q, Buffer<double>(d_.values.size()), add_to_last(d_.covariance, extra), true});
  std::copy_n(d_.x(), d_.values.size(), out->values.data());
  return Data(out);
}

Result Deviance::refit(const Data& data, Information information) {
  Options options = options_;
  options.information = information;
  Result out = solve(Problem(data.impl(), model_.impl(), options), warm_ ? &*warm_ : nullptr);
  warm_ = out.curve;
  return out;
}

Deviance::Point Deviance::at(double variance, Information information) {
  if (conditional_ && options_.on == On::slope && d_.x_errors())
    return profile_on_slope(variance, information);
  const VectorXd extra = variance * shape_;
  const Data data = inflated(extra);
  Result result = refit(data, information);
  double deviance = result.chi2;
  if (conditional_) {
    deviance += conditional_log_det(extra, nullptr);
  } else {
    const auto evaluator = make_evaluator(model_.impl(), result.curve, data.impl());
    Objective objective(data.impl(), *evaluator, System::Mode::exact);
    objective.require(to_matrix(result.curve.coefficients), "with this dispersion");
    deviance += objective.system->log_det() + log_det_of_information(result.curve.root);
  }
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
  for (int iteration = 0; iteration < options_.max_iterations; ++iteration) {
    const VectorXd extra = variance * truth.cwiseAbs2();
    const Data data = inflated(extra);
    VectorXd moved = observed;
    const double* in[] = {force.data(), nullptr};
    double* targets[] = {moved.data(), moved.data() + n};
    make_system(*data.impl().covariance, 1)->multiply(in, targets);
    const Data pushed =
        data.with_values({moved.data(), n, 1, 1, n}, {moved.data() + n, n, 1, 1, n});
    Result result = refit(pushed, information);
    const auto evaluator = make_evaluator(model_.impl(), result.curve, pushed.impl());
    Objective objective(pushed.impl(), *evaluator, System::Mode::solves);
    const VectorXd p = to_matrix(result.curve.coefficients);
    objective.require(p, "with this dispersion");
    objective.find_delta();
    const VectorXd push = moved.head(n) - observed.head(n), next = moved.head(n) + objective.delta;
    const double log_det = conditional_log_det(extra, &precision);
    const VectorXd pull = variance * next.cwiseProduct(objective.w.cwiseAbs2() - precision);
    const double change = std::max((next - truth).cwiseQuotient(sigma).cwiseAbs().maxCoeff(),
                                   (pull - force).cwiseProduct(sigma).cwiseAbs().maxCoeff());
    if (change < 1e-9 || (change < 1e-6 && change > previous / 2)) {
      const double deviance = result.chi2 + force.dot(push + 2 * objective.delta) + log_det;
      const auto at_observed = make_evaluator(model_.impl(), result.curve, d_);
      Objective unmoved(data.impl(), *at_observed, System::Mode::solves);
      unmoved.require(p, "with this dispersion");
      result.chi2 += unmoved.chi2 - objective.chi2;
      return {deviance, std::move(result), data};
    }
    if (change > previous) relax = std::max(relax / 2, 1.0 / 32);
    previous = change;
    truth += relax * (next - truth), force += relax * (pull - force);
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
