// Algebra on a few parameters, with no allocation.
#pragma once

#include <array>
#include <cmath>

#include "kernels/kernels.hpp"

namespace omnigls::detail {

using SmallVector = std::array<double, kMostPointwise>;

// The place of (k, l), with l <= k, in a lower triangle that is packed by rows.
constexpr int packed(int k, int l) { return k * (k + 1) / 2 + l; }

// L D L' of a packed matrix, plus `damping` times the squares of `weights` on its diagonal.
class SmallFactor {
 public:
  SmallFactor(const double* matrix, int size, double damping = 0, const SmallVector& weights = {})
      : size_(size) {
    for (int k = 0; k < size && positive_; ++k) {
      double* row = unit_ + packed(k, 0);
      double scaled[kMostPointwise];
      diagonal_[k] = matrix[packed(k, k)] + damping * weights[k] * weights[k];
      double pivot = diagonal_[k];
      for (int l = 0; l < k; ++l) {
        scaled[l] = matrix[packed(k, l)];
        for (int j = 0; j < l; ++j) scaled[l] -= scaled[j] * unit_[packed(l, j)];
        row[l] = scaled[l] * inverse_pivots_[l];
        pivot -= scaled[l] * row[l];
      }
      positive_ = pivot > 0 && pivot < HUGE_VAL;
      inverse_pivots_[k] = 1 / pivot;
    }
  }

  bool positive() const { return positive_; }

  SmallVector solve(const double* right) const {
    SmallVector x{};
    for (int k = 0; k < size_; ++k) {
      x[k] = right[k];
      for (int l = 0; l < k; ++l) x[k] -= unit_[packed(k, l)] * x[l];
    }
    for (int k = size_ - 1; k >= 0; --k) {
      x[k] *= inverse_pivots_[k];
      for (int l = k + 1; l < size_; ++l) x[k] -= unit_[packed(l, k)] * x[l];
    }
    return x;
  }

  // As `Basis::inflation`.
  double inflation() const {
    double sum = 0;
    for (int k = 0; k < size_; ++k) {
      SmallVector unit{};
      unit[k] = 1;
      sum += diagonal_[k] * solve(unit.data())[k];
    }
    return sum;
  }

 private:
  int size_;
  bool positive_ = true;
  double unit_[kMostPairs], diagonal_[kMostPointwise], inverse_pivots_[kMostPointwise];
};

inline double dot(const double* a, const SmallVector& b, int size) {
  double sum = 0;
  for (int k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

// v' matrix v
inline double quadratic_form(const double* matrix, const SmallVector& v, int size) {
  double sum = 0;
  for (int k = 0; k < size; ++k) {
    sum += v[k] * (matrix[packed(k, k)] * v[k] + 2 * dot(matrix + packed(k, 0), v, k));
  }
  return sum;
}

}  // namespace omnigls::detail
