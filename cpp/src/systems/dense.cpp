// A dense covariance. A small S is factorised at every step. A large one is factorised once, in
// single precision, and that factor preconditions conjugate gradients on the exact S of each step.
#include <algorithm>
#include <cfloat>
#include <cmath>

#include "kernels/cholesky.hpp"
#include "kernels/kernels.hpp"
#include "platform/threads.hpp"
#include "systems/dense_memory.hpp"
#include "systems/dense_passes.hpp"

namespace omnigls::detail {
namespace {

constexpr Index kIterateFrom = 800;  // rows; with fewer, factorising anew is quicker
// A smaller pivot is rounding noise, and could hide a singular S. The first is a squared pivot over
// its variance; the second a pivot in single precision, of a matrix with a unit diagonal.
constexpr double kLeastPivot = 1e-14;
constexpr float kLeastSinglePivot = 3e-3f;
// Conjugate gradients go to this relative error. More steps would cost as much as a new factor.
constexpr double kSolveTolerance = 1e-12;
constexpr int kMostSolveSteps = 14;
// The factor of another system serves this one if no variance differs by more than this share.
constexpr double kAlike = 0.02;
constexpr Index kManyColumns = 16;  // from which a solve is a product of matrices
constexpr Index kNarrowedAtATime = 128, kInvertedAtATime = 64;  // columns

class DenseSystem final : public System {
 public:
  DenseSystem(const Covariance& v, Index m)
      : v_(v),
        former_(v, m),
        n_(v.n * (v.vars - m)),
        order_(padded_order(n_)),
        ld_(padded_length<double>(n_)),
        single_ld_(padded_length<float>(n_)) {}

  ~DenseSystem() override {
    if (n_ < kIterateFrom || s_.size() == 0) return;
    if (!single_works_) scale_.clear();
    DenseReuse::leave({n_, std::move(s_), std::move(single_), std::move(scale_)});
  }

  bool factor(const double* slopes, Mode mode) override {
    const bool first = s_.size() == 0;
    if (first) find_memory();
    former_.form(slopes, s_.data(), ld_);
    if (first && !preconditioner_suits()) scale_.clear();
    reversed_ = mode == Mode::reversed;
    factored_ = false;
    if (mode == Mode::solves && n_ >= kIterateFrom && single_works_) {
      fresh_ = false;
      if (!scale_.empty() || precondition()) return true;
    }
    return factor_exactly();
  }

  bool solve(Columns x) override {
    while (!factored_) {
      if (conjugate_gradients(x)) return true;
      if (fresh_) single_works_ = false;
      if ((fresh_ || !precondition()) && !factor_exactly()) return false;
    }
    substitute(x, true, true);
    return true;
  }

  void whiten(Columns x) override { substitute(x, true, false); }
  void whiten_transposed(Columns x) override { substitute(x, false, true); }

  double log_det() override {
    double sum = 0;
    for (Index i = 0; i < n_; ++i) sum += std::log(s_[i + i * ld_]);
    return 2 * sum;
  }

  // The squares of the columns of L^-1, each of which starts on the diagonal.
  void inverse_diagonal(double* out) override {
    const auto strip = [&](Index index) {
      const Index first = index * kInvertedAtATime, rows = order_ - first;
      const Index count = std::min(kInvertedAtATime, rows);
      const Buffer<double> unit(ld_ * count);
      for (Index j = 0; j < count; ++j) {
        std::fill_n(&unit[j * ld_], ld_ - first, 0.0);
        unit[j + j * ld_] = 1;
      }
      kernels().f64.forward_many(&s_[first + first * ld_], rows, ld_, unit.data(), count);
      for (Index j = 0; j < std::min(count, n_ - first); ++j) {
        out[place(first + j)] = kernels().dot(&unit[j * ld_], &unit[j * ld_], rows);
      }
    };
    parallel_for((n_ + kInvertedAtATime - 1) / kInvertedAtATime, strip, n_ < kIterateFrom ? 1 : 0);
  }

