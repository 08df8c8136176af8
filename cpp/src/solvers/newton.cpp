// Any model: Newton's method on chi2 = r' S^-1 r (Daëron & Vermeesch 2024), inside a trust region
// (Moré 1978; Nocedal & Wright 2006, chapter 4) and the bounds.
//
// objective.hpp gives the gradient and the Hessian. In the directions T of basis.hpp, a step is
//
//   (H + damping M'M) step = T' A' w,    p <- p + T step,    M = D T
//
// H is the observed information where that is positive definite, and else its Gauss-Newton part.
// The diagonal D measures each parameter by the most that it has moved the weighted model so far.
// The damping is zero unless |M step| would exceed the radius, which grows and shrinks with how
// well the quadratic foretold the last change of chi2. A linear model needs no damping: its step
// keeps its direction, and is cut to the radius.
#include <Eigen/Cholesky>
#include <cfloat>

#include "platform/text.hpp"
#include "solvers/basis.hpp"
#include "solvers/bounds.hpp"
#include "solvers/objective.hpp"
#include "solvers/solve.hpp"
#include "solvers/steps.hpp"

namespace omnigls::detail {
namespace {

// Second derivatives are dear, and far from the minimum Gauss-Newton steps do better. So they are
// used once a step promises to lower chi2 by less than this share of the MSWD.
constexpr double kCurvatureFrom = 0.1;

// The gain of a step is the fall of chi2 over the foretold fall. The radius doubles above the first
// of these, halves below the second, and is quartered below the third.
constexpr double kGoodGain = 0.75, kPoorGain = 0.25, kDisastrousGain = -1;
constexpr int kMostAttempts = 40;  // at one step; they shrink it by at least 1e12
// A step need only be about as long as the radius.
constexpr double kRadiusSlack = 0.1;
// The damping is found by bisection of its logarithm.
constexpr double kWidestLogDamping = 100;
constexpr int kDampingBisections = 30;

// One short step that fails to shrink can be chance; more than this many are rounding error.
constexpr int kChanceStalls = 3;
// Along a direction that the data do not see, steps would follow rounding error for ever.
constexpr int kMostIdleSteps = 5;
// The rounding error of a model's value, beside the size of its terms.
constexpr double kModelRounding = 4 * DBL_EPSILON;

// +1 or -1, with no pattern that a covariance could share: a bit of Knuth's multiplicative hash.
double scrambled_sign(Index i) { return (i * 2654435761 >> 13) % 2 ? 1 : -1; }

class Newton {
 public:
  Newton(const Problem& problem, const Curve& frame, Evaluator& evaluator)
      : problem_(problem),
        frame_(frame),
        evaluator_(evaluator),
        objective_(problem.data, evaluator, System::Mode::solves),
        linear_(problem.model.linear()) {}

  Result run(const VectorXd& start) {
    p_ = admissible(problem_, start);
    objective_.require(p_, "at the start values");
    chi2_ = objective_.chi2 + prior_chi2(problem_, p_);
    norms_.setZero(p_.size());
    for (iterations_ = 1;; ++iterations_) {
      problem_.checkpoint();
      expand();
      if (iterations_ == 1) evaluator_.verify(p_);
      const StepSize size(problem_, chi2_, std::sqrt(std::max(0.0, downhill_.dot(step_))));
      if (size.negligible()) return finish(Stop::converged);
      if (stalled_by_rounding(size)) return finish(Stop::rounding);
      require_progress(size);
      if (!take_step(size)) return stop_short(size);
    }
  }

 private:
  // Sets the gradient, the Hessian and the full step, in a basis of the parameters that may move.
  void expand() {
    objective_.find_delta();
    evaluator_.differentiate(p_, objective_.x_errors);
    has_curvature_ = false;
    if (problem_.bounded) {
      const MatrixXd a = objective_.a(MatrixXd::Identity(p_.size(), p_.size()));
      const VectorXd downhill = a.transpose() * objective_.w + prior_pull(problem_, p_);
      choose_moving(problem_, p_, downhill, [&](const std::vector<Index>& moving) -> VectorXd {
        expand_in(moving, Curvature::if_near);
        return basis_.directions * step_;
      });
    } else {
      expand_in(free_parameters(problem_), Curvature::if_near);
    }
    norms_ = norms_.cwiseMax(basis_.norms);
  }

  enum class Curvature { if_near, always };

  void expand_in(const std::vector<Index>& moving, Curvature wanted) {
    find_gauss_newton_step(moving);
    if (!linear_) {
      const double scatter = problem_.scatter(chi2_);
      const bool near = downhill_.dot(step_) < kCurvatureFrom * scatter * scatter;
      if (wanted == Curvature::if_near && !near) return;
      if (!has_curvature_) curvature_ = evaluator_.curvature(p_, objective_.w, objective_.pull());
      has_curvature_ = true;
      observed_ -= basis_.directions.transpose() * curvature_ * basis_.directions;
    }
    const Eigen::LLT<MatrixXd> full(observed_ + basis_.ridge);
    if (full.info() != Eigen::Success || !observed_.allFinite()) return;
    hessian_ = observed_ + basis_.ridge;
    step_ = full.solve(downhill_);
  }

