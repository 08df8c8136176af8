// The straight line y = a + b x with the least chi2 = r' S^-1 r (Daëron & Vermeesch 2024; with
// independent points, York et al. 2004).
//
// At any slope the best intercept is a weighted mean, so the search is over the slope alone. With x
// errors S depends on it, and chi2 can have several minima. Each evaluation (probe.hpp) gives a
// lower bound on chi2 at every slope (lower_bound.hpp), which serves twice:
//
//   1. Descend: step to the minimum of the bound and probe there, until the step is negligible.
//   2. Search everywhere: probe the slopes that no bound has ruled out, and descend from any that
//      does better. When none is left, the minimum is proved global, but for a narrow arc
//      (kSingularMargin) around any slope at which S is singular.
#include <algorithm>
#include <cfloat>

#include "platform/numbers.hpp"
#include "solvers/line/answer.hpp"
#include "solvers/solve.hpp"

namespace omnigls::detail {
namespace {

// S can be singular at one slope alone: that of errors with a correlation of 1, say. The start then
// turns a little, and if that fails a lot, by amounts that no data are likely to single out.
constexpr double kSmallSidestep = 0.013, kLargeSidestep = -0.7;

// Once a step has failed, the bound may ask for only this many times Newton's step.
constexpr double kMostBeyondNewton = 1.5;
// Changes of the slope that are lost in rounding: beside the slope, and beside its scale.
constexpr double kLastBits = 16 * DBL_EPSILON, kLastDigitsOfScale = 1e-14;
constexpr int kMostHalvings = 40;
// If no part of a step lowers chi2, rounding is to blame only where the step is below this many
// standard errors, or this share of the scale.
constexpr double kUnprovableStep = 1e-4, kUnprovableChange = 1e-13;

// The probes that the proof may take, beyond max_iterations. It usually takes none.
constexpr int kProbesForProof = 20000;
// Where in an open arc to probe: near its middle, but off the axes of symmetric data.
constexpr double kOffMiddle = 0.47;
// The angle that is given up on either side of a slope at which S is singular.
constexpr double kSingularMargin = 0.02;

class LineSearch {
 public:
  explicit LineSearch(const Problem& problem)
      : problem_(problem), prober_(problem), scale_(prober_.scale) {}

  Result run(const double* start) {
    if (prober_.vertical) throw_vertical();
    probe_start(start ? *start : prober_.ordinary);
    descend();
    if (prober_.x_errors) search_everywhere();
    if (blocked_) throw_singular("at the best slope");
    if (vertical(best_)) throw_vertical();
    return result();
  }

 private:
  bool probe(double slope, Probe& out) {
    if (probes_ - spare_probes_ >= problem_.options.max_iterations) {
      problem_.throw_unconverged("the search over slopes took more than " +
                                 std::to_string(probes_) + " steps (max_iterations)");
    }
    ++probes_;
    return prober_.probe(slope, out);
  }

  void probe_start(double slope) {
    if (probe(slope, best_)) return;
    for (const double turn : {kSmallSidestep, kLargeSidestep}) {
      if (prober_.x_errors && probe(turned(slope, turn, scale_), best_)) return;
    }
    throw_singular("at any slope tried");
  }

  bool vertical(const Probe& p) const {
    return prober_.x_errors && is_vertical(p.slope, p.observed(), p.chi2(), scale_);
  }

  // Takes `best_` down to a minimum, short of it by `step_`.
  void descend() {
    blocked_ = a_step_failed_ = false;
    stop_ = Stop::converged;
    for (double previous_size = HUGE_VAL; !vertical(best_);) {
      const LowerBound bound(best_, scale_);
      const double information = best_.observed() > 0 ? best_.observed() : best_.gauss_newton();
      step_ = choose_step(bound);
      const StepSize size(problem_, best_.chi2(), std::abs(step_) * std::sqrt(information));
      if (needs_no_probe(bound, step_, size)) return;
      if (lost_in_rounding(size, previous_size)) {
        stop_ = Stop::rounding;
        return;
      }
      previous_size = size.value;
      if (!take_step(size)) return stop_short(size);
    }
  }

  // Where S changes fast with the slope, the bound soon falls away from chi2 and asks for too much.
  double choose_step(const LowerBound& bound) const {
    const double step = bound.step_to_minimum();
    if (!a_step_failed_ || !(best_.observed() > 0)) return step;
    const double newton = best_.downhill() / best_.observed();
    return std::abs(step) > kMostBeyondNewton * std::abs(newton) ? newton : step;
  }

  bool lost_in_rounding(const StepSize& size, double previous_size) const {
    if (std::abs(step_) <= kLastBits * std::abs(best_.slope)) return true;
    return size.stalled(previous_size) &&
           (size.below_by_either(kRoundingStep) || std::abs(step_) < kLastDigitsOfScale * scale_);
  }

  // Tries the step, then half its turn, and so on. False if chi2 rises for all of them.
  bool take_step(const StepSize& size) {
    const double tangent = best_.slope / scale_, change = step_ / scale_;
    const double turn = change / (1 + tangent * (tangent + change));
    for (int halving = 0; halving <= kMostHalvings; ++halving) {
      const double slope = halving == 0 ? best_.slope + step_
                                        : turned(best_.slope, std::ldexp(turn, -halving), scale_);
      Probe trial;
      blocked_ = !probe(slope, trial);
      if (!blocked_ && trial.chi2() <= best_.chi2() + size.allowed_rise()) {
        best_ = trial;
        return true;
      }
      a_step_failed_ = true;
    }
    return false;
  }

