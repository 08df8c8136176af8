#include "solvers/dispersion/inflation.hpp"

#include "covariance/changes.hpp"
#include "solvers/solve.hpp"

namespace omnigls::detail {
namespace {

using On = DispersionOptions::On;

// With this many points or fewer, one of them can raise a narrow solution of its own.
constexpr Index kFewPoints = 200;
// No point counts as if the dispersion had less than this share of its mean effect there.
constexpr double kLeastEffect = 1e-2;
// With no stated errors to outweigh, the floor is this share of the ceiling.
constexpr double kFloorIfSingular = 1e-6;

}  // namespace

void check_dispersion(const Data& data, const Model& model, const DispersionOptions& options) {
  const Observations& d = data.impl();
  const ModelSpec& spec = model.impl();
  const bool profile = options.method == DispersionOptions::Method::profile;
  if (!d.has_errors) {
    throw InputError(
        "Dispersion is scatter beyond the stated errors, and none were given. Give sy.");
  }
  if (options.scale != Scale::none) {
    throw InputError("A dispersion already accounts for the excess scatter; leave scale out.");
  }
  const Index dof = Problem(d, spec, options).dof;
  if (dof < (options.correlated ? d.q : 1)) {
    throw InputError("Too few points: a dispersion needs more points than free parameters.");
  }
  if (profile && options.correlated && d.q > 1) {
    throw InputError("The profile method has one dispersion for all responses. Use reml.");
  }
  if (options.on != On::slope) return;
  const bool proportion = spec.kind == ModelSpec::Kind::polynomial && spec.degrees.back() == 1;
  const bool plane = spec.kind == ModelSpec::Kind::plane && spec.m > 0;
  if (!(spec.straight_line() || (!profile && (plane || proportion)))) {
    throw InputError(std::string("Only a straight line ") + (profile ? "" : "or a plane ") +
                     "can have its dispersion on the slope.");
  }
  if (options.predictor < 0 || options.predictor >= d.m) {
    throw InputError("The dispersion is on the slope of predictor " +
                     std::to_string(options.predictor) + ", but there are " + std::to_string(d.m) +
                     ", counted from 0.");
  }
  if (Eigen::Map<const VectorXd>(d.x() + options.predictor * d.n, d.n).isZero(0)) {
    throw InputError("Every x is zero, so a dispersion of the slope has no effect.");
  }
}

Inflation::Inflation(Data absolute, const Model& fitted, const DispersionOptions& settings)
    : model(fitted), options(settings), data(std::move(absolute)) {
  const Observations& d = data.impl();
  shape.setIdentity(d.q, d.q);
  sizes.setOnes(d.n);
  if (options.on == On::slope) {
    sizes = Eigen::Map<const VectorXd>(d.x() + options.predictor * d.n, d.n).cwiseAbs2();
  }
}

Data Inflation::inflated(double variance) const {
  const Observations& d = data.impl();
  Covariance extra(Structure::per_point, d.n, d.m + d.q);
  MatrixXd entries(d.n, d.q * d.q);
  for (Index j = 0; j < d.q; ++j) {
    for (Index l = 0; l <= j; ++l) {
      entries.col(j * d.q + l) = variance * shape(j, l) * sizes;
      extra.set_diagonal(d.m + j, d.m + l, &entries(0, j * d.q + l));
    }
  }
  return with_covariance(d, add_own(d.covariance, extra));
}

Result Inflation::refit(const Data& errors, Information information) {
  Options settings = options;
  settings.information = information;
  Result out = solve(Problem(errors.impl(), model.impl(), settings), warm_ ? &*warm_ : nullptr);
  warm_ = out.curve;
  return out;
}

Result Inflation::refit(const Data& errors) {
  // The search for a free line ends with the observed information, and the expected takes a solve.
  const bool free_line = model.impl().straight_line() && options.constraints.empty();
  return refit(errors, free_line ? Information::observed : Information::expected);
}

void Inflation::find_range() {
  const Observations& d = data.impl();
  Curve curve;
  try {
    curve = refit(data).curve;
  } catch (const FitError& failure) {  // the dispersion may be what makes S positive definite
    if (failure.reason() != FitError::Reason::singular_covariance) throw;
    Options ordinary = options;
    ordinary.information = Information::expected;
    const auto prior = [](const Constraint& c) { return c.sigma > 0; };
    auto& constraints = ordinary.constraints;
    constraints.erase(std::remove_if(constraints.begin(), constraints.end(), prior),
                      constraints.end());
    curve = fit(Data::unweighted(data.x(), data.y()), model, ordinary).curve;
  }
  const auto evaluator = make_evaluator(model.impl(), curve, d);
  Objective objective(d, *evaluator, System::Mode::exact);
  const bool positive =
      objective.evaluate(to_matrix(curve.coefficients)) == Objective::Status::fine;
  const VectorXd added = this->added();
  // Twice the scatter, squared.
  ceiling =
      4 * (objective.r.array().square() / (added.array() + kLeastEffect * added.mean())).mean();
  floor = ceiling > 0 ? kFloorIfSingular * ceiling : 1;
  if (!positive) return;
  VectorXd precision(d.rows());
  objective.system->inverse_diagonal(precision.data());
  floor = 1 / precision.cwiseProduct(added).mean();
  least_log_ratio = std::log(floor * objective.w.cwiseAbs2().cwiseProduct(added).mean());
}

// chi2 falls by w' Q w for each unit of the variance.
void Inflation::find_floor_near(double variance, const Objective& objective) {
  const double fall = objective.w.cwiseAbs2().dot(added());
  floor = std::max(objective.chi2 / fall - variance, kFloorIfSingular * variance);
}

std::pair<double, double> Inflation::scan() const {
  const double end = t_of(std::max(floor, ceiling));
  const double density = data.points() <= kFewPoints ? 3 : 1;  // steps in each unit of t
  return {end / std::clamp(std::ceil(density * end), 3.0, 12 * density), end};
}

void throw_unlimited_dispersion() {
  throw FitError(FitError::Reason::not_converged,
                 "The likelihood keeps rising with the dispersion, so the data set no limit on it. "
                 "Add points.");
}

void throw_two_curves() {
  throw FitError(FitError::Reason::not_separable,
                 "At the best dispersion, two different curves fit equally well, so neither has "
                 "errors to give. Add points, or bound a parameter to choose one.");
}

}  // namespace omnigls::detail
