// A user's function, with numerical derivatives for those that the user does not give.
//
// Calls are what a fit of it costs, so each parameter takes as few as the solver's `care` allows:
// one, two, or the six of step_search.hpp. No call is outside the bounds: a difference that does
// not fit on both sides of a parameter is taken on one.
#include "models/evaluator.hpp"

#include "models/numerical/slopes.hpp"
#include "omnigls/errors.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {
namespace {

// Relative errors of a numerical derivative: one whose step is worth trying again at the next p,
// and one that is good enough to judge a derivative that the user gave.
constexpr double kErrorFitToReuse = 1e-9, kErrorFitToJudge = 1e-7;
// A given derivative that is off by more than this share of its largest value is a mistake.
constexpr double kDerivativeTolerance = 1e-4;

void compare(const VectorXd& given, const VectorXd& numerical, const std::string& name) {
  Index worst = 0;
  if (!numerical.allFinite()) return;
  const double difference = (given - numerical).cwiseAbs().maxCoeff(&worst);
  if (difference <= kDerivativeTolerance * numerical.cwiseAbs().maxCoeff()) return;
  throw InputError("The derivative given for " + name + " is " + text(given[worst]) + " in row " +
                   std::to_string(worst) + ", but the function's own is " + text(numerical[worst]) +
                   ". Mend it, or leave it out to have it found numerically.");
}

class FunctionEvaluator final : public Evaluator {
 public:
  FunctionEvaluator(const ModelSpec& model, const Curve& frame)
      : model_(model),
        calls_(model.callbacks),
        slopes_(model, x_, exact, noise_),
        parameters_(model.size()) {
    for (Index k = 0; k < frame.bounds.rows(); ++k) {
      parameters_[k].lower = frame.bounds(k, 0);
      parameters_[k].upper = frame.bounds(k, 1);
    }
  }

  void move_to(View x) override { x_ = to_matrix(x); }

  void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) override {
    f.resize(x_.rows() * model_.q);
    call(calls_.values, x_, p, f.data());
    f_ = f;
    center_.resize(0);
    if (!slopes) return;
    if (!f.allFinite()) {
      slopes->setZero(f.size() * x_.cols());
    } else if (calls_.d_dx) {
      *slopes = given_slopes(p);
    } else {
      *slopes = care == Care::utmost ? slopes_.searched(p, f) : slopes_.checked(p, f);
    }
  }

  void differentiate(const VectorXd& p, bool with_slopes) override {
    if (center_.size() == 0 || with_slopes != with_slopes_ || care == Care::utmost) {
      with_slopes_ = with_slopes;
      if (with_slopes && care != Care::utmost && !calls_.d_dx) {
        center_.resize(f_.size() * (1 + x_.cols()));
        center_ << f_, slopes_.confirmed_of_three(p, f_);
      } else {
        center_ = with_its_slopes(p, f_);
      }
      for (Parameter& one : parameters_) one.forget_samples();
    }
    MatrixXd both = MatrixXd::Zero(center_.size(), p.size());
    for (Index k = 0; k < p.size(); ++k) {
      if (is_fixed(k)) continue;
      VectorXd column;
      if (care == Care::utmost || !by_short_steps(p, k, column)) column = by_search(p, k);
      both.col(k) = column;
    }
    b = both.topRows(f_.size());
    c = both.bottomRows(both.rows() - f_.size());
    c = c.array().isFinite().select(c, 0.0);
    if (!calls_.d_dp) return;
    numerical_b_ = b;
    call(calls_.d_dp, x_, p, b.data());
  }

