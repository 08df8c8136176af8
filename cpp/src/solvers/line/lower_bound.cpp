#include "solvers/line/lower_bound.hpp"

#include <algorithm>

namespace omnigls::detail {
namespace {

// If less than this share of g'Sg is left once w is taken out, g adds only rounding error.
constexpr double kLeastNewDirection = 1e-10;
// Seen from a probe, the quartics cancel to noise at slopes that are this many times gentler.
constexpr double kTrustedSteepness = 1e3;

// The search for the bound's minimum. It is cheap beside a probe, and need only point downhill.
constexpr int kMostBoundSteps = 50, kMostBoundHalvings = 30;
// After a Newton step of this share of the way, what is left is its square.
constexpr double kLastStepShare = 1e-5;
// Turns are given as tangents. Newton's step is taken in the slope if it turns by less than this.
constexpr double kShortTurn = 0.25;
// Otherwise it is taken in the angle, and turns by no more than this.
constexpr double kLongestTurn = 0.3;
// Where the bound curves down there is no Newton's step, and the turn is this.
constexpr double kBlindTurn = 0.1;
// A line this many times steeper than the probe's is as good as vertical.
constexpr double kRunawaySteepness = 1e9;

// u1 = w / sqrt(w'Sw), and u2 from the part of g across w. They span [w, g], and U'SU = I.
class UnitPair {
 public:
  explicit UnitPair(const Forms& in_s)
      : overlap_(in_s.wg / in_s.ww), first_(1 / std::sqrt(in_s.ww)) {
    const double across = in_s.gg - overlap_ * in_s.wg;
    if (across > kLeastNewDirection * in_s.gg) second_ = 1 / std::sqrt(across);
  }

  struct Matrix {
    double m11, m12, m22;
  };
  // factor * U'MU
  Matrix reduced(const Forms& m, double factor) const {
    return {factor * first_ * first_ * m.ww, factor * first_ * second_ * (m.wg - overlap_ * m.ww),
            factor * second_ * second_ * (m.gg - overlap_ * (2 * m.wg - overlap_ * m.ww))};
  }
  // factor * U'x, from w'x and g'x
  std::pair<double, double> reduced(double w_x, double g_x, double factor) const {
    return {factor * first_ * w_x, factor * second_ * (g_x - overlap_ * w_x)};
  }

