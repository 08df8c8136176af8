#include "line_bound.hpp"

#include <algorithm>

namespace omnigls::detail {
namespace {

using Quadratic = std::array<double, 3>;
using Quartic = std::array<double, 5>;

void add_product(Quartic& sum, double factor, const Quadratic& a, const Quadratic& b) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) sum[i + j] += factor * a[i] * b[j];
  }
}

struct Taylor {
  double value, first, second;
};

Taylor at(const Quartic& p, double t) {
  return {p[0] + t * (p[1] + t * (p[2] + t * (p[3] + t * p[4]))),
          p[1] + t * (2 * p[2] + t * (3 * p[3] + t * 4 * p[4])),
          2 * p[2] + t * (6 * p[3] + t * 12 * p[4])};
}

// The real roots in rising order, by bisection between those of the derivative. The search runs in
// z = t / (1 + |t|), which brings the whole axis into -1 to 1.
std::vector<double> roots(const Quartic& p) {
  if (p[1] == 0 && p[2] == 0 && p[3] == 0 && p[4] == 0) return {};
  std::vector<double> edges = roots({p[1], 2 * p[2], 3 * p[3], 4 * p[4], 0}), found;
  edges.insert(edges.begin(), -1 + 1e-15);
  edges.push_back(1 - 1e-15);
  const auto positive = [&](double z) { return at(p, z / (1 - std::abs(z))).value > 0; };
  for (std::size_t k = 1; k < edges.size(); ++k) {
    double low = edges[k - 1], high = edges[k];
    const bool rising = positive(high);
    if (positive(low) == rising) continue;
    for (int step = 0; step < 60; ++step) {
      const double middle = (low + high) / 2;
      (positive(middle) == rising ? high : low) = middle;
    }
    found.push_back(low);
  }
  return found;
}

void remove(Arc gone, std::vector<Arc>& open) {
  std::vector<Arc> left;
  for (const Arc& arc : open) {
    for (Arc piece : {Arc{arc.low, std::min(arc.high, gone.low)},
                      Arc{std::max(arc.low, gone.high), arc.high}}) {
      if (piece.high - piece.low > 1e-9) left.push_back(piece);
    }
  }
  open = left;
}

}  // namespace

double turn(double slope, double angle, double scale) {
  const double tangent = slope / scale, denominator = 1 - tangent * angle;
  return slope + scale * (1 + tangent * tangent) * angle /
                     (std::abs(denominator) < 1e-13 ? 1e-13 : denominator);
}

LineBound::LineBound(const Probe& probe, double scale)
    : scale_(scale), tangent_(probe.slope / scale), chi2_(probe.chi2()) {
  below_[0] = 1;
  if (!(chi2_ > 0)) return;
  // In a basis of [w, g] that S makes orthonormal; only w, if g adds no direction.
  const double root = std::sqrt(chi2_), share = probe.s0[1] / chi2_;
  const double rest = probe.s0[2] - share * probe.s0[1];
  const double first = 1 / root, second = rest > 1e-10 * probe.s0[2] ? 1 / std::sqrt(rest) : 0;
  const auto reduced = [&](const double* s, double unit) {
    return Quadratic{unit * first * first * s[0], unit * first * second * (s[1] - share * s[0]),
                     unit * second * second * (s[2] - share * (2 * s[1] - share * s[0]))};
  };
  const Quadratic m1 = reduced(probe.s1, scale), m2 = reduced(probe.s2, scale * scale);
  const Quadratic m11{1, m1[0], m2[0]}, m12{0, m1[1], m2[1]}, m22{1, m1[2], m2[2]};
  const double x1 = scale * first * probe.x[0],
               x2 = scale * second * (probe.x[1] - share * probe.x[0]);
  add_product(below_ = {}, 1, m11, m22);
  add_product(below_, -1, m12, m12);
  // U'r = (root - t x1, -t x2), with chi2 * below taken off by hand so that it does not cancel.
  add_product(rise_, 1, {0, -2 * root * x1 - chi2_ * m1[0], x1 * x1 - chi2_ * m2[0]}, m22);
  add_product(rise_, 2, {0, root * x2, -x1 * x2}, m12);
  add_product(rise_, 1, {0, 0, x2 * x2}, m11);
  add_product(rise_, chi2_, m12, m12);
  for (int k = 0; k < 3; ++k)
    strain_ = std::max({strain_, std::abs(m1[k]), std::sqrt(std::abs(m2[k]))});
}

