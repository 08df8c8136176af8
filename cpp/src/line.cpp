// The straight line: descend to a minimum, then prove that no slope does better (line_bound.hpp).
#include <algorithm>
#include <cfloat>

#include "line_bound.hpp"

namespace omnigls::detail {
namespace {

[[noreturn]] void throw_vertical() {
  throw FitError(FitError::Reason::vertical,
                 "The best line is vertical, so y = a + b x cannot describe it: the data cannot "
                 "separate a from b. Swap x and y, or add points at other x.");
}

class LineSolver {
 public:
  explicit LineSolver(const Problem& problem)
      : problem_(problem), prober_(problem), scale_(prober_.scale) {}

  Result run(const double* start) {
    if (prober_.vertical) throw_vertical();
    // S can be singular at one slope alone: that of errors with a correlation of 1, say.
    const double first = start ? *start : prober_.ordinary;
    if (!probe(first, best_) && !(prober_.x_errors && (probe(turn(first, 0.013, scale_), best_) ||
                                                       probe(turn(first, -0.7, scale_), best_)))) {
      throw_singular("at any slope tried");
    }
    descend();
    searching_ = true;
    if (prober_.x_errors) search_everywhere();
    if (blocked_) throw_singular("at the best slope");
    if (vertical(best_)) throw_vertical();
    return result();
  }

 private:
  bool probe(double slope, Probe& out) {
    // Ruling out other slopes is no failure to converge, and usually takes no probe at all.
    if (++probes_ - 20000 * searching_ > problem_.options.max_iterations) {
      problem_.throw_unconverged("the search over slopes took more than " +
                                 std::to_string(probes_ - 1) + " steps (max_iterations)");
    }
    return prober_.probe(slope, out);
  }

  // Steep beyond reason, and within a hundredth of a standard error of the vertical.
  bool vertical(const Probe& p) const {
    return prober_.x_errors && std::abs(p.slope) > 1e6 * scale_ &&
           p.slope * p.slope * std::abs(p.observed()) < 1e-4 * std::max(1.0, p.chi2());
  }

  void descend() {
    blocked_ = false;
    stop_ = Stop::converged;
    bool distrust = false;
    for (double previous = HUGE_VAL; !vertical(best_);) {
      const LineBound bound(best_, scale_);
      const double chi2 = best_.chi2(), loose = problem_.loose(chi2), tight = problem_.tight(chi2);
      const double information = best_.observed() > 0 ? best_.observed() : best_.s0[2];
      rest_ = bound.descend();
      // Where S changes fast with the slope, the bound soon falls away from chi2.
      const double newton = (best_.x[0] + best_.s1[0] / 2) / information;
      if (distrust && best_.observed() > 0 && std::abs(rest_) > 1.5 * std::abs(newton))
        rest_ = newton;
      const double size = std::abs(rest_) * std::sqrt(information);  // in standard errors
      // The step is good to third order. What must be small is its effect on the weights.
      if (size <= 1e-9 * tight || (size <= 1e-3 * tight && bound.strain(rest_) <= 1e-9)) return;
      if (std::abs(rest_) <= 16 * DBL_EPSILON * std::abs(best_.slope) ||
          (size > previous / 2 && (size < 1e-5 * loose || std::abs(rest_) < 1e-14 * scale_))) {
        stop_ = Stop::rounding;
        return;
      }
      previous = size;
      const double tangent = best_.slope / scale_, change = rest_ / scale_;
      const double angle = change / (1 + tangent * (tangent + change));
      // Near the minimum, chi2 falls by less than its own rounding error.
      const double slack = size < 1e-3 * loose ? 1e-6 * loose * loose : 0;
      Probe trial;
      for (int halving = 0;; ++halving) {
        const double slope =
            halving ? turn(best_.slope, std::ldexp(angle, -halving), scale_) : best_.slope + rest_;
        const bool positive = probe(slope, trial);
        if (positive && trial.chi2() <= chi2 + slack) break;
        distrust = true;
        if (halving < 40) continue;
        rest_ = 0;
        blocked_ = !positive;
        stop_ = Stop::rounding;
        if (blocked_ || size < 1e-4 * loose || std::abs(change) < 1e-13) return;
        problem_.throw_unconverged(
            "chi-square is too noisy to descend, as when its covariance is nearly singular");
      }
      best_ = trial;
    }
  }

