// Newton's method on chi2, inside a trust region and the bounds.
#include <Eigen/Cholesky>
#include <cfloat>

#include "basis.hpp"
#include "objective.hpp"

namespace omnigls::detail {
namespace {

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
    double previous = HUGE_VAL, least = HUGE_VAL;
    int idle = 0;
    for (iterations_ = 1;; ++iterations_) {
      problem_.checkpoint();
      expand();
      if (iterations_ == 1) evaluator_.verify(p_);
      const double size = std::sqrt(std::max(0.0, gradient_.dot(step_)));  // in standard errors
      if (size <= 1e-9 * problem_.tight(chi2_)) return finish(Stop::converged);
      const bool near = size < 1e-3 * problem_.loose(chi2_);
      if (size > previous / 2 && at_rounding(size, ++stalls_ > 3)) return finish(Stop::rounding);
      if (!near) stalls_ = 0;
      // Along a direction that the data do not see, the steps follow rounding error for ever.
      idle = !basis_.inseparable.empty() && chi2_ > least * (1 - 1e-9) ? idle + 1 : 0;
      if (idle > 5) problem_.throw_inseparable(basis_.inseparable);
      least = std::min(least, chi2_);
      if (iterations_ >= problem_.options.max_iterations) {
        give_up("after " + std::to_string(iterations_) + " steps (max_iterations), it is still " +
                text(size / problem_.loose(chi2_)) + " standard errors from a minimum");
      }
      previous = size;
      if (advance(near)) continue;
      objective_.require(p_, "during the fit");
      expand();
      if (at_rounding(size, true)) return finish(Stop::rounding);
      give_up(
          "no step lowers chi-square, although it is not level, as when the model is not smooth");
    }
  }

 private:
  [[noreturn]] void give_up(const std::string& reason) const {
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    problem_.throw_unconverged(reason);
  }

  // Sets the gradient, the Hessian and the full step, in a basis of the parameters that may move.
  void expand() {
    objective_.find_delta();
    evaluator_.differentiate(p_, objective_.x_errors);
    has_curvature_ = false;
    VectorXd downhill;
    if (problem_.bounded) {
      downhill = objective_.a(MatrixXd::Identity(p_.size(), p_.size())).transpose() * objective_.w +
                 prior_pull(problem_, p_);
    }
    std::vector<Index> free = free_parameters(problem_, p_, problem_.bounded ? &downhill : nullptr);
    for (;;) {
      expand_in(free, false);
      if (!problem_.bounded) break;
      const VectorXd step = basis_.directions * step_;
      const auto outward = std::find_if(free.begin(), free.end(), [&](Index k) {
        return p_[k] == (step[k] > 0 ? problem_[k].upper : problem_[k].lower);
      });
      if (outward == free.end()) break;
      free.erase(outward);
    }
    norms_ = norms_.cwiseMax(basis_.norms);
  }

  void expand_in(const std::vector<Index>& free, bool with_curvature) {
    MatrixXd zvz;
    basis_ = orthonormal_basis(problem_, free, [&](const MatrixXd& t) -> MatrixXd {
      a_ = objective_.a(t);
      const MatrixXd g = objective_.g(t, a_, zvz);
      return g.transpose() * objective_.solved(g);
    });
    const MatrixXd& t = basis_.directions;
    gradient_ = a_.transpose() * objective_.w;
    if (problem_.anchored) gradient_ += t.transpose() * prior_pull(problem_, p_);
    observed_ = basis_.gram - zvz;
    hessian_ = basis_.gram + basis_.ridge;
    step_ = hessian_.llt().solve(gradient_);
    // Second derivatives are dear, and far from the minimum Gauss-Newton steps do better.
    const double scatter = problem_.scatter(chi2_);
    if (!linear_ && (with_curvature || gradient_.dot(step_) < 0.1 * scatter * scatter)) {
      if (!has_curvature_) curvature_ = evaluator_.curvature(p_, objective_.w, objective_.pull());
      has_curvature_ = true;
      observed_ -= t.transpose() * curvature_ * t;
    } else if (!linear_) {
      return;
    }
    const Eigen::LLT<MatrixXd> full(observed_ + basis_.ridge);
    if (full.info() != Eigen::Success || !observed_.allFinite()) return;
    hessian_ = observed_ + basis_.ridge;
    step_ = full.solve(gradient_);
  }

  // Whether rounding in the residuals, or in a badly conditioned S, accounts for a step this size.
  bool at_rounding(double size, bool stuck) {
    if (stuck && size < 1e-5 * problem_.loose(chi2_)) return true;
    VectorXd noise =
        4 * DBL_EPSILON * (objective_.f.cwiseAbs() + evaluator_.b.cwiseAbs() * p_.cwiseAbs());
    for (Index i = 0; i < noise.size(); ++i) noise[i] *= (i * 2654435761 >> 13) % 2 ? 1 : -1;
    return size * size <= noise.dot(objective_.solved(noise).col(0));
  }

  // The step of about the length `radius_`. Linear models shorten Newton's; the others bend it
  // towards the gradient, as Levenberg and Marquardt do.
  VectorXd limited_step(const MatrixXd& scaled) const {
    const double length = (scaled * step_).norm();
    if (length <= 1.1 * radius_) return step_;
    if (linear_) return step_ * (radius_ / length);
    const MatrixXd damping = scaled.transpose() * scaled;
    double low = -100, high = 100;
    VectorXd step;
    for (int bisection = 0; bisection < 30; ++bisection) {
      const double exponent = (low + high) / 2;
      const Eigen::LLT<MatrixXd> factor(hessian_ + std::exp(exponent) * damping);
      step = factor.solve(gradient_);
      // Damping too strong to factorise is too strong.
      const double reach = factor.info() == Eigen::Success ? (scaled * step).norm() : 0;
      if (std::abs(reach - radius_) < 0.1 * radius_) return step;
      (reach > radius_ ? low : high) = exponent;
    }
    return step_ * (radius_ / length);
  }