double LineBound::descend() const {
  double t = 0;
  for (int iteration = 0; chi2_ > 0 && iteration < 50; ++iteration) {
    const Taylor top = at(rise_, t), bottom = at(below_, t);
    const double value = top.value / bottom.value;
    const double first = (top.first - value * bottom.first) / bottom.value;
    const double second =
        (top.second - value * bottom.second - 2 * first * bottom.first) / bottom.value;
    // Newton's step in the slope while it is short; otherwise a turn, which can pass the vertical.
    const double tangent = tangent_ + t, stretch = 1 + tangent * tangent;
    double step = -first / second;
    if (second > 0 && std::abs(step) <= 1e-5 * std::abs(t)) return (t + step) * scale_;
    double angle = step / (stretch + tangent * step);
    if (!(second > 0 && std::abs(step) < 0.25 * std::sqrt(stretch))) {
      const double bend = second * stretch + 2 * tangent * first;
      angle = bend > 0 ? std::clamp(-first / bend, -0.3, 0.3) : std::copysign(0.1, -first);
    }
    for (int halving = 0;; ++halving, angle /= 2) {
      if (halving == 30 || angle == 0) return t * scale_;
      const double denominator = 1 - tangent * angle;
      step = stretch * angle / (std::abs(denominator) < 1e-13 ? 1e-13 : denominator);
      const double next_below = at(below_, t + step).value;
      // Never back past the probe: the result must point downhill from there.
      if (t * (t + step) >= 0 && next_below > 0 && at(rise_, t + step).value / next_below <= value)
        break;
    }
    t += step;
    // Far from the probe the bound says little, and at a right angle the way back is ambiguous.
    if (std::abs(t) > std::abs(1 + tangent_ * (tangent_ + t))) break;
    if (std::abs(tangent_ + t) > 1e9 * (1 + std::abs(tangent_))) break;
  }
  return t * scale_;
}

Quartic LineBound::excess(double level) const {
  Quartic out;
  for (int k = 0; k < 5; ++k) out[k] = rise_[k] + (chi2_ - level) * below_[k];
  return out;
}

bool LineBound::always_above(double level) const {
  const Quartic p = excess(level);
  return std::abs(tangent_) < 1e3 && p[0] > 0 && p[2] > 0 && p[1] * p[1] <= 0.04 * p[0] * p[2] &&
         p[3] * p[3] <= 3.96 * p[2] * p[4];
}

void LineBound::exclude(double level, std::vector<Arc>& open) const {
  const Quartic p = excess(level);
  std::vector<double> edges = roots(p);
  edges.insert(edges.begin(), -1);
  edges.push_back(1);
  const auto offset = [](double z) { return z / (1 - std::abs(z)); };
  // From a nearly vertical probe, the quartics cancel to noise at the gentler slopes.
  const double trusted = std::abs(tangent_) < 1e3 ? 0 : std::atan(std::abs(tangent_) / 1e3);
  for (std::size_t k = 1; k < edges.size(); ++k) {
    if (!(at(p, offset((edges[k - 1] + edges[k]) / 2)).value >= 0)) continue;
    const Arc arc{std::atan(tangent_ + offset(edges[k - 1])),
                  std::atan(tangent_ + offset(edges[k]))};
    if (arc.low < -trusted) remove({arc.low, std::min(arc.high, -trusted)}, open);
    if (arc.high > trusted) remove({std::max(arc.low, trusted), arc.high}, open);
  }
}

}  // namespace omnigls::detail
