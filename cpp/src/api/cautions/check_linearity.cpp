// Checks of the linearisation behind a fit: curvature within the x errors, x errors that rival the
// spread of x, and a chi2 that is no parabola.
#include <Eigen/Cholesky>

#include "api/cautions/examination.hpp"
#include "solvers/priors.hpp"
#include "solvers/weights/estimated_errors.hpp"
#include "solvers/weights/noisy_shifts.hpp"

namespace omnigls::detail {
namespace {

// A sandwich this much wider leaves a 95% interval at 92.5%. Chance adds to it as 1 / sqrt(N).
constexpr double kWiderSandwich = 1.1, kSandwichByChance = 0.3;
// Two standard errors out, the root of the rise of chi2 should be 2. Below this, that side of a 95%
// interval misses three times as often as it should.
constexpr double kLeastRise = 1.4;
constexpr Index kMostParametersProbed = 16;
constexpr double kLostInRounding = 1e-9;  // a rise that is this share of chi2
// Second derivatives are differences over this share of an error, to stay where the model is
// defined.
constexpr double kReach = 0.25;

bool curved(const ModelSpec& model) {
  using ModelKind = ModelSpec::Kind;
  if (model.kind == ModelKind::polynomial) return model.degrees.back() > 1;
  return !model.linear() || model.kind == ModelKind::inverse_temperature;
}

// The second derivative of the model at the fitted x, along one vector for each point.
class Bend {
 public:
  explicit Bend(const Examination& fit)
      : data_(fit.problem.data),
        p_(fit.at.coefficients),
        evaluator_(make_evaluator(fit.problem.model, fit.plain.curve, data_)),
        x_(fit.truth.head(data_.n * data_.m)),
        f_(fit.truth.tail(data_.rows())) {}

  VectorXd along(const VectorXd& vectors) {
    const VectorXd sum = value_at(x_ + kReach * vectors) + value_at(x_ - kReach * vectors);
    return (sum - 2 * f_) / (kReach * kReach);
  }

  // tr(f'' Vx) at each point: the sum along the columns of a root of its own Vx.
  VectorXd over_errors() {
    const Index n = data_.n, m = data_.m;
    MatrixXd root = MatrixXd::Zero(n * m, m);
    VectorXd sum = VectorXd::Zero(data_.rows()), entry(n);
    for (Index l = 0; l < m; ++l) {
      const auto column = [&](Index row, Index k) {
        return root.col(k).segment(row * n, n).array();
      };
      for (Index row = l; row < m; ++row) {
        diagonal(*data_.covariance, row, l, entry.data());
        for (Index k = 0; k < l; ++k) entry.array() -= column(row, k) * column(l, k);
        if (row == l) column(l, l) = entry.array().max(0.0).sqrt();
        if (row > l) column(row, l) = (column(l, l) > 0).select(entry.array() / column(l, l), 0.0);
      }
      sum += along(root.col(l));
    }
    return sum;
  }

 private:
  VectorXd value_at(const VectorXd& x) {
    VectorXd f;
    try {
      evaluator_->move_to({x.data(), data_.n, data_.m, 1, data_.n});
    } catch (const InputError& outside) {  // below absolute zero
      throw FitError(FitError::Reason::not_finite, outside.what());
    }
    evaluator_->values(p_, f, nullptr);
    require_finite_model(f, data_.n, "The model", "within its x error");
    return f;
  }

