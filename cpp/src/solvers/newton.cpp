// Any model: Newton's method on chi2 = r' S^-1 r (Daëron & Vermeesch 2024), inside a trust region
// (trust_region.hpp) and the bounds.
//
// objective.hpp gives the gradient and the Hessian. In the directions T of basis.hpp, a step is
//
//   (H + damping M'M) step = T' A' w,    p <- p + T step,    M = D T
//
// H is the observed information where that is positive definite, and else its Gauss-Newton part.
// The damping is zero unless |M step| would exceed the radius. A linear model needs no damping: its
// step keeps its direction, and is cut to the radius.
//
// Numerical derivatives are taken with the least care that will do: rough while the minimum is far,
// and the utmost only where the parameters are nearly dependent or the steps stall.
#include <Eigen/Cholesky>
#include <cfloat>
#include <optional>

#include "platform/text.hpp"
#include "solvers/basis.hpp"
#include "solvers/bounds.hpp"
#include "solvers/objective.hpp"
#include "solvers/runaway.hpp"
#include "solvers/solve.hpp"
#include "solvers/trust_region.hpp"

namespace omnigls::detail {
namespace {

constexpr int kMostAttempts = 40;  // at one step; they shrink it by at least 1e12

// Rough derivatives do while steps are this many standard errors long. Their five digits leave
// enough if correlations inflate the variances by less than the first of these; and beyond the
// second, only the utmost care can tell dependent parameters from independent ones.
constexpr double kFarStep = 3, kMostInflationIfRough = 1e7, kMostInflationIfUsual = 1e14;
// The differences of slopes are the least precise, and the square of the residuals weighs them.
constexpr double kMostScatterIfUsual = 5;

// One short step that fails to shrink can be chance; more than this many are rounding error.
constexpr int kChanceStalls = 3;
// Along a direction that the data do not see, steps would follow rounding error for ever.
constexpr int kMostIdleSteps = 5;
// The rounding error of a model's value, beside the size of its terms.
constexpr double kModelRounding = 4 * DBL_EPSILON;

class Newton {
 public:
  Newton(const Problem& problem, const Curve& frame, Evaluator& evaluator, double stride)
      : problem_(problem),
        frame_(frame),
        evaluator_(evaluator),
        objective_(problem.data, evaluator, System::Mode::solves),
        linear_(problem.model.linear()),
        numerical_(problem.model.numerical()),
        stride_(stride) {}

  Result run(const VectorXd& start) {
    p_ = start_ = admissible(problem_, start);
    if (numerical_) evaluator_.care = Care::usual;
    evaluate("at the start values");
    norms_.setZero(p_.size());
    for (iterations_ = 1;; ++iterations_) {
      problem_.checkpoint();
      const StepSize size = expand_with_care();
      if (iterations_ == 1) evaluator_.verify(p_);
      if (problem_.only_a_start && size.below_by_both(kStartingStep)) {
        return make_start(problem_, frame_, p_, chi2_);
      }
      if (const std::optional<Stop> stop = reason_to_stop(size)) {
        if (needs_more_care(*stop) && take_utmost_care()) continue;
        return finish(*stop, size);
      }
      require_progress(size);
      if (take_step(size)) {
        if (evaluator_.care != Care::utmost) evaluator_.care = care_after(size);
      } else if (!take_utmost_care()) {
        return stop_short(size);
      }
    }
  }

 private:
  using Care = Evaluator::Care;

  void evaluate(const char* where) {
    objective_.require(p_, where);
    chi2_ = objective_.chi2 + prior_chi2(problem_, p_);
  }

  StepSize step_size() const {
    return {problem_, chi2_, std::sqrt(std::max(0.0, downhill_.dot(step_)))};
  }

  Care care_after(const StepSize& size) const {
    const bool far = !size.below_by_either(kFarStep) && basis_.inflation < kMostInflationIfRough;
    return far ? Care::rough : Care::usual;
  }

  StepSize expand_with_care() {
    expand();
    if (evaluator_.care == Care::rough && (has_curvature_ || step_size().is_short())) {
      evaluator_.care = Care::usual;
      expand();
    }
    if (basis_.inflation > kMostInflationIfUsual && take_utmost_care()) expand();
    blur_ = objective_.blur();
    return step_size();
  }

  bool needs_more_care(Stop stop) const {
    const bool large_residuals =
        objective_.x_errors && problem_.scatter(chi2_) > kMostScatterIfUsual;
    return large_residuals || basis_.inflation > kMostInflationOfDifferences ||
           (stop == Stop::rounding && blur_ == 0);
  }

  // False if it was taken already.
  bool take_utmost_care() {
    if (evaluator_.care == Care::utmost) return false;
    evaluator_.care = Care::utmost;
    evaluate("during the fit");
    previous_size_ = HUGE_VAL;
    stalls_ = 0;
    region_.start(p_.cwiseProduct(norms_).norm(), chi2_, HUGE_VAL);
    return true;
  }