  MatrixXd curvature(const VectorXd& p, const VectorXd& w, const VectorXd& pull) override {
    VectorXd weights(w.size() + pull.size());
    weights << w, pull;
    bool by_seven = care == Care::utmost;
    for (Index k = 0; k < p.size(); ++k) {
      by_seven = by_seven && (is_fixed(k) || parameters_[k].own_node(p[k]) == kMiddle);
    }
    MatrixXd out = MatrixXd::Zero(p.size(), p.size());
    for (Index k = 0; k < p.size(); ++k) {
      for (Index l = 0; l <= k; ++l) {
        if (is_fixed(k) || is_fixed(l)) continue;
        out(k, l) = out(l, k) =
            by_seven ? second_by_seven(p, k, l, weights) : second_by_three(p, k, l, weights);
      }
    }
    return out;
  }

  MatrixXd curvature_in_x(const VectorXd& p, const VectorXd& w, const MatrixXd& x,
                          const MatrixXd& sigma) override {
    if (care == Care::utmost && !noise_.beyond_rounding()) {
      return Evaluator::curvature_in_x(p, w, x, sigma);
    }
    const auto slopes_at = [&](const MatrixXd& moved) -> VectorXd {
      x_ = moved;
      VectorXd f(f_.size());
      call(calls_.values, x_, p, f.data());
      return calls_.d_dx ? given_slopes(p) : slopes_.of_three(p, f);
    };
    return differenced_slopes(slopes_at, w, x, slopes_.wide_steps(), {{1, 0.5}, {-1, -0.5}});
  }

  void verify(const VectorXd& p) override {
    for (Index k = 0; calls_.d_dp && k < p.size(); ++k) {
      if (is_fixed(k) || parameters_[k].error > kErrorFitToJudge) continue;
      compare(b.col(k), numerical_b_.col(k), model_.names[k]);
    }
    if (!calls_.d_dx || !with_slopes_) return;
    const Index n = x_.rows();
    const VectorXd given = center_.tail(center_.size() - f_.size());
    const VectorXd numerical = slopes_.searched(p, f_);
    for (Index row = 0; row < given.size(); row += n) {
      compare(given.segment(row, n), numerical.segment(row, n), "x");
    }
  }

  VectorXd noise() const override {
    if (!noise_.beyond_rounding()) return {};
    return f_.unaryExpr([&](double value) { return noise_.of(std::abs(value)); });
  }

  double derivative_error() const override {
    double largest = 0;
    for (const Parameter& one : parameters_) largest = std::max(largest, one.error);
    return largest;
  }

 private:
  // The changes of a sample over two steps from the present p, where they are known.
  struct Around {
    Nodes nodes{};
    VectorXd to_a, to_b;
  };

  struct Parameter {
    double lower = -HUGE_VAL, upper = HUGE_VAL;
    double step = 0, short_share = kUsualShortShare;
    double error = 0;  // relative, of the last derivative
    Watch watch;
    Around near, wide;

    void forget_samples() { near = wide = {}; }
    double longest_step() const { return (upper - lower) / 8; }
    // Which of seven values is that at p itself, if they are to stay within the bounds.
    int own_node(double p) const {
      const double below = std::floor((p - lower) / step), above = std::floor((upper - p) / step);
      return static_cast<int>(std::min(below, std::max<double>(kMiddle, 6 - above)));
    }
    Nodes nodes(double p, double least_share) const {
      const double h = std::max(short_share, least_share) * step;
      const double a = p + h <= upper ? h : -h;
      const double b = p - a >= lower && p - a <= upper ? -a : 2 * a;
      return {(p + a) - p, (p + b) - p};
    }
  };

  VectorXd given_slopes(const VectorXd& p) {
    VectorXd out(f_.size() * x_.cols());
    call(calls_.d_dx, x_, p, out.data());
    for (Index row = 0; !exact.empty() && row < out.size(); ++row) {
      if (exact[row % x_.size()]) out[row] = 0;
    }
    return out;
  }

  VectorXd with_its_slopes(const VectorXd& p, const VectorXd& f) {
    if (!with_slopes_) return f;
    VectorXd out(f.size() * (1 + x_.cols()));
    if (calls_.d_dx) {
      out << f, given_slopes(p);
    } else {
      out << f, care == Care::utmost ? slopes_.of_seven(p, f) : slopes_.of_three(p, f);
    }
    return out;
  }