  // Also sets `observed_`, but for the model's second derivatives.
  void find_gauss_newton_step(const std::vector<Index>& moving) {
    MatrixXd zvz;
    basis_ = orthonormal_basis(problem_, moving, [&](const MatrixXd& t) -> MatrixXd {
      a_ = objective_.a(t);
      const MatrixXd g = objective_.g(t, a_, zvz);
      return g.transpose() * objective_.solved(g);
    });
    downhill_ = a_.transpose() * objective_.w;
    if (problem_.anchored) downhill_ += basis_.directions.transpose() * prior_pull(problem_, p_);
    observed_ = basis_.gram - zvz;
    hessian_ = basis_.gram + basis_.ridge;
    step_ = hessian_.llt().solve(downhill_);
  }

  bool stalled_by_rounding(const StepSize& size) {
    if (size.stalled(previous_size_)) {
      if (++stalls_ > kChanceStalls && size.below_by_either(kRoundingStep)) return true;
      if (within_rounding_of_residuals(size)) return true;
    }
    if (!size.is_short()) stalls_ = 0;
    previous_size_ = size.value;
    return false;
  }

  // Whether the rounding error of the model, weighted by S, could cause a step of this size.
  bool within_rounding_of_residuals(const StepSize& size) {
    VectorXd noise =
        kModelRounding * (objective_.f.cwiseAbs() + evaluator_.b.cwiseAbs() * p_.cwiseAbs());
    for (Index i = 0; i < noise.size(); ++i) noise[i] *= scrambled_sign(i);
    return size.value * size.value <= noise.dot(objective_.solved(noise).col(0));
  }

  void require_progress(const StepSize& size) {
    const bool idle = !basis_.inseparable.empty() && !clearly_lower(chi2_, least_chi2_);
    idle_steps_ = idle ? idle_steps_ + 1 : 0;
    if (idle_steps_ > kMostIdleSteps) problem_.throw_inseparable(basis_.inseparable);
    least_chi2_ = std::min(least_chi2_, chi2_);
    if (iterations_ < problem_.options.max_iterations) return;
    give_up("after " + std::to_string(iterations_) + " steps (max_iterations), it is still " +
            text(size.in_standard_errors()) + " standard errors from a minimum");
  }

  // Shrinks the radius until a step lowers chi2. False if none does.
  bool take_step(const StepSize& size) {
    const VectorXd weights = (norms_.array() > 0).select(norms_, 1.0);
    const MatrixXd measure = weights.asDiagonal() * basis_.directions;  // M
    if (iterations_ == 1 && !linear_) set_first_radius();
    const double highest_chi2 = chi2_ + size.allowed_rise();
    for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
      problem_.checkpoint();
      VectorXd step = step_within_radius(measure);
      const VectorXd change = basis_.directions * step;
      const double share = share_within_bounds(problem_, p_, change);
      const VectorXd trial = admissible(problem_, p_ + share * change);
      if (trial == p_) return false;
      step *= share;
      const double chi2 = chi2_at(trial);
      const double foretold = 2 * downhill_.dot(step) - step.dot(hessian_ * step);
      const bool too_short_to_judge = size.is_short() && chi2 <= highest_chi2;
      adapt_radius((measure * step).norm(), too_short_to_judge ? 1 : (chi2_ - chi2) / foretold);
      if (chi2 < highest_chi2) {
        p_ = trial;
        chi2_ = chi2;
        return true;
      }
    }
    return false;
  }

  // The first step may be as long as the start values themselves, as in MINPACK.
  void set_first_radius() {
    const double length = p_.cwiseProduct(norms_).norm();
    if (length > 0) radius_ = length;
  }

  void adapt_radius(double length, double gain) {
    if (gain > kGoodGain) {
      radius_ = std::max(radius_, 2 * length);
    } else if (!(gain > kPoorGain)) {
      radius_ = gain > kDisastrousGain ? length / 2 : length / 4;
    }
  }

  // Linear models shorten Newton's step; the others bend it towards the gradient, as Levenberg and
  // Marquardt do.
  VectorXd step_within_radius(const MatrixXd& measure) const {
    const double length = (measure * step_).norm();
    if (length <= (1 + kRadiusSlack) * radius_) return step_;
    if (linear_) return step_ * (radius_ / length);
    const MatrixXd metric = measure.transpose() * measure;
    double low = -kWidestLogDamping, high = kWidestLogDamping;
    for (int bisection = 0; bisection < kDampingBisections; ++bisection) {
      const double log_damping = (low + high) / 2;
      const Eigen::LLT<MatrixXd> factor(hessian_ + std::exp(log_damping) * metric);
      const VectorXd step = factor.solve(downhill_);
      // Damping too strong to factorise is too strong.
      const double reach = factor.info() == Eigen::Success ? (measure * step).norm() : 0;
      if (std::abs(reach - radius_) < kRadiusSlack * radius_) return step;
      (reach > radius_ ? low : high) = log_damping;
    }
    return step_ * (radius_ / length);
  }

