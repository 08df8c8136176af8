// Polynomials in t of up to the fourth degree, with the constant first.
#pragma once

#include <array>
#include <cmath>
#include <vector>

namespace omnigls::detail {

using Quadratic = std::array<double, 3>;
using Quartic = std::array<double, 5>;

// sum += factor * a * b
inline void add_product(Quartic& sum, double factor, const Quadratic& a, const Quadratic& b) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) sum[i + j] += factor * a[i] * b[j];
  }
}

// A function at one point, with its first and second derivatives.
struct Taylor {
  double value, first, second;
};

inline Taylor taylor(const Quartic& p, double t) {
  return {p[0] + t * (p[1] + t * (p[2] + t * (p[3] + t * p[4]))),
          p[1] + t * (2 * p[2] + t * (3 * p[3] + t * 4 * p[4])),
          2 * p[2] + t * (6 * p[3] + t * 12 * p[4])};
}

// The t of a folded z = t / (1 + |t|). Folding brings the whole axis into -1 to 1.
inline double unfolded(double z) { return z / (1 - std::abs(z)); }

// The real roots, folded and in rising order.
std::vector<double> folded_roots(const Quartic& p);

// A quick, sufficient test that p is positive at every t.
bool plainly_positive(const Quartic& p);

}  // namespace omnigls::detail
