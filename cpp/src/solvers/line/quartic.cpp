#include "solvers/line/quartic.hpp"

namespace omnigls::detail {

// By bisection between the roots of the derivative, where p only rises or only falls.
std::vector<double> folded_roots(const Quartic& p) {
  constexpr double kFarthest = 1 - 1e-15;  // just short of an infinite t
  constexpr int kBisections = 60;          // a few more than a double has bits
  if (p[1] == 0 && p[2] == 0 && p[3] == 0 && p[4] == 0) return {};
  std::vector<double> edges = folded_roots({p[1], 2 * p[2], 3 * p[3], 4 * p[4], 0});
  edges.insert(edges.begin(), -kFarthest);
  edges.push_back(kFarthest);
  const auto positive = [&](double z) { return taylor(p, unfolded(z)).value > 0; };
  std::vector<double> found;
  for (std::size_t k = 1; k < edges.size(); ++k) {
    double low = edges[k - 1], high = edges[k];
    const bool rising = positive(high);
    if (positive(low) == rising) continue;
    for (int step = 0; step < kBisections; ++step) {
      const double middle = (low + high) / 2;
      (positive(middle) == rising ? high : low) = middle;
    }
    found.push_back(low);
  }
  return found;
}

// With a share s of the middle term, p = (p0 + p1 t + s p2 t^2) + t^2 ((1 - s) p2 + p3 t + p4 t^2).
// It is positive if neither bracket has two real roots.
bool plainly_positive(const Quartic& p) {
  constexpr double kShare = 0.01;  // small, since p1 is almost zero at a minimum
  return p[0] > 0 && p[2] > 0 && p[1] * p[1] <= 4 * kShare * p[0] * p[2] &&
         p[3] * p[3] <= 4 * (1 - kShare) * p[2] * p[4];
}

}  // namespace omnigls::detail