  std::optional<Stop> reason_to_stop(const StepSize& size) {
    const bool by_differences = evaluator_.care != Care::utmost;
    // The errors are taken before the last step, and with x errors S itself changes along it.
    const double of_differences = kNegligibleStepOfDifferences / (objective_.x_errors ? 10 : 1);
    if (size.below_by_both(by_differences ? of_differences : kNegligibleStep))
      return Stop::converged;
    const double derivative_error = evaluator_.derivative_error() * std::sqrt(basis_.inflation);
    if (size.lost_in_noise(blur_, derivative_error, chi2_)) return Stop::rounding;
    if (by_differences && blur_ == 0 && size.is_short() && size.stalled(previous_size_)) {
      return Stop::rounding;
    }
    return stalled_by_rounding(size) ? std::optional(Stop::rounding) : std::nullopt;
  }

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
    const VectorXd terms = objective_.f.cwiseAbs() + evaluator_.b.cwiseAbs() * p_.cwiseAbs();
    return size.value * size.value <= objective_.chi2_of_errors(kModelRounding * terms);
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
    if (iterations_ == 1 && !linear_) region_.start(p_.cwiseProduct(norms_).norm(), chi2_, stride_);
    VectorXd weights = norms_;
    for (Index k = 0; k < p_.size(); ++k) weights[k] = region_.weight(norms_[k], start_[k]);
    region_.note_step();
    const MatrixXd measure = weights.asDiagonal() * basis_.directions;  // M
    const double highest_chi2 = chi2_ + size.allowed_rise() + size.rise_by_noise(blur_);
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
      const bool too_short_to_judge =
          (size.is_short() || foretold < size.rise_by_noise(blur_)) && chi2 <= highest_chi2;
      region_.adapt((measure * step).norm(), too_short_to_judge ? 1 : (chi2_ - chi2) / foretold);
      if (chi2 < highest_chi2) {
        p_ = trial;
        chi2_ = chi2;
        return true;
      }
    }
    return false;
  }

  // Linear models shorten Newton's step; the others bend it towards the gradient, as Levenberg and
  // Marquardt do.
  VectorXd step_within_radius(const MatrixXd& measure) const {
    const double length = (measure * step_).norm();
    if (region_.holds(length)) return step_;
    const VectorXd shortened = step_ * (region_.radius() / length);
    if (linear_) return shortened;
    const MatrixXd metric = measure.transpose() * measure;
    VectorXd step;
    const bool found = region_.find_damping(length, [&](double damping) {
      const Eigen::LLT<MatrixXd> factor(hessian_ + damping * metric);
      step = factor.solve(downhill_);
      return factor.info() == Eigen::Success ? (measure * step).norm() : 0;
    });
    return found ? step : shortened;
  }

  // Infinite where the model or S fails.
  double chi2_at(const VectorXd& p) {
    if (objective_.evaluate(p) != Objective::Status::fine) return HUGE_VAL;
    return objective_.chi2 + prior_chi2(problem_, p);
  }

  Result stop_short(const StepSize& size) {
    evaluate("during the fit");  // back from the last trial
    expand();
    if (size.below_by_either(kRoundingStep) || within_rounding_of_residuals(size))
      return finish(Stop::rounding, size);
    give_up(
        "no step lowers chi-square, although it is not level, as when the model is not smooth or "
        "has too few digits");
  }

  [[noreturn]] void give_up(const std::string& reason) const {
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    problem_.throw_unconverged(reason);
  }

  Result finish(Stop stop, const StepSize& size) {
    evaluator_.verify(p_);
    require_pointwise(problem_.model, problem_.data.x_view(), p_, objective_.f);
    const VectorXd change = basis_.directions * step_;
    const VectorXd p = stop == Stop::converged ? admissible(problem_, p_ + change) : p_;
    // A parameter on a bound keeps the error that it would have without the bound.
    const std::vector<Index> free = free_parameters(problem_);
    const bool on_bound = static_cast<Index>(free.size()) > step_.size();
    const bool lacks_curvature = !linear_ && !has_curvature_ && chi2_ > 0;
    if (on_bound || lacks_curvature) expand_in(free, Curvature::always);
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    const MatrixXd at_minimum = information(on_bound);
    require_no_runaway(problem_, p_, change, size, [&](const VectorXd& q) { return chi2_at(q); });
    Result out = make_result(problem_, frame_, p, chi2_, basis_.directions, at_minimum);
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
  const bool linear_, numerical_;
  const double stride_;

  VectorXd start_, p_, norms_;  // the norms are the largest so far
  double chi2_ = 0, blur_ = 0;
  TrustRegion region_;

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
VectorXd ordinary_start(const Problem& problem, Evaluator& evaluator) {
  const VectorXd p = admissible(problem, VectorXd::Zero(problem.model.size()));
  evaluator.differentiate(p, false);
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

Result solve_newton(const Problem& problem, const Curve& start, double stride) {
  const auto evaluator = make_evaluator(problem.model, start, problem.data);
  if (problem.anchored) evaluator->fixed = fixed_parameters(problem);
  const bool given = start.coefficients.size() > 0;
  return Newton(problem, start, *evaluator, stride)
      .run(given ? VectorXd(to_matrix(start.coefficients)) : ordinary_start(problem, *evaluator));
}

}  // namespace omnigls::detail
