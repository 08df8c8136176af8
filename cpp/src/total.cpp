// Exact total least squares: minimise e' V^-1 e over the errors e = (e_x, e_y) and p, subject to
// y + e_y = f(x + e_x; p).
//
// Sequential quadratic programming. Linearising at the fitted x gives an OGLS problem, whose
// solution is the Gauss-Newton step; conjugate gradients, preconditioned by that same solve, add
// the model's curvature. V is never inverted: e = V u is carried along with u.
#include <Eigen/Cholesky>
#include <optional>

#include "basis.hpp"
#include "objective.hpp"
#include "omnigls/diagnostics.hpp"

namespace omnigls {
namespace {

using namespace detail;

class Total {
 public:
  Total(const Problem& problem, const Curve& start)
      : problem_(problem),
        data_(problem.data),
        frame_(start),
        inputs_(data_.n * data_.m),
        x_(data_.x(), data_.n, data_.m),
        evaluator_(make_evaluator(problem.model, start, data_)),
        objective_(data_, *evaluator_, System::Mode::exact),
        p_(admissible(problem, to_matrix(start.coefficients))),
        e_(VectorXd::Zero(inputs_ + data_.rows())),
        u_(e_),
        penalties_(VectorXd::Zero(data_.rows())) {
    for (Index k = 0; k < p_.size(); ++k) evaluator_->fixed.push_back(problem.fixed(k));
    sigma_x_.resize(data_.n, data_.m);
    for (Index l = 0; l < data_.m; ++l) diagonal(*data_.covariance, l, l, &sigma_x_(0, l));
    sigma_x_ = sigma_x_.cwiseSqrt();
  }

  TotalResult run() {
    double previous = HUGE_VAL;
    for (int iteration = 1; iteration <= problem_.options.max_iterations; ++iteration) {
      problem_.checkpoint();
      linearise();
      Solution step = bounded_step();
      const double chi2 = std::max(0.0, step.e.dot(step.u)) + prior_chi2(problem_, p_);
      const double size =
          std::sqrt(std::abs((step.e - e_).dot(step.u - u_)) + step.p.dot(basis_.gram * step.p));
      const double loose = problem_.loose(chi2);
      const bool exact = chi2 <= 1e-26 * objective_.f.dot(objective_.solved(objective_.f).col(0));
      const bool stalled = exact || (size > previous / 2 && size < 1e-6 * loose);
      find_curvature(step.w);
      if (size <= 1e-9 * problem_.tight(chi2) || stalled) {
        return finish(chi2, iteration, stalled ? Stop::rounding : Stop::converged);
      }
      previous = size;
      const bool near = size < 1e-3 * loose;
      VectorXd force;
      add_curvature(stacked(step) - stacked_state(), force, std::clamp(size / loose, 1e-6, 0.1));
      if (iteration > 1 && advance(respond(force, true), near)) continue;
      if (!advance(step, near)) problem_.throw_unconverged("no step lowers the total chi-square");
    }
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    problem_.throw_unconverged("it took more than " +
                               std::to_string(problem_.options.max_iterations) +
                               " steps (max_iterations)");
  }

 private:
  struct Solution {
    VectorXd e, u, w, p;  // p is a step, in the basis
  };

  static View view(const MatrixXd& m) { return {m.data(), m.rows(), m.cols(), 1, m.rows()}; }
  MatrixXd fitted_x(const VectorXd& e) const {
    return x_ + e.head(inputs_).reshaped(data_.n, data_.m);
  }
  VectorXd stacked(const Solution& s) const {
    VectorXd out(inputs_ + s.p.size());
    out << s.e.head(inputs_), s.p;
    return out;
  }
  VectorXd stacked_state() const {
    return stacked({e_, {}, {}, VectorXd::Zero(basis_.gram.rows())});
  }

  void linearise() {
    const MatrixXd about = fitted_x(e_);
    evaluator_->move_to(view(about));
    objective_.require(p_, "at the fitted x", view(about));
    evaluator_->differentiate(p_, true);
  }

  void choose_basis(const std::vector<Index>& free) {
    basis_ = orthonormal_basis(problem_, free, [&](const MatrixXd& t) -> MatrixXd {
      const MatrixXd b = evaluator_->b * t;
      return b.transpose() * (solved_b_ = objective_.solved(b));
    });
    normal_.compute(basis_.gram + basis_.ridge);
  }

  Solution bounded_step() {
    const VectorXd downhill = evaluator_->b.transpose() * objective_.w + prior_pull(problem_, p_);
    std::vector<Index> free = free_parameters(problem_, p_, &downhill);
    for (;;) {
      choose_basis(free);
      const Solution step = respond(VectorXd::Zero(inputs_ + basis_.gram.rows()), true);
      const VectorXd change = basis_.directions * step.p;
      const auto outward = std::find_if(free.begin(), free.end(), [&](Index k) {
        return p_[k] == (change[k] > 0 ? problem_[k].upper : problem_[k].lower);
      });
      if (outward == free.end()) return step;
      free.erase(outward);
    }
  }