 private:
  double overlap_, first_, second_ = 0;
};

double largest_entry(const UnitPair::Matrix& m) {
  return std::max({0.0, std::abs(m.m11), std::abs(m.m12), std::abs(m.m22)});
}

// Newton's step in the slope while that is short; otherwise in the angle, which can pass the
// vertical.
double turn_downhill(const Taylor& height, double tangent) {
  const double stretch = 1 + tangent * tangent;  // d(tangent) / d(angle)
  const double step = -height.first / height.second;
  if (height.second > 0 && std::abs(step) < kShortTurn * std::sqrt(stretch)) {
    return step / (stretch + tangent * step);
  }
  const double bend = height.second * stretch + 2 * tangent * height.first;
  if (bend > 0) return std::clamp(-height.first / bend, -kLongestTurn, kLongestTurn);
  return std::copysign(kBlindTurn, -height.first);
}

}  // namespace

LowerBound::LowerBound(const Probe& probe, double scale)
    : scale_(scale), tangent_(probe.slope / scale), chi2_(probe.chi2()) {
  if (!(chi2_ > 0)) {
    det_[0] = 1;
    return;
  }
  // U'SU = I + t linear + t^2 square, whose entries are s11, s12 and s22.
  const UnitPair u(probe.in_s);
  const UnitPair::Matrix linear = u.reduced(probe.in_s1, scale);
  const UnitPair::Matrix square = u.reduced(probe.in_vx, scale * scale);
  const Quadratic s11{1, linear.m11, square.m11};
  const Quadratic s12{0, linear.m12, square.m12};
  const Quadratic s22{1, linear.m22, square.m22};
  add_product(det_, 1, s11, s22);
  add_product(det_, -1, s12, s12);
  strain_ = std::max(largest_entry(linear), std::sqrt(largest_entry(square)));

  // U'r = (r1, r2) = (chi - t x1, -t x2), and rise = r1^2 s22 - 2 r1 r2 s12 + r2^2 s11 - chi2 det.
  // The chi2 in r1^2 and that in chi2 s11 are struck out by hand, so that nothing cancels.
  const double chi = std::sqrt(chi2_);
  const auto [x1, x2] = u.reduced(probe.w_x, probe.g_x, scale);
  const Quadratic r1_squared_less_chi2_s11{0, -2 * chi * x1 - chi2_ * linear.m11,
                                           x1 * x1 - chi2_ * square.m11};
  const Quadratic minus_r1_r2{0, chi * x2, -x1 * x2};
  const Quadratic r2_squared{0, 0, x2 * x2};
  add_product(rise_, 1, r1_squared_less_chi2_s11, s22);
  add_product(rise_, 2, minus_r1_r2, s12);
  add_product(rise_, 1, r2_squared, s11);
  add_product(rise_, chi2_, s12, s12);
}

Taylor LowerBound::height(double t) const {
  const Taylor rise = taylor(rise_, t), det = taylor(det_, t);
  const double value = rise.value / det.value;
  const double first = (rise.first - value * det.first) / det.value;
  return {value, first, (rise.second - value * det.second - 2 * first * det.first) / det.value};
}

double LowerBound::shortened_step(double t, double turn, double height_at_t) const {
  const double tangent = tangent_ + t;
  for (int halving = 0; halving < kMostBoundHalvings && turn != 0; ++halving) {
    const double step = (1 + tangent * tangent) * turn / turn_divisor(tangent, turn);
    const double det = taylor(det_, t + step).value;
    // Never back past the probe: the result must point downhill from there.
    const bool same_side = t * (t + step) >= 0;
    if (same_side && det > 0 && taylor(rise_, t + step).value / det <= height_at_t) return step;
    turn /= 2;
  }
  return 0;
}

double LowerBound::step_to_minimum() const {
  if (!(chi2_ > 0)) return 0;
  double t = 0;
  for (int iteration = 0; iteration < kMostBoundSteps; ++iteration) {
    const Taylor here = height(t);
    const double newton = -here.first / here.second;
    if (here.second > 0 && std::abs(newton) <= kLastStepShare * std::abs(t)) {
      return (t + newton) * scale_;
    }
    const double step = shortened_step(t, turn_downhill(here, tangent_ + t), here.value);
    if (step == 0) break;
    t += step;
    // Far from the probe the bound says little, and at a right angle the way back is ambiguous.
    const bool beyond_45_degrees = std::abs(t) > std::abs(1 + tangent_ * (tangent_ + t));
    const bool vertical = std::abs(tangent_ + t) > kRunawaySteepness * (1 + std::abs(tangent_));
    if (beyond_45_degrees || vertical) break;
  }
  return t * scale_;
}

double LowerBound::step_to_minimum(double guess) const {
  constexpr double kClose = 0.01;
  double t = guess / scale_;
  for (double allowed = kClose; allowed > kLastStepShare; allowed *= kClose) {
    const Taylor here = height(t);
    const double newton = -here.first / here.second;
    if (!(here.second > 0 && std::abs(newton) <= allowed * std::abs(t))) break;
    t += newton;
    if (std::abs(newton) <= kLastStepShare * std::abs(t)) return t * scale_;
  }
  return step_to_minimum();
}

Quartic LowerBound::excess(double level) const {
  Quartic out;
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = rise_[k] + (chi2_ - level) * det_[k];
  return out;
}

bool LowerBound::always_above(double level) const {
  return std::abs(tangent_) < kTrustedSteepness && plainly_positive(excess(level));
}

void LowerBound::exclude(double level, std::vector<Arc>& open) const {
  const Quartic above = excess(level);
  std::vector<double> edges = folded_roots(above);
  edges.insert(edges.begin(), -1);
  edges.push_back(1);
  // The bound says nothing of lines closer to the horizontal than this angle.
  const double steepness = std::abs(tangent_) / kTrustedSteepness;
  const double gentlest = steepness < 1 ? 0 : std::atan(steepness);
  for (std::size_t k = 1; k < edges.size(); ++k) {
    if (!(taylor(above, unfolded((edges[k - 1] + edges[k]) / 2)).value >= 0)) continue;
    const Arc arc{std::atan(tangent_ + unfolded(edges[k - 1])),
                  std::atan(tangent_ + unfolded(edges[k]))};
    if (arc.low < -gentlest) remove_arc({arc.low, std::min(arc.high, -gentlest)}, open);
    if (arc.high > gentlest) remove_arc({std::max(arc.low, gentlest), arc.high}, open);
  }
}

}  // namespace omnigls::detail