  // Infinite where the model or S fails.
  double chi2_at(const VectorXd& p) {
    if (objective_.evaluate(p) != Objective::Status::fine) return HUGE_VAL;
    return objective_.chi2 + prior_chi2(problem_, p);
  }

  Result stop_short(const StepSize& size) {
    objective_.require(p_, "during the fit");  // back from the last trial
    expand();
    if (size.below_by_either(kRoundingStep) || within_rounding_of_residuals(size))
      return finish(Stop::rounding);
    give_up("no step lowers chi-square, although it is not level, as when the model is not smooth");
  }

  [[noreturn]] void give_up(const std::string& reason) const {
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    problem_.throw_unconverged(reason);
  }

  Result finish(Stop stop) {
    evaluator_.verify(p_);
    VectorXd p = p_;
    if (stop == Stop::converged) p = admissible(problem_, p_ + basis_.directions * step_);
    // A parameter on a bound keeps the error that it would have without the bound.
    const std::vector<Index> free = free_parameters(problem_);
    const bool on_bound = static_cast<Index>(free.size()) > step_.size();
    const bool lacks_curvature = !linear_ && !has_curvature_ && chi2_ > 0;
    if (on_bound || lacks_curvature) expand_in(free, Curvature::always);
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    Result out = make_result(problem_, frame_, p, chi2_, basis_.directions, information(on_bound));
    out.iterations = iterations_;
    out.stop = stop;
    return out;
  }

  // Beyond a bound chi2 may curve down, and then only the expected information gives errors.
  // Anywhere else that means no minimum, which `make_result` reports.
  MatrixXd information(bool on_bound) {
    const bool curves_up = observed_.allFinite() && observed_.llt().info() == Eigen::Success;
    const bool expected =
        curves_up ? problem_.options.information == Information::expected : on_bound;
    if (!expected) return observed_;
    return a_.transpose() * objective_.solved(a_) + prior_information(problem_, basis_.directions);
  }

  const Problem& problem_;
  const Curve& frame_;
  Evaluator& evaluator_;
  Objective objective_;
  const bool linear_;

  VectorXd p_, norms_;  // the norms are the diagonal of D
  double chi2_ = 0, radius_ = HUGE_VAL;

  // The expansion about p_. All but the model's curvature are in the basis. Downhill is A' w,
  // which is minus half the gradient of chi2.
  Basis basis_;
  VectorXd downhill_, step_;
  MatrixXd a_, observed_, hessian_, curvature_;
  bool has_curvature_ = false;

  int iterations_ = 0, stalls_ = 0, idle_steps_ = 0;
  double previous_size_ = HUGE_VAL, least_chi2_ = HUGE_VAL;
};

// Least squares with the errors ignored, but for the size of those in y.
VectorXd ordinary_start(const Problem& problem, const Evaluator& evaluator) {
  const VectorXd p = admissible(problem, VectorXd::Zero(problem.model.size()));
  VectorXd variances(problem.data.rows());
  residual_variances(problem.data, nullptr, variances.data());
  const double weight = variances.mean() > 0 ? 1 / variances.mean() : 1;
  MatrixXd columns;
  const Basis basis =
      orthonormal_basis(problem, free_parameters(problem), [&](const MatrixXd& t) -> MatrixXd {
        columns = evaluator.b * t;
        return weight * columns.transpose() * columns;
      });
  const VectorXd r =
      Eigen::Map<const VectorXd>(problem.data.y(), problem.data.rows()) - evaluator.b * p;
  const VectorXd downhill =
      weight * columns.transpose() * r + basis.directions.transpose() * prior_pull(problem, p);
  return p + basis.directions * (basis.gram + basis.ridge).llt().solve(downhill);
}

}  // namespace

Result solve_newton(const Problem& problem, const Curve* warm) {
  const Observations& data = problem.data;
  const std::vector<double>& given = problem.options.start;
  // Constraints and start values speak of the user's parameters, so those are kept.
  Curve frame;
  if (warm) {
    frame.center = warm->center;
    frame.scale = warm->scale;
  } else if (!problem.anchored && !problem.bounded && given.empty()) {
    choose_frame(problem.model, {data.x(), data.n, data.m, 1, data.n}, frame);
  }
  const auto evaluator = make_evaluator(problem.model, frame, data);
  if (problem.anchored) evaluator->fixed = fixed_parameters(problem);
  VectorXd start = to_matrix(warm ? View(warm->coefficients) : View(given)).reshaped();
  if (start.size() == 0) start = ordinary_start(problem, *evaluator);
  return Newton(problem, frame, *evaluator).run(start);
}

}  // namespace omnigls::detail
