// A user's function, with numerical derivatives for those that the user does not give.
#include "models/evaluator.hpp"
#include "models/step_search.hpp"
#include "omnigls/errors.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {
namespace {

// Of a value's size: about where differences of sixth order balance rounding and truncation.
constexpr double kFirstStep = 1.0 / 128;
// Relative errors of a numerical derivative: one whose step is worth trying again at the next p,
// and one that is good enough to judge a derivative that the user gave.
constexpr double kErrorFitToReuse = 1e-9, kErrorFitToJudge = 1e-7;
// A given derivative that is off by more than this share of its largest value is a mistake.
constexpr double kDerivativeTolerance = 1e-4;

// Columns 0 to 6 hold a function at -3 to 3 steps.
using Samples = Eigen::Matrix<double, Eigen::Dynamic, 7>;

Stencil stencil(const Samples& samples, Index i) {
  Stencil s;
  for (int k = 0; k < 7; ++k) s.f[k] = samples(i, k);
  return s;
}

class FunctionEvaluator final : public Evaluator {
 public:
  explicit FunctionEvaluator(const ModelSpec& model)
      : model_(model),
        calls_(model.callbacks),
        q_(model.q),
        p_steps_(VectorXd::Zero(model.size())),
        p_errors_(p_steps_) {}

  void move_to(View x) override {
    x_ = to_matrix(x);
    n_ = x.rows;
    m_ = x.cols;
    if (x_steps_.rows() != n_) x_steps_.setZero(n_, m_);
  }

  void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) override {
    f.resize(n_ * q_);
    call(calls_.values, x_, p, f.data());
    f_ = f;
    if (!slopes) return;
    slopes->resize(n_ * q_ * m_);
    if (calls_.d_dx || !f.allFinite()) {
      slopes_at(p, slopes->data());
    } else {
      search_slopes(p, *slopes);
    }
    slopes_ = *slopes;
  }

  void differentiate(const VectorXd& p, bool with_slopes) override {
    with_slopes_ = with_slopes;
    b.setZero(n_ * q_, p.size());
    c.setZero(with_slopes ? n_ * q_ * m_ : 0, p.size());
    Samples samples;
    for (Index k = 0; k < p.size(); ++k) {
      if (is_fixed(k)) continue;
      search_step(p, k, samples);
      if (!with_slopes) continue;
      sample(p, VectorXd::Unit(p.size(), k) * p_steps_[k], true, samples);
      for (Index i = 0; i < c.rows(); ++i) c(i, k) = stencil(samples, i).first() / p_steps_[k];
    }
    if (!calls_.d_dp) return;
    numerical_b_ = b;
    call(calls_.d_dp, x_, p, b.data());
  }

  MatrixXd curvature(const VectorXd& p, const VectorXd& w, const VectorXd& pull) override {
    Samples samples;
    const auto second = [&](const VectorXd& step) {
      double sum = 0;
      sample(p, step, false, samples);
      for (Index i = 0; i < w.size(); ++i) sum += w[i] * stencil(samples, i).second();
      if (pull.size() > 0) sample(p, step, true, samples);
      for (Index i = 0; i < pull.size(); ++i) sum += pull[i] * stencil(samples, i).second();
      return sum;
    };
    const auto step = [&](Index k) -> VectorXd {
      return VectorXd::Unit(p.size(), k) * p_steps_[k];
    };
    MatrixXd out = MatrixXd::Zero(p.size(), p.size());
    for (Index k = 0; k < p.size(); ++k) {
      if (is_fixed(k)) continue;
      out(k, k) = second(step(k)) / (p_steps_[k] * p_steps_[k]);
      // The step of a parameter that enters linearly may be huge; differencing the two diagonals
      // cancels its own curvature exactly, rounding aside.
      for (Index l = 0; l < k; ++l) {
        if (is_fixed(l)) continue;
        const double mixed = second((step(k) + step(l)) / 2) - second((step(k) - step(l)) / 2);
        out(k, l) = out(l, k) = mixed / (p_steps_[k] * p_steps_[l]);
      }
    }
    return out;
  }

  void verify(const VectorXd& p) override {
    for (Index k = 0; calls_.d_dp && k < p.size(); ++k) {
      if (is_fixed(k) || p_errors_[k] > kErrorFitToJudge) continue;
      compare(b.col(k), numerical_b_.col(k), model_.names[k]);
    }
    if (!calls_.d_dx || !with_slopes_) return;
    VectorXd numerical(slopes_.size());
    search_slopes(p, numerical);
    for (Index column = 0; column < q_ * m_; ++column) {
      compare(slopes_.segment(column * n_, n_), numerical.segment(column * n_, n_), "x");
    }
  }

 private:
  bool is_fixed(Index k) const { return !fixed.empty() && fixed[k]; }
  bool is_exact(Index i, Index l) const { return !exact.empty() && exact[l * n_ + i]; }

  static void call(const Callback& function, const MatrixXd& x, const VectorXd& p, double* out) {
    function({x.data(), x.rows(), x.cols(), 1, x.rows()}, p.data(), out);
  }