  const Observations& data_;
  const VectorXd& p_;
  std::unique_ptr<Evaluator> evaluator_;
  VectorXd x_, f_;
};

}  // namespace

// To second order, each residual of a total fit is off by -tr(f'' (Vx - d d')) / 2, where d is the
// move to the fitted x (Fuller 1987, section 3.2). Taking the slope at the observed x makes the
// weights follow the noise too, for a total of tr(f'' (2 d d' - Vx / 2)).
MaybeCaution check_curvature(Examination& fit) {
  if (!fit.at.objective.x_errors || !curved(fit.problem.model)) return {};
  const Observations& data = fit.problem.data;
  const Index inputs = data.n * data.m;
  Bend bend(fit);
  const VectorXd of_errors = fit.unit * fit.unit * bend.over_errors();
  const VectorXd of_moves =
      bend.along(fit.truth.head(inputs) - Eigen::Map<const VectorXd>(data.x(), inputs));
  const auto cost_of = [&](const VectorXd& bias) {
    return fit.cost(fit.at.expected.llt().solve(fit.at.solved.transpose() * bias));
  };
  const double of_total = cost_of((of_moves - of_errors) / 2);
  const double cost = fit.total ? of_total : cost_of(2 * of_moves - of_errors / 2);
  if (cost < kNotableCost) return {};
  const char* remedy = of_total < kNotableCost ? "fit_total"
                       : fit.total             ? "monte_carlo(fit).corrected"
                                               : "fit_total, and then monte_carlo(fit).corrected";
  return Caution{Caution::Kind::curvature, cost,
                 "The model bends within the x errors, which biases the fit by about " +
                     about(cost) + " standard errors. Use " + remedy + "."};
}

MaybeCaution check_large_x_errors(Examination& fit) {
  if (!fit.at.objective.x_errors) return {};
  const double ratio = fit.shortfall(fit.unit * sandwich_root(fit.at));
  const double rows = static_cast<double>(fit.problem.data.rows());
  if (ratio < kWiderSandwich + kSandwichByChance / std::sqrt(rows)) return {};
  const double cost = cost_of_shortfall(ratio);
  return Caution{
      Caution::Kind::large_x_errors, cost,
      "The x errors are so large beside the spread of x that the errors of the fit are " +
          about(100 * (1 - 1 / ratio)) + "% too small, and its 95% limits fall short by about " +
          about(cost) + " standard errors. Use information=\"sandwich\"."};
}

// Steps two standard errors each way in each parameter, with the others following to first order.
// They could only do better by following exactly, so the true rise is no greater than this one.
MaybeCaution check_skew(Examination& fit) {
  const Linearisation& at = fit.at;
  if (fit.problem.model.linear() && !at.objective.x_errors) return {};
  if (NoisyShifts::possible(fit.stated)) return {};  // the held chi2 is too flat, and says nothing
  const auto evaluator = make_evaluator(fit.problem.model, fit.plain.curve, fit.problem.data);
  if (fit.total) evaluator->move_to(fit.plain.fitted_x);
  Objective objective(fit.problem.data, *evaluator, System::Mode::solves);
  const double least = at.objective.chi2 + prior_chi2(fit.problem, at.params);
  if (fit.unit * fit.unit < kLostInRounding * least) return {};

  double lowest = 2;
  for (Index k = 0; k < std::min(at.params.size(), kMostParametersProbed); ++k) {
    if (fit.problem.fixed(k)) continue;
    for (const double reach : {-2 * fit.unit, 2 * fit.unit}) {
      const VectorXd step = reach * at.user.row(k).stableNormalized();
      const VectorXd params = at.params + at.user * step;
      bool allowed = true;
      for (Index j = 0; j < params.size(); ++j) {
        allowed = allowed && params[j] >= fit.problem[j].lower && params[j] <= fit.problem[j].upper;
      }
      const VectorXd trial = at.coefficients + at.directions * step;
      if (!allowed || objective.evaluate(trial, fit.plain.fitted_x) != Objective::Status::fine) {
        continue;
      }
      const double rise = objective.chi2 + prior_chi2(fit.problem, params) - least;
      lowest = std::min(lowest, std::sqrt(std::max(0.0, rise)) / fit.unit);
    }
  }
  if (lowest >= kLeastRise) return {};
  const double cost = std::min(99.0, cost_of_shortfall(2 / lowest));
  return Caution{Caution::Kind::skewed, cost,
                 "Chi-square is far from a parabola about its minimum, so on one side the 95% "
                 "limits fall short by " +
                     about(cost) + " standard errors or more. Use profile_interval" +
                     (at.objective.x_errors ? ", with information=\"sandwich\"." : ".")};
}

}  // namespace omnigls::detail