  // A singular S in the way is no error yet: the search may find a better minimum elsewhere.
  void stop_short(const StepSize& size) {
    const bool rounding =
        size.below_by_either(kUnprovableStep) || std::abs(step_ / scale_) < kUnprovableChange;
    if (!blocked_ && !rounding) {
      problem_.throw_unconverged(
          "chi-square is too noisy to descend, as when its covariance is nearly singular");
    }
    step_ = 0;
    stop_ = Stop::rounding;
  }

  double to_beat() const { return detail::to_beat(best_); }

  void search_everywhere() {
    if (to_beat() <= 0 || LowerBound(best_, scale_).always_above(to_beat())) return;
    spare_probes_ = kProbesForProof;
    std::vector<Arc> open{{-kPi / 2, kPi / 2}};
    LowerBound(best_, scale_).exclude(to_beat(), open);
    while (!open.empty() && to_beat() > 0) probe_widest(open);
  }

  void probe_widest(std::vector<Arc>& open) {
    const auto narrower = [](const Arc& a, const Arc& b) { return a.width() < b.width(); };
    const auto widest = std::max_element(open.begin(), open.end(), narrower);
    const Arc arc = *widest;
    const double angle = arc.low + kOffMiddle * arc.width();
    Probe trial;
    if (!probe(scale_ * std::tan(angle), trial)) {  // no line here has a chi2: step around it
      open.erase(widest);
      if (angle - kSingularMargin > arc.low) open.push_back({arc.low, angle - kSingularMargin});
      if (angle + kSingularMargin < arc.high) open.push_back({angle + kSingularMargin, arc.high});
      return;
    }
    // Follow a probe that is below the midpoint of `to_beat()` and the best chi2. Any other is then
    // strictly above `to_beat()`, so it rules out an arc around itself, and the search ends.
    if (trial.chi2() < to_beat() / 2 + best_.chi2() / 2) {
      best_ = trial;
      descend();
      LowerBound(best_, scale_).exclude(to_beat(), open);
    }
    LowerBound(trial, scale_).exclude(to_beat(), open);
  }

  Result result() {
    if (is_flat(best_)) {
      problem_.throw_inseparable(problem_.fixed(0) ? std::vector<Index>{1}
                                                   : std::vector<Index>{0, 1});
    }
    const bool expected = problem_.options.information == Information::expected;
    if (expected) prober_.add_expected(best_);
    Result out = as_result({best_, step_, prober_.x0, prober_.y0, expected, problem_});
    out.dof = problem_.dof;
    out.interval_dof = problem_.interval_dof();
    out.iterations = probes_;
    out.stop = stop_;
    return out;
  }

  static Result as_result(const LineAnswer& line) {
    Result out;
    out.chi2 = line.chi2;
    out.curve = {Array(1, 1, line.x0), Array(1, 1, 1.0), Array(2), Array(2, 2)};
    out.curve.coefficients(0) = line.level;
    out.curve.coefficients(1) = line.slope;
    out.curve.root(0, 0) = line.pivot_error;
    out.curve.root(0, 1) = -line.pivot * line.slope_error;
    out.curve.root(1, 1) = line.slope_error;
    out.params = out.curve.coefficients;
    out.params(0) = line.intercept();
    out.root = out.curve.root;
    out.root(0, 1) = -line.lever();
    out.cov = Array(2, 2);
    std::copy_n(line.covariance().begin(), out.cov.size(), out.cov.data());
    return out;
  }

  const Problem& problem_;
  LineProber prober_;
  double scale_;
  Probe best_{};
  double step_ = 0;  // from `best_`; after a descent, the last step, too small to need a probe
  int probes_ = 0, spare_probes_ = 0;
  bool a_step_failed_ = false;
  bool blocked_ = false;  // the last descent ended at a singular S
  Stop stop_ = Stop::converged;
};

// With very many points, least squares starts dozens of standard errors away. Where probes are
// dear, the line through one point in 32 saves one. NaN if it would not.
double pilot_slope(const Problem& problem) {
  constexpr Index kPilotFrom = 1 << 18;
  constexpr Index kRun = 16, kPeriod = 32 * kRun;  // runs of neighbours fill whole cache lines
  const Covariance& v = *problem.data.covariance;
  const bool shared_over_points = v.base && v.base->kind == Structure::per_point;
  if (v.n < kPilotFrom || !shared_over_points || !problem.data.x_errors()) return NAN;
  std::vector<Index> points;
  for (Index first = 0; first < v.n; first += kPeriod) {
    for (Index i = first; i < std::min(v.n, first + kRun); ++i) points.push_back(i);
  }
  try {
    const auto sample = values_at(problem.data, points, take(v, points));
    return LineSearch(Problem(*sample, problem.model, problem.options)).run(nullptr).params(1);
  } catch (const FitError&) {
    return NAN;
  }
}

}  // namespace

Result solve_line(const Problem& problem, const double* start_slope) {
  const double slope = start_slope ? *start_slope : pilot_slope(problem);
  return LineSearch(problem).run(std::isnan(slope) ? nullptr : &slope);
}

}  // namespace omnigls::detail