  void inverse_within_points(Index response, double* out) override {
    if (n_ == v_.n) return inverse_diagonal(out);
    constexpr Index width = 16;
    std::vector<double> units(n_ * width);
    for (Index first = 0; first < v_.n; first += width) {
      const Columns strip{units.data(), n_, std::min(width, v_.n - first)};
      std::fill(units.begin(), units.end(), 0.0);
      for (Index k = 0; k < strip.count; ++k) strip[k][response * v_.n + first + k] = 1;
      substitute(strip, true, true);
      for (Index k = 0; k < strip.count; ++k) {
        for (Index row = first + k; row < n_; row += v_.n) out[row] = strip[k][row];
      }
    }
  }

  void multiply(const double* const* in, double* const* out) override {
    multiply_dense(v_, in, out);
  }

 private:
  Index place(Index i) const { return reversed_ ? n_ - 1 - i : i; }

  void find_memory() {
    require_memory(12.0 * static_cast<double>(ld_) * static_cast<double>(n_),
                   "A dense fit of this size");
    DenseMemory left = DenseReuse::take(n_);
    s_ = std::move(left.s);
    single_ = std::move(left.single);
    scale_ = std::move(left.scale);
    pad(s_.reserve(ld_ * (order_ + 1)), n_, ld_);
  }

  bool preconditioner_suits() const {
    for (Index i = 0; i < static_cast<Index>(scale_.size()); ++i) {
      if (!(std::abs(s_[i + i * ld_] * scale_[i] * scale_[i] - 1) < kAlike)) return false;
    }
    return true;
  }

  bool factor_exactly() {
    double *s = s_.data(), *variances = s + order_ * ld_;
    // Reversed order, so that the factor whitens residuals as eq. 20 of Daëron & Vermeesch does.
    for (Index j = 0; reversed_ && j < n_; ++j) {
      for (Index i = j; i + j < n_ - 1; ++i)
        std::swap(s[i + j * ld_], s[place(j) + place(i) * ld_]);
    }
    for (Index i = 0; i < n_; ++i) variances[i] = s[i + i * ld_];
    factored_ = true;
    bool positive = cholesky(s, order_, ld_) < 0;
    for (Index i = 0; i < n_; ++i)
      positive &= s[i + i * ld_] * s[i + i * ld_] > kLeastPivot * variances[i];
    if (!positive) pad(s, n_, ld_);
    return positive;
  }

  void copy_in_order(const double* from, double* to) const {
    if (reversed_) {
      std::reverse_copy(from, from + n_, to);
    } else {
      std::copy_n(from, n_, to);
    }
  }

  void substitute(Columns x, bool forward, bool backward) {
    double* work = work_.reserve(ld_ * x.count);
    for (Index k = 0; k < x.count; ++k) {
      double* padded = work + k * ld_;
      copy_in_order(x[k], padded);
      for (Index i = n_; i < ld_; ++i) padded[i] = 0;
    }
    if (forward) {
      const Index many = x.count < kManyColumns ? 0 : x.count / 4 * 4;
      if (many > 0) kernels().f64.forward_many(s_.data(), order_, ld_, work, many);
      kernels().f64.forward(s_.data(), order_, ld_, work + many * ld_, x.count - many);
    }
    if (backward) kernels().f64.backward(s_.data(), order_, ld_, work, x.count);
    for (Index k = 0; k < x.count; ++k) copy_in_order(work + k * ld_, x[k]);
  }