  // The values at p, followed by the slopes if there are to be `rows` of them in all.
  VectorXd sample(VectorXd p, Index rows) {
    for (Index k = 0; k < p.size(); ++k) {  // against rounding
      p[k] = std::clamp(p[k], parameters_[k].lower, parameters_[k].upper);
    }
    VectorXd f(f_.size());
    call(calls_.values, x_, p, f.data());
    return rows > f.size() ? with_its_slopes(p, f) : f;
  }

  VectorXd change(const VectorXd& p, const VectorXd& step, Index rows) {
    return sample(p + step, rows) - center_.head(rows);
  }

  VectorXd along(Index k, double length) const { return VectorXd::Unit(model_.size(), k) * length; }

  enum class Steps { forward, both, wide };

  const Around& around(const VectorXd& p, Index k, Steps steps) {
    Parameter& one = parameters_[k];
    Around& out = steps == Steps::wide ? one.wide : one.near;
    out.nodes = one.nodes(p[k], steps == Steps::wide ? kWideShare : 0);
    if (out.to_a.size() == 0) out.to_a = change(p, along(k, out.nodes.a), center_.size());
    if (out.to_b.size() == 0 && steps != Steps::forward) {
      out.to_b = change(p, along(k, out.nodes.b), center_.size());
    }
    return out;
  }

  double fresh_step(const VectorXd& p, Index k) const {
    return std::min((p[k] != 0 ? std::abs(p[k]) : 1) * kFirstStep, parameters_[k].longest_step());
  }

  // False if the step does not suit p.
  bool by_short_steps(const VectorXd& p, Index k, VectorXd& column) {
    Parameter& one = parameters_[k];
    const Index rows = f_.size();
    const bool forward = care == Care::rough && one.step > 0 && !noise_.beyond_rounding();
    if (one.step == 0) one.step = fresh_step(p, k);
    const Around& near = around(p, k, forward ? Steps::forward : Steps::both);
    const double h = std::abs(near.nodes.a), rise = near.to_a.head(rows).lpNorm<1>();
    one.error = noise_.of(f_.lpNorm<1>(), static_cast<double>(rows)) / rise;
    // One step cannot show a bend, but a change that is no longer small beside f says as much.
    constexpr double kLeastErrorOfForward = 1e-13;
    if (forward && one.error > kLeastErrorOfForward && one.error < kErrorFitToReuse) {
      column = near.to_a / near.nodes.a;
      return true;
    }
    around(p, k, Steps::both);
    column = near.nodes.first(near.to_a, near.to_b);
    const double bend = h * h * near.nodes.second(near.to_a, near.to_b).head(rows).lpNorm<1>();
    return one.watch.passes(bend / rise, one.error);
  }

  void sample_seven(const VectorXd& p, const VectorXd& step, int own_node, Index rows,
                    Samples& out) {
    out.resize(rows, 7);
    for (int node = 0; node < 7; ++node) {
      out.col(node) = node == own_node ? VectorXd(center_.head(rows))
                                       : sample(p + (node - own_node) * step, rows);
    }
  }

  VectorXd first_by_seven(const Samples& samples, const VectorXd& p, Index k) const {
    const Parameter& one = parameters_[k];
    VectorXd out(samples.rows());
    for (Index i = 0; i < out.size(); ++i) {
      out[i] = Stencil(samples, i).first(one.own_node(p[k])) / one.step;
    }
    return out;
  }