  VectorXd times_v(const VectorXd& u) {
    VectorXd out = VectorXd::Zero(u.size());
    std::vector<const double*> in;
    std::vector<double*> targets;
    for (Index i = 0; i < u.size(); i += data_.n) in.push_back(&u[i]), targets.push_back(&out[i]);
    objective_.system->multiply(in.data(), targets.data());
    return out;
  }

  // The solution of the linearised problem under a force on (e_x, p), with or without the data.
  Solution respond(const VectorXd& force, bool with_data) {
    const double* slopes = objective_.slopes.data();
    Solution s;
    s.u.setZero(e_.size());
    s.u.head(inputs_) = force.head(inputs_);
    const VectorXd pushed = times_v(s.u);
    VectorXd r = pushed.tail(data_.rows()), pull = force.tail(force.size() - inputs_);
    add_slopes_times(data_, slopes, pushed.data(), -1, r.data());
    if (with_data)
      r += objective_.r, pull += basis_.directions.transpose() * prior_pull(problem_, p_);
    s.p = normal_.solve(solved_b_.transpose() * r + pull);
    s.w = objective_.solved(r) - solved_b_ * s.p;
    add_slopes_transposed(data_, slopes, s.w.data(), 1, s.u.data());
    s.u.tail(data_.rows()) = -s.w;
    s.e = times_v(s.u);
    return s;
  }

  // The second derivatives of w' f: within each point's x, between x and p, and within p.
  void find_curvature(const VectorXd& w) {
    const MatrixXd& t = basis_.directions;
    const MatrixXd c = evaluator_->c * t, about = fitted_x(e_);
    pp_ = t.transpose() * evaluator_->curvature(p_, w, {}) * t;
    xp_.setZero(inputs_, t.cols());
    for (Index k = 0; k < t.cols(); ++k)
      add_slopes_transposed(data_, c.col(k).data(), w.data(), 1, &xp_(0, k));
    xx_.setZero(inputs_, data_.m);
    VectorXd f, slopes;
    for (Index l = 0; l < data_.m; ++l) {
      const VectorXd step = sigma_x_.col(l) / 512;
      for (const auto& [k, weight] : {std::pair{1, 8.0}, {-1, -8.0}, {2, -1.0}, {-2, 1.0}}) {
        MatrixXd moved = about;
        moved.col(l) += k * step;
        evaluator_->move_to(view(moved));
        evaluator_->values(p_, f, &slopes);
        add_slopes_transposed(data_, slopes.data(), w.data(), weight / 12, &xx_(0, l));
      }
      for (Index i = 0; i < inputs_; ++i)
        xx_(i, l) = step[i % data_.n] > 0 ? xx_(i, l) / step[i % data_.n] : 0;
    }
  }

  VectorXd curvature_times(const VectorXd& v) const {
    const Index n = data_.n, free = pp_.rows();
    VectorXd out(v.size());
    out << xp_ * v.tail(free), xp_.transpose() * v.head(inputs_) + pp_ * v.tail(free);
    for (Index i = 0; i < inputs_; ++i) {
      for (Index l = 0; l < data_.m; ++l) out[i] += xx_(i, l) * v[l * n + i % n];
    }
    return out;
  }

  // The force that turns the Gauss-Newton step `step` into Newton's. Returns false, with the force
  // so far, on meeting a direction in which chi2 curves down.
  bool add_curvature(const VectorXd& step, VectorXd& force, double tolerance) {
    VectorXd residual = curvature_times(step), direction, dual;
    force = direction = dual = VectorXd::Zero(step.size());
    double previous = 0, first = 0;
    for (int iteration = 0; iteration < 500 && residual.allFinite(); ++iteration) {
      const VectorXd z = stacked(respond(residual, false));
      const double size = residual.dot(z), keep = iteration ? size / previous : 0;
      if (iteration == 0) first = size;
      if (size <= tolerance * tolerance * first || size < 1e-28) return true;
      direction = z + keep * direction, dual = residual + keep * dual, previous = size;
      const VectorXd product = dual - curvature_times(direction);
      if (!(direction.dot(product) > 1e-12 * direction.dot(dual))) return false;
      const double length = size / direction.dot(product);
      force += length * dual, residual -= length * product;
    }
    return false;
  }

  // How far y + e_y is from the curve; infinite where the model is not defined.
  VectorXd gap(const VectorXd& e, const VectorXd& p) {
    VectorXd f = VectorXd::Constant(data_.rows(), HUGE_VAL);
    const MatrixXd about = fitted_x(e);
    if (problem_.model.kind != ModelSpec::Kind::inverse_temperature || about.minCoeff() > -273.15) {
      evaluator_->move_to(view(about));
      evaluator_->values(p, f, nullptr);
    }
    return (Eigen::Map<const VectorXd>(data_.y(), data_.rows()) - f + e.tail(data_.rows()))
        .cwiseAbs();
  }