  // Scaled to a unit diagonal, since variances can lie outside the range of a float.
  bool precondition() {
    float* single = single_.reserve(single_ld_ * order_);
    scale_.resize(n_);
    for (Index i = 0; i < n_; ++i) scale_[i] = 1 / std::sqrt(s_[i + i * ld_]);
    parallel_for((n_ + kNarrowedAtATime - 1) / kNarrowedAtATime, [&](Index strip) {
      const Index first = strip * kNarrowedAtATime;
      for (Index j = first; j < std::min(n_, first + kNarrowedAtATime); ++j) {
        kernels().narrow(&s_[j + j * ld_], &scale_[j], scale_[j], n_ - j,
                         single + j + j * single_ld_);
      }
    });
    pad(single, n_, single_ld_);
    single_works_ = cholesky(single, order_, single_ld_) < 0;
    for (Index i = 0; i < n_; ++i) single_works_ &= single[i + i * single_ld_] > kLeastSinglePivot;
    fresh_ = true;
    return single_works_;
  }

  void apply_preconditioner(Columns r, Columns z) const {
    parallel_for(r.count, [&](Index k) {
      std::vector<float> work(order_);
      double size = DBL_MIN;  // never zero
      for (Index i = 0; i < n_; ++i) size = std::max(size, std::abs(r[k][i] * scale_[i]));
      for (Index i = 0; i < n_; ++i) work[i] = static_cast<float>(r[k][i] * scale_[i] / size);
      kernels().f32.forward(single_.data(), order_, single_ld_, work.data(), 1);
      kernels().f32.backward(single_.data(), order_, single_ld_, work.data(), 1);
      for (Index i = 0; i < n_; ++i) z[k][i] = work[i] * scale_[i] * size;
    });
  }

  // Leaves x as it was, and returns false, if a new factor would be the quicker way.
  bool conjugate_gradients(Columns x) {
    const Index count = x.count;
    std::vector<double> space(4 * n_ * count), previous(count), target(count);
    const auto columns = [&](Index k) { return Columns{&space[k * n_ * count], n_, count}; };
    const Columns solution = columns(0), r = columns(1), direction = columns(2), work = columns(3);
    const auto dot = [&](const double* a, const double* b) { return kernels().dot(a, b, n_); };
    for (Index k = 0; k < count; ++k) std::copy_n(x[k], n_, r[k]);
    for (int step = 0; step < kMostSolveSteps; ++step) {
      apply_preconditioner(r, work);
      bool done = true;
      for (Index k = 0; k < count; ++k) {
        const double size = dot(r[k], work[k]), keep = previous[k] > 0 ? size / previous[k] : 0;
        if (step == 0) target[k] = kSolveTolerance * kSolveTolerance * size;
        // Adding the preconditioned residual is free, and gains about as much as the last step.
        done = done && (size == 0 || (step > 0 && size * std::min(1.0, 10 * keep) <= target[k]));
        for (Index i = 0; i < n_; ++i) direction[k][i] = work[k][i] + keep * direction[k][i];
        previous[k] = size;
      }
      if (done) {
        for (Index k = 0; k < count; ++k) {
          for (Index i = 0; i < n_; ++i) x[k][i] = solution[k][i] + work[k][i];
        }
        return true;
      }
      multiply_symmetric(s_.data(), ld_, n_, direction, work);
      for (Index k = 0; k < count; ++k) {
        if (previous[k] == 0) continue;
        const double length = previous[k] / dot(direction[k], work[k]);
        if (!(length > 0)) return false;
        for (Index i = 0; i < n_; ++i) {
          solution[k][i] += length * direction[k][i];
          r[k][i] -= length * work[k][i];
        }
      }
    }
    return false;
  }

  const Covariance& v_;
  DenseFormer former_;
  Index n_, order_, ld_, single_ld_;
  Buffer<double> s_;  // these three as in DenseMemory
  Buffer<float> single_;
  std::vector<double> scale_;
  Buffer<double> work_;
  bool reversed_ = false, factored_ = false, fresh_ = false, single_works_ = true;
};

}  // namespace

std::unique_ptr<System> dense_system(const Covariance& v, Index m) {
  return std::make_unique<DenseSystem>(v, m);
}

}  // namespace omnigls::detail