  VectorXd by_search(const VectorXd& p, Index k) {
    Parameter& one = parameters_[k];
    // Starting from the last step saves rounds, but that step may suit a very different p.
    const bool reusable = care == Care::utmost && one.error > 0 && one.error < kErrorFitToReuse;
    const double guess = reusable ? one.step : fresh_step(p, k);
    StepSearch search(guess, one.longest_step(), noise_);
    VectorXd column = VectorXd::Constant(f_.size(), NAN);
    Samples samples;
    for (Smoothness earlier; !search.done();) {
      one.step = search.step();
      sample_seven(p, along(k, one.step), one.own_node(p[k]), f_.size(), samples);
      Smoothness now;
      for (Index i = 0; i < f_.size(); ++i) now.add({samples, i});
      if (one.own_node(p[k]) % 6 == 0) search.prefer_short();
      if (search.shrinking() && noise_.learn(earlier, now)) {
        search = StepSearch(guess, one.longest_step(), noise_);
      } else if (search.report(now)) {
        column = first_by_seven(samples, p, k);
      }
      earlier = now;
    }
    one.step = search.step();
    one.short_share = search.flat() ? kUsualShortShare : search.short_share();
    one.error = search.flat() ? 0 : search.error();
    if (!search.flat()) one.watch.note_search();
    one.forget_samples();
    if (!with_slopes_) return column;
    if (care == Care::utmost) {
      sample_seven(p, along(k, one.step), one.own_node(p[k]), center_.size(), samples);
      return first_by_seven(samples, p, k);
    }
    const Around& near = around(p, k, Steps::both);
    VectorXd both = near.nodes.first(near.to_a, near.to_b);
    both.head(f_.size()) = column;
    return both;
  }

  // Points that leave the function's domain within a step are left out.
  static double weighted(const VectorXd& values, const VectorXd& weights) {
    const auto used = values.head(weights.size()).array();
    return used.isFinite().select(used * weights.array(), 0.0).sum();
  }

  double second_by_three(const VectorXd& p, Index k, Index l, const VectorXd& weights) {
    const Steps steps = weights.size() > f_.size() ? Steps::wide : Steps::both;
    const Around &one = around(p, k, steps), &other = around(p, l, steps);
    if (k == l) return weighted(one.nodes.second(one.to_a, one.to_b), weights);
    const Index rows = weights.size();
    const auto mixed = [&](double Nodes::* node, VectorXd Around::* to) {
      const VectorXd both =
          change(p, along(k, one.nodes.*node) + along(l, other.nodes.*node), rows);
      return weighted(both - (one.*to + other.*to).head(rows), weights) /
             (one.nodes.*node * other.nodes.*node);
    };
    return (mixed(&Nodes::a, &Around::to_a) + mixed(&Nodes::b, &Around::to_b)) / 2;
  }

  // The step of a parameter that enters linearly may be huge; differencing the two diagonals
  // cancels its own curvature exactly, rounding aside.
  double second_by_seven(const VectorXd& p, Index k, Index l, const VectorXd& weights) {
    const auto second = [&](const VectorXd& step) {
      Samples samples;
      sample_seven(p, step, kMiddle, weights.size(), samples);
      VectorXd values(weights.size());
      for (Index i = 0; i < values.size(); ++i) values[i] = Stencil(samples, i).second();
      return weighted(values, weights);
    };
    const VectorXd one = along(k, parameters_[k].step), other = along(l, parameters_[l].step);
    const double sum = k == l ? second(one) : second((one + other) / 2) - second((one - other) / 2);
    return sum / (one[k] * other[l]);
  }

  const ModelSpec& model_;
  const Callbacks& calls_;
  MatrixXd x_, numerical_b_;
  Noise noise_;
  NumericalSlopes slopes_;
  std::vector<Parameter> parameters_;
  VectorXd f_, center_;  // the values at the present p; and the sample there, once it is needed
  bool with_slopes_ = false;
};

}  // namespace

std::unique_ptr<Evaluator> function_evaluator(const ModelSpec& model, const Curve& frame) {
  return std::make_unique<FunctionEvaluator>(model, frame);
}

}  // namespace omnigls::detail
