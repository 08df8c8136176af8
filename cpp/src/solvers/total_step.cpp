#include "solvers/total_step.hpp"

#include "kernels/kernels.hpp"
#include "solvers/bounds.hpp"

namespace omnigls::detail {
namespace {

constexpr int kMostGradientSteps = 500;
// A residual of the conjugate gradients, in squared standard errors, that is all rounding error.
constexpr double kNothingLeft = 1e-28;
// With less than this share of its Gauss-Newton curvature, chi2 does not curve up.
constexpr double kLeastCurvature = 1e-12;
// The errors of the parameters are wanted to more digits than any step.
constexpr double kInformationTolerance = 1e-10;

View view_of(const MatrixXd& m) { return {m.data(), m.rows(), m.cols(), 1, m.rows()}; }

}  // namespace

TotalStepper::TotalStepper(const Problem& problem, const Curve& frame)
    : problem_(problem),
      data_(problem.data),
      inputs_(data_.n * data_.m),
      evaluator_(make_evaluator(problem.model, frame, data_)),
      objective_(data_, *evaluator_, System::Mode::exact),
      sigma_x_(data_.n, data_.m) {
  evaluator_->fixed = fixed_parameters(problem);
  evaluator_->care = Evaluator::Care::usual;
  for (Index l = 0; l < data_.m; ++l) diagonal(*data_.covariance, l, l, &sigma_x_(0, l));
  sigma_x_ = sigma_x_.cwiseSqrt();
}

void TotalStepper::linearise(const VectorXd& e, const VectorXd& p) {
  e_ = e;
  p_ = p;
  const MatrixXd about = fitted_x(e);
  evaluator_->move_to(view_of(about));
  objective_.require(p, "at the fitted x", view_of(about));
  evaluator_->differentiate(p, true);
}

void TotalStepper::choose_basis(const std::vector<Index>& moving) {
  basis_ = orthonormal_basis(problem_, moving, [&](const MatrixXd& t) -> MatrixXd {
    const MatrixXd b = evaluator_->b * t;
    solved_b_ = objective_.solved(b);
    return b.transpose() * solved_b_;
  });
  normal_.compute(basis_.gram + basis_.ridge);
}

TotalStep TotalStepper::gauss_newton_step() {
  const VectorXd downhill = evaluator_->b.transpose() * objective_.w + prior_pull(problem_, p_);
  TotalStep step;
  choose_moving(problem_, p_, downhill, [&](const std::vector<Index>& moving) -> VectorXd {
    choose_basis(moving);
    step = respond(VectorXd::Zero(inputs_ + basis_.gram.rows()), Load::force_and_data);
    return basis_.directions * step.p;
  });
  return step;
}

// Where chi2 curves down, the force so far still improves on none (Steihaug 1983).
TotalStep TotalStepper::newton_step(const TotalStep& gauss_newton, double tolerance) {
  VectorXd force;
  find_force(stacked(gauss_newton.e - e_, gauss_newton.p), tolerance, force);
  return respond(force, Load::force_and_data);
}

// A column of the covariance is how the parameters yield to a unit force on one of them.
std::optional<MatrixXd> TotalStepper::observed_information() {
  const Index count = basis_.gram.rows();
  MatrixXd cov(count, count);
  for (Index k = 0; k < count; ++k) {
    const VectorXd unit = VectorXd::Unit(inputs_ + count, inputs_ + k);
    const TotalStep linear = respond(unit, Load::force_alone);
    VectorXd force;
    if (!find_force(stacked(linear.e, linear.p), kInformationTolerance, force)) return {};
    cov.col(k) = respond(unit + force, Load::force_alone).p;
  }
  return cov.llt().solve(MatrixXd::Identity(count, count));
}

// The solution of the linearised problem.
TotalStep TotalStepper::respond(const VectorXd& force, Load load) {
  const double* slopes = objective_.slopes.data();
  TotalStep s;
  // The force on e_x moves the points by V times it, which changes their residuals.
  s.u.setZero(e_.size());
  s.u.head(inputs_) = force.head(inputs_);
  const VectorXd pushed = times_v(s.u);
  VectorXd r = pushed.tail(data_.rows());
  add_slopes_times(data_, slopes, pushed.data(), -1, r.data());
  VectorXd pull = force.tail(force.size() - inputs_);
  if (load == Load::force_and_data) {
    r += objective_.r;
    pull += basis_.directions.transpose() * prior_pull(problem_, p_);
  }
  // The fit of those residuals, and the errors V (force - J' w) that put the points on it.
  s.p = normal_.solve(solved_b_.transpose() * r + pull);
  s.w = objective_.solved(r) - solved_b_ * s.p;
  add_slopes_transposed(data_, slopes, s.w.data(), 1, s.u.data());
  s.u.tail(data_.rows()) = -s.w;
  s.e = times_v(s.u);
  return s;
}

// Conjugate gradients on (R^-1 - K) move = K step, where move = R force. R^-1 is never applied,
// since each direction is kept beside the force that causes it. Returns false, with the force so
// far, on meeting a direction in which chi2 curves down.
bool TotalStepper::find_force(const VectorXd& step, double tolerance, VectorXd& force) {
  VectorXd residual = curvature_times(step), direction, its_force;
  force = direction = its_force = VectorXd::Zero(step.size());
  double previous = 0, first = 0;
  for (int iteration = 0; iteration < kMostGradientSteps && residual.allFinite(); ++iteration) {
    const TotalStep response = respond(residual, Load::force_alone);
    const VectorXd preconditioned = stacked(response.e, response.p);
    const double size = residual.dot(preconditioned);
    if (iteration == 0) first = size;
    if (size <= tolerance * tolerance * first || size < kNothingLeft) return true;
    const double keep = iteration > 0 ? size / previous : 0;
    previous = size;
    direction = preconditioned + keep * direction;
    its_force = residual + keep * its_force;
    const VectorXd product = its_force - curvature_times(direction);
    if (!(direction.dot(product) > kLeastCurvature * direction.dot(its_force))) return false;
    const double length = size / direction.dot(product);
    force += length * its_force;
    residual -= length * product;
  }
  return false;
}

void TotalStepper::find_curvature(const VectorXd& w) {
  const MatrixXd& t = basis_.directions;
  const MatrixXd c = evaluator_->c * t;
  pp_ = t.transpose() * evaluator_->curvature(p_, w, {}) * t;
  xp_.setZero(inputs_, t.cols());
  for (Index k = 0; k < t.cols(); ++k) {
    add_slopes_transposed(data_, c.col(k).data(), w.data(), 1, &xp_(0, k));
  }
  xx_ = evaluator_->curvature_in_x(p_, w, fitted_x(e_), sigma_x_);
}

VectorXd TotalStepper::curvature_times(const VectorXd& v) const {
  const Index n = data_.n, count = pp_.rows();
  VectorXd out(v.size());
  out << xp_ * v.tail(count), xp_.transpose() * v.head(inputs_) + pp_ * v.tail(count);
  for (Index i = 0; i < inputs_; ++i) {
    for (Index l = 0; l < data_.m; ++l) out[i] += xx_(i, l) * v[l * n + i % n];
  }
  return out;
}

double TotalStepper::chi2_of_model() {
  return objective_.f.dot(objective_.solved(objective_.f).col(0));
}

bool TotalStepper::hardly_bends(const VectorXd& p, const VectorXd& e) {
  if (data_.m != 1 || data_.q != 1) return false;
  const MatrixXd about = fitted_x(e);
  evaluator_->move_to(view_of(about));
  if (objective_.evaluate(p, view_of(about)) != Objective::Status::fine) return false;
  VectorXd weights(data_.n);
  objective_.system->inverse_diagonal(weights.data());
  weights = weights.cwiseSqrt().cwiseMax(objective_.w.cwiseAbs());
  const MatrixXd bends = evaluator_->curvature_in_x(p, weights, about, sigma_x_);
  return (bends.array().abs() * sigma_x_.array().square() < kMostBend).all();
}

double TotalStepper::linearised_chi2(const VectorXd& p) {
  const MatrixXd about = fitted_x(e_);
  evaluator_->move_to(view_of(about));
  if (objective_.evaluate(p, view_of(about)) != Objective::Status::fine) return HUGE_VAL;
  return objective_.chi2 + prior_chi2(problem_, p);
}

MatrixXd TotalStepper::fitted_x(const VectorXd& e) const {
  const Eigen::Map<const MatrixXd> observed(data_.x(), data_.n, data_.m);
  return observed + e.head(inputs_).reshaped(data_.n, data_.m);
}

VectorXd TotalStepper::gap(const VectorXd& e, const VectorXd& p) {
  const MatrixXd about = fitted_x(e);
  if (problem_.model.kind == ModelSpec::Kind::inverse_temperature &&
      !(about.minCoeff() > kAbsoluteZero)) {
    return VectorXd::Constant(data_.rows(), HUGE_VAL);
  }
  VectorXd f;
  evaluator_->move_to(view_of(about));
  evaluator_->values(p, f, nullptr);
  const Eigen::Map<const VectorXd> observed(data_.y(), data_.rows());
  return (observed - f + e.tail(data_.rows())).cwiseAbs();
}

VectorXd TotalStepper::times_v(const VectorXd& u) {
  VectorXd out = VectorXd::Zero(u.size());
  std::vector<const double*> in;
  std::vector<double*> targets;
  for (Index i = 0; i < u.size(); i += data_.n) {
    in.push_back(&u[i]);
    targets.push_back(&out[i]);
  }
  objective_.system->multiply(in.data(), targets.data());
  return out;
}

VectorXd TotalStepper::stacked(const VectorXd& e, const VectorXd& p) const {
  VectorXd out(inputs_ + p.size());
  out << e.head(inputs_), p;
  return out;
}

}  // namespace omnigls::detail