  static void compare(const VectorXd& given, const VectorXd& numerical, const std::string& name) {
    Index worst = 0;
    if (!numerical.allFinite()) return;
    const double difference = (given - numerical).cwiseAbs().maxCoeff(&worst);
    if (difference <= kDerivativeTolerance * numerical.cwiseAbs().maxCoeff()) return;
    throw InputError("The derivative given for " + name + " is " + text(given[worst]) + " in row " +
                     std::to_string(worst) + ", but the function's own is " +
                     text(numerical[worst]) +
                     ". Mend it, or leave it out to have it found numerically.");
  }

  // The values, or the slopes, along p + k step.
  void sample(const VectorXd& p, const VectorXd& step, bool of_slopes, Samples& out) {
    out.resize(of_slopes ? slopes_.size() : f_.size(), 7);
    out.col(3) = of_slopes ? slopes_ : f_;
    for (int k : {0, 1, 2, 4, 5, 6}) {
      const VectorXd moved = p + (k - 3) * step;
      if (of_slopes) {
        slopes_at(moved, &out(0, k));
      } else {
        call(calls_.values, x_, moved, &out(0, k));
      }
    }
  }

  void sample_along_x(const VectorXd& p, Index l, Samples& out) {
    MatrixXd moved = x_;
    out.resize(n_ * q_, 7);
    for (int k : {0, 1, 2, 4, 5, 6}) {
      moved.col(l) = x_.col(l) + (k - 3) * x_steps_.col(l);
      call(calls_.values, moved, p, &out(0, k));
    }
    out.col(3) = f_;
  }

  void search_step(const VectorXd& p, Index k, Samples& samples) {
    // Starting near the last step saves the search, but that step may suit a very different p.
    const double fresh = (p[k] != 0 ? std::abs(p[k]) : 1) * kFirstStep;
    StepSearch search(p_errors_[k] > 0 && p_errors_[k] < kErrorFitToReuse ? p_steps_[k] : fresh);
    b.col(k).setConstant(NAN);
    while (!search.done()) {
      const double step = search.step();
      sample(p, VectorXd::Unit(p.size(), k) * step, false, samples);
      Smoothness smoothness;
      for (Index i = 0; i < b.rows(); ++i) smoothness.add(stencil(samples, i));
      if (!search.report(smoothness)) continue;
      for (Index i = 0; i < b.rows(); ++i) b(i, k) = stencil(samples, i).first() / step;
    }
    p_steps_[k] = search.step();
    p_errors_[k] = search.error();
  }

  // Every point has a step of its own, and all search together.
  void search_slopes(const VectorXd& p, VectorXd& slopes) {
    Samples samples;
    for (Index l = 0; l < m_; ++l) {
      const double range = x_.col(l).maxCoeff() - x_.col(l).minCoeff();
      std::vector<StepSearch> searches;
      for (Index i = 0; i < n_; ++i) {
        const double size = std::abs(x_(i, l));
        const double reach = size > 0 && range > 0 ? std::min(size, range) : size + range;
        searches.emplace_back(x_steps_(i, l) > 0 ? x_steps_(i, l)
                                                 : (reach > 0 ? reach : 1) * kFirstStep);
        for (Index j = 0; j < q_; ++j) slopes[(j * m_ + l) * n_ + i] = is_exact(i, l) ? 0 : NAN;
      }
      for (;;) {
        bool open = false;
        for (Index i = 0; i < n_; ++i) {
          x_steps_(i, l) = is_exact(i, l) ? 0 : searches[i].step();
          open = open || (!is_exact(i, l) && !searches[i].done());
        }
        if (!open) break;
        sample_along_x(p, l, samples);
        for (Index i = 0; i < n_; ++i) {
          if (is_exact(i, l) || searches[i].done()) continue;
          Smoothness smoothness;
          for (Index j = 0; j < q_; ++j) smoothness.add(stencil(samples, j * n_ + i));
          if (!searches[i].report(smoothness)) continue;
          for (Index j = 0; j < q_; ++j) {
            slopes[(j * m_ + l) * n_ + i] = stencil(samples, j * n_ + i).first() / x_steps_(i, l);
          }
        }
      }
    }
  }

  // With the steps of the last search, which keeps the slopes a smooth function of p.
  void slopes_at(const VectorXd& p, double* out) {
    if (calls_.d_dx) call(calls_.d_dx, x_, p, out);
    for (Index l = 0; l < m_; ++l) {
      if (!calls_.d_dx) sample_along_x(p, l, along_x_);
      for (Index j = 0; j < q_; ++j) {
        for (Index i = 0; i < n_; ++i) {
          double& slope = out[(j * m_ + l) * n_ + i];
          if (!calls_.d_dx) slope = stencil(along_x_, j * n_ + i).first() / x_steps_(i, l);
          if (is_exact(i, l)) slope = 0;
        }
      }
    }
  }

  const ModelSpec& model_;
  const Callbacks& calls_;
  Index n_ = 0, m_ = 0, q_;
  MatrixXd x_, x_steps_, numerical_b_;
  VectorXd p_steps_, p_errors_, f_, slopes_;
  Samples along_x_;
  bool with_slopes_ = false;
};

}  // namespace

std::unique_ptr<Evaluator> function_evaluator(const ModelSpec& model) {
  return std::make_unique<FunctionEvaluator>(model);
}

}  // namespace omnigls::detail