  // Backtracks on chi2 / 2 plus a penalty on each gap that outweighs its multiplier.
  bool advance(const Solution& step, bool near) {
    const VectorXd wanted = 1.5 * step.w.cwiseAbs(), change = basis_.directions * step.p;
    const VectorXd penalties = wanted.cwiseMax((penalties_ + wanted) / 2);
    const auto merit = [&](const VectorXd& e, const VectorXd& u, const VectorXd& p) {
      return (e.dot(u) + prior_chi2(problem_, p)) / 2 + penalties.dot(gap(e, p));
    };
    const double before = merit(e_, u_, p_);
    double share = 1;
    for (Index k = 0; k < p_.size(); ++k) {
      const double room = (change[k] > 0 ? problem_[k].upper : problem_[k].lower) - p_[k];
      if (change[k] != 0) share = std::min(share, room / change[k] * (1 + 1e-12));
    }
    for (int halving = 0; halving < 30 && share > 0; ++halving, share /= 2) {
      const VectorXd e = e_ + share * (step.e - e_), u = u_ + share * (step.u - u_);
      const VectorXd p = admissible(problem_, p_ + share * change);
      const double after = merit(e, u, p);
      if (!(after < before || (near && after <= before * (1 + 1e-4)))) continue;
      e_ = e, u_ = u, p_ = p, penalties_ = penalties;
      return true;
    }
    return false;
  }

  TotalResult finish(double chi2, int iterations, Stop stop) {
    const std::vector<Index> free = free_parameters(problem_, p_, nullptr);
    const Index count = static_cast<Index>(free.size());
    const bool on_bound = count > basis_.gram.rows();
    if (on_bound) linearise(), choose_basis(free);
    if (!basis_.inseparable.empty()) problem_.throw_inseparable(basis_.inseparable);
    MatrixXd information = basis_.gram, cov(count, count);
    for (Index k = 0; !on_bound && k < count; ++k) {
      VectorXd unit = VectorXd::Unit(inputs_ + count, inputs_ + k), force;
      if (!add_curvature(stacked(respond(unit, false)), force, 1e-10)) {
        problem_.throw_unconverged("it stopped where chi-square is level, but not at a minimum");
      }
      cov.col(k) = respond(unit + force, false).p;
    }
    if (!on_bound && problem_.options.information != Information::expected) {
      information = cov.llt().solve(MatrixXd::Identity(count, count));
    }
    TotalResult out{make_result(problem_, frame_, p_, chi2, basis_.directions, information),
                    to_array(fitted_x(e_))};
    out.iterations = iterations, out.stop = stop;
    return out;
  }

  const Problem& problem_;
  const Observations& data_;
  const Curve& frame_;
  Index inputs_;
  Eigen::Map<const MatrixXd> x_;
  std::unique_ptr<Evaluator> evaluator_;
  Objective objective_;
  VectorXd p_, e_, u_, penalties_;
  MatrixXd sigma_x_, solved_b_, xx_, xp_, pp_;
  Basis basis_;
  Eigen::LLT<MatrixXd> normal_;
};

}  // namespace

TotalResult detail::solve_total(const Data& data, const Model& model, const Options& options) {
  const Problem problem(data.impl(), model.impl(), options);
  const ModelSpec& spec = model.impl();
  const bool straight = spec.kind == ModelSpec::Kind::plane ||
                        (spec.kind == ModelSpec::Kind::polynomial && spec.degrees.back() <= 1);
  if (straight || !data.impl().x_errors()) {  // the linearisation is exact
    Result result = solve(problem);
    Array fitted = residuals(data, model, result.curve).fitted_x;
    return {std::move(result), std::move(fitted)};
  }
  // The OGLS fit is the natural start, but where it is misled it can lead to a false minimum.
  std::optional<TotalResult> best;
  std::exception_ptr failure;
  for (const bool from_ogls : {true, false}) {
    try {
      Curve start;
      if (from_ogls) {
        start = solve(problem).curve;
      } else if (!options.start.empty()) {
        start.coefficients = to_array(to_matrix(options.start));
      } else if (!problem.anchored) {
        const Data plain = Data::unweighted(data.x(), data.y());
        start = solve(Problem(plain.impl(), spec, options)).curve;
      } else {
        continue;
      }
      TotalResult candidate = Total(problem, start).run();
      if (!best || candidate.chi2 < best->chi2 * (1 - 1e-9)) best = std::move(candidate);
    } catch (const FitError&) {
      failure = std::current_exception();
    }
  }
  if (!best) std::rethrow_exception(failure);
  return *best;
}

}  // namespace omnigls
