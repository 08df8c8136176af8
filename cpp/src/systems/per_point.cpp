// Independent points: S is one q x q matrix per point, factorised for all points at once.
#include <algorithm>
#include <cmath>

#include "platform/threads.hpp"
#include "systems/system.hpp"

namespace omnigls::detail {
namespace {

// Of the variance of y. Where the terms of S cancel to less, what is left is rounding error.
constexpr double kLeastPointPivot = 2e-15;

class PerPointSystem final : public System {
 public:
  PerPointSystem(const Covariance& v, Index m) : v_(v), n_(v.n), m_(m), q_(v.vars - m) {}

  bool factor(const double* slopes, Mode mode) override {
    reversed_ = mode == Mode::reversed;
    factor_.reserve(n_ * q_ * (q_ + 1) / 2);
    bool positive = true;
    for (Index r = 0; r < q_; ++r) {
      for (Index c = 0; c <= r; ++c) {
        double* s = entry(r, c);
        form(response(r), response(c), slopes, s);
        for (Index k = 0; k < c; ++k) {
          const double *left = entry(r, k), *right = entry(c, k);
          for (Index i = 0; i < n_; ++i) s[i] -= left[i] * right[i];
        }
        const double* pivot = entry(c, c);
        if (c < r) {
          for (Index i = 0; i < n_; ++i) s[i] *= pivot[i];
          continue;
        }
        const double* of_y = v_.at(m_ + response(r), m_ + response(r)).diagonal;
        for (Index i = 0; i < n_; ++i) positive &= s[i] > (of_y ? kLeastPointPivot * of_y[i] : 0);
        for_slices(n_, [=](Index first, Index last) {
          for (Index i = first; i < last; ++i) s[i] = 1 / std::sqrt(s[i]);
        });
      }
    }
    return positive;
  }

  bool solve(Columns x) override {
    whiten(x);
    whiten_transposed(x);
    return true;
  }

  void whiten(Columns x) override {
    for (Index k = 0; k < x.count; ++k) {
      for (Index r = 0; r < q_; ++r) {
        for (Index c = 0; c < r; ++c) subtract(x[k], r, entry(r, c), c);
        rescale(x[k], r);
      }
    }
  }

  void whiten_transposed(Columns x) override {
    for (Index k = 0; k < x.count; ++k) {
      for (Index r = q_ - 1; r >= 0; --r) {
        for (Index c = r + 1; c < q_; ++c) subtract(x[k], r, entry(c, r), c);
        rescale(x[k], r);
      }
    }
  }

  double log_det() override {
    double sum = 0;
    for (Index r = 0; r < q_; ++r) {
      for (Index i = 0; i < n_; ++i) sum += std::log(entry(r, r)[i]);
    }
    return -2 * sum;
  }

  void inverse_diagonal(double* out) override {
    std::vector<double> unit(n_ * q_);
    for (Index j = 0; j < q_; ++j) {
      inverse_within_points(j, unit.data());
      std::copy_n(&unit[j * n_], n_, out + j * n_);
    }
  }

  void inverse_within_points(Index j, double* out) override {
    std::fill_n(out, n_ * q_, 0.0);
    std::fill_n(out + j * n_, n_, 1.0);
    solve({out, 0, 1});
  }

  void multiply(const double* const* in, double* const* out) override {
    multiply_diagonals(v_, in, out);
  }

 private:
  Index response(Index r) const { return reversed_ ? q_ - 1 - r : r; }
  // Entry (r, c) of each point's factor; the diagonal is stored inverted.
  double* entry(Index r, Index c) const { return factor_.data() + (r * (r + 1) / 2 + c) * n_; }

  void form(Index j, Index k, const double* slopes, double* s) const {
    const double* of_y = v_.at(m_ + j, m_ + k).diagonal;
    if (of_y) {
      std::copy_n(of_y, n_, s);
    } else {
      std::fill_n(s, n_, 0.0);
    }
    for (Index a = 0; slopes && a < m_; ++a) {
      const double *dj = slopes + (j * m_ + a) * n_, *dk = slopes + (k * m_ + a) * n_;
      if (const double* v = v_.at(a, m_ + k).diagonal) {
        for (Index i = 0; i < n_; ++i) s[i] -= dj[i] * v[i];
      }
      if (const double* v = v_.at(a, m_ + j).diagonal) {
        for (Index i = 0; i < n_; ++i) s[i] -= dk[i] * v[i];
      }
      for (Index b = 0; b < m_; ++b) {
        const double *v = v_.at(a, b).diagonal, *db = slopes + (k * m_ + b) * n_;
        if (!v) continue;
        for (Index i = 0; i < n_; ++i) s[i] += dj[i] * db[i] * v[i];
      }
    }
  }

  void subtract(double* x, Index r, const double* weight, Index c) const {
    double* target = x + response(r) * n_;
    const double* source = x + response(c) * n_;
    for (Index i = 0; i < n_; ++i) target[i] -= weight[i] * source[i];
  }

  void rescale(double* x, Index r) const {
    double* target = x + response(r) * n_;
    const double* inverse = entry(r, r);
    for_slices(n_, [=](Index first, Index last) {
      for (Index i = first; i < last; ++i) target[i] *= inverse[i];
    });
  }

  const Covariance& v_;
  Index n_, m_, q_;
  bool reversed_ = false;
  Buffer<double> factor_;
};

}  // namespace

std::unique_ptr<System> per_point_system(const Covariance& v, Index m) {
  return std::make_unique<PerPointSystem>(v, m);
}

}  // namespace omnigls::detail