  void search_everywhere() {
    const auto level = [&] { return best_.chi2() - 1e-7 * std::max(1.0, best_.chi2()); };
    if (level() <= 0 || LineBound(best_, scale_).always_above(level())) return;
    std::vector<Arc> open{{-M_PI / 2, M_PI / 2}};
    LineBound(best_, scale_).exclude(level(), open);
    while (!open.empty() && level() > 0) {
      const auto narrower = [](const Arc& a, const Arc& b) {
        return a.high - a.low < b.high - b.low;
      };
      const auto widest = std::max_element(open.begin(), open.end(), narrower);
      const Arc arc = *widest;
      const double angle = arc.low + 0.47 * (arc.high - arc.low);  // off the axes of symmetric data
      Probe trial;
      if (!probe(scale_ * std::tan(angle), trial)) {  // no line here has a chi2: step around it
        open.erase(widest);
        if (angle - 0.02 > arc.low) open.push_back({arc.low, angle - 0.02});
        if (angle + 0.02 < arc.high) open.push_back({angle + 0.02, arc.high});
        continue;
      }
      if (trial.chi2() < level() / 2 + best_.chi2() / 2) {
        best_ = trial;
        descend();
        LineBound(best_, scale_).exclude(level(), open);
      }
      LineBound(trial, scale_).exclude(level(), open);
    }
  }

  Result result() {
    if (!(best_.observed() > 1e-12 * best_.s0[2])) {
      problem_.throw_inseparable(problem_.fixed(0) ? std::vector<Index>{1}
                                                   : std::vector<Index>{0, 1});
    }
    const bool expected = problem_.options.information == Information::expected;
    if (expected) prober_.add_expected(best_);
    Result out;
    out.chi2 = std::max(0.0, best_.chi2() - best_.observed() * rest_ * rest_);
    out.dof = problem_.dof, out.iterations = probes_, out.stop = stop_;
    out.interval_dof = problem_.interval_dof();
    const double unit = problem_.error_scale(out.chi2), x0 = prober_.x0;
    const double b = best_.slope + rest_, level = prober_.y0 + (best_.level - best_.mean_g * rest_);
    const double sb = unit / std::sqrt(expected ? best_.expected : best_.observed());
    const double pivot =
        expected ? best_.mean_a : best_.mean_g;  // where level and slope are independent
    const double s_level = best_.weight > 0 ? unit / std::sqrt(best_.weight) : 0;
    out.curve = {Array(1, 1, x0), Array(1, 1, 1.0), Array(2), Array(2, 2)};
    out.curve.coefficients(0) = level, out.curve.coefficients(1) = b;
    out.curve.root(0, 0) = s_level, out.curve.root(0, 1) = -pivot * sb, out.curve.root(1, 1) = sb;
    out.params = Array(2);
    out.params(0) = std::fma(-b, x0, level), out.params(1) = b;
    const double lever = (x0 + pivot) * sb;
    out.root = out.curve.root;
    out.root(0, 1) = -lever;
    out.cov = Array(2, 2, 0 - lever * sb);
    out.cov(0, 0) = s_level * s_level + lever * lever, out.cov(1, 1) = sb * sb;
    return out;
  }

  const Problem& problem_;
  LineProber prober_;
  double scale_;
  Probe best_;
  double rest_ = 0;  // the last step, too small to need a probe
  int probes_ = 0;
  bool blocked_ = false, searching_ = false;
  Stop stop_ = Stop::converged;
};

// With very many points, least squares starts dozens of standard errors away. Where probes are
// dear, the line through a sixteenth of the points saves one.
double pilot_slope(const Problem& problem) {
  const Covariance& v = *problem.data.covariance;
  if (v.n < (1 << 18) || !v.base || v.base->kind != Structure::per_point ||
      !problem.data.x_errors())
    return NAN;
  std::vector<Index> points;
  for (Index i = 0; i < v.n; i += i % 256 == 15 ? 241 : 1) points.push_back(i);
  try {
    const auto sample = values_at(problem.data, points, take(v, points));
    return LineSolver(Problem(*sample, problem.model, problem.options)).run(nullptr).params(1);
  } catch (const FitError&) {
    return NAN;
  }
}

}  // namespace

Result solve_line(const Problem& problem, const double* start_slope) {
  const double slope = start_slope ? *start_slope : pilot_slope(problem);
  return LineSolver(problem).run(std::isnan(slope) ? nullptr : &slope);
}

}  // namespace omnigls::detail