  bool advance(bool near) {
    const MatrixXd& t = basis_.directions;
    const VectorXd weights = (norms_.array() > 0).select(norms_, 1.0);
    const MatrixXd scaled = weights.asDiagonal() * t;
    if (iterations_ == 1 && !linear_ && p_.cwiseProduct(norms_).norm() > 0)
      radius_ = p_.cwiseProduct(norms_).norm();
    // Near the minimum, chi2 falls by less than its own rounding error.
    const double loose = problem_.loose(chi2_), slack = near ? 1e-6 * loose * loose : 0;
    for (int attempt = 0; attempt < 40; ++attempt) {
      problem_.checkpoint();
      VectorXd step = limited_step(scaled);
      const VectorXd change = t * step;
      double share = 1;  // of the step that the bounds allow
      for (Index k = 0; problem_.bounded && k < p_.size(); ++k) {
        const double room = (change[k] > 0 ? problem_[k].upper : problem_[k].lower) - p_[k];
        if (room != 0 && change[k] != 0) share = std::min(share, room / change[k] * (1 + 1e-12));
      }
      const VectorXd trial = admissible(problem_, p_ + share * change);
      if (trial == p_) return false;
      step *= share;
      const double length = (scaled * step).norm();
      const bool fine = objective_.evaluate(trial) == Objective::Status::fine;
      const double chi2 = fine ? objective_.chi2 + prior_chi2(problem_, trial) : HUGE_VAL;
      const double gain = (chi2_ - chi2) / (2 * gradient_.dot(step) - step.dot(hessian_ * step));
      if (gain > 0.75 || (near && chi2 <= chi2_ + slack)) {
        radius_ = std::max(radius_, 2 * length);
      } else if (!(gain > 0.25)) {
        radius_ = length * (gain > -1 ? 0.5 : 0.25);
      }
      if (!(chi2 < chi2_ + slack)) continue;
      p_ = trial, chi2_ = chi2;
      return true;
    }
    return false;
  }

  Result finish(Stop stop) {
    evaluator_.verify(p_);
    VectorXd p = p_;
    if (stop == Stop::converged) p = admissible(problem_, p_ + basis_.directions * step_);
    // A parameter on a bound keeps the error that it would have without the bound.
    const std::vector<Index> free = free_parameters(problem_, p_, nullptr);
    const bool on_bound = static_cast<Index>(free.size()) > step_.size();
    const bool exact_fit = !(chi2_ > 0);
    if (on_bound || (!linear_ && !has_curvature_ && !exact_fit)) expand_in(free, true);
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    const bool minimum = observed_.allFinite() && observed_.llt().info() == Eigen::Success;
    MatrixXd information = observed_;
    if (minimum ? problem_.options.information == Information::expected : on_bound) {
      information =
          a_.transpose() * objective_.solved(a_) + prior_information(problem_, basis_.directions);
    }
    Result out = make_result(problem_, frame_, p, chi2_, basis_.directions, information);
    out.iterations = iterations_, out.stop = stop;
    return out;
  }

  const Problem& problem_;
  const Curve& frame_;
  Evaluator& evaluator_;
  Objective objective_;
  const bool linear_;
  VectorXd p_, norms_, gradient_, step_;
  Basis basis_;
  MatrixXd a_, observed_, hessian_, curvature_;
  double chi2_ = 0, radius_ = HUGE_VAL;
  int iterations_ = 0, stalls_ = 0;
  bool has_curvature_ = false;
};

// Least squares with the errors ignored, but for the size of those in y.
VectorXd ordinary_start(const Problem& problem, const Evaluator& evaluator) {
  const VectorXd p = admissible(problem, VectorXd::Zero(problem.model.size()));
  VectorXd variances(problem.data.rows());
  residual_variances(problem.data, nullptr, variances.data());
  const double weight = variances.mean() > 0 ? 1 / variances.mean() : 1;
  MatrixXd columns;
  const Basis basis = orthonormal_basis(problem, free_parameters(problem, p, nullptr),
                                        [&](const MatrixXd& t) -> MatrixXd {
                                          columns = evaluator.b * t;
                                          return weight * columns.transpose() * columns;
                                        });
  const VectorXd r =
      Eigen::Map<const VectorXd>(problem.data.y(), problem.data.rows()) - evaluator.b * p;
  const VectorXd gradient =
      weight * columns.transpose() * r + basis.directions.transpose() * prior_pull(problem, p);
  return p + basis.directions * (basis.gram + basis.ridge).llt().solve(gradient);
}

}  // namespace

Result solve_newton(const Problem& problem, const Curve* warm) {
  const Observations& data = problem.data;
  const std::vector<double>& given = problem.options.start;
  // Constraints and start values speak of the user's parameters, so those are kept.
  Curve frame;
  if (warm) {
    frame.center = warm->center, frame.scale = warm->scale;
  } else if (!problem.anchored && !problem.bounded && given.empty()) {
    choose_frame(problem.model, {data.x(), data.n, data.m, 1, data.n}, frame);
  }
  const auto evaluator = make_evaluator(problem.model, frame, data);
  for (Index k = 0; problem.anchored && k < problem.model.size(); ++k)
    evaluator->fixed.push_back(problem.fixed(k));
  const VectorXd start = warm             ? to_matrix(warm->coefficients)
                         : !given.empty() ? to_matrix(given)
                                          : MatrixXd(ordinary_start(problem, *evaluator));
  return Newton(problem, frame, *evaluator).run(start);
}

}  // namespace omnigls::detail
