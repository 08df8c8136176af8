// Shared errors: S = S0 + H H', with H = J F. All is done on Q = W0 H, the shifts whitened by S0,
// and on the triangle R with R' R = I + Q' Q, at a cost of O(N k^2). By Woodbury's identity,
//
//   S^-1 = W0' (I - Q (R' R)^-1 Q') W0,    |S| = |S0| |R|^2
#include <Eigen/Cholesky>
#include <cmath>

#include "kernels/kernels.hpp"
#include "platform/matrices.hpp"
#include "platform/threads.hpp"
#include "systems/system.hpp"

namespace omnigls::detail {
namespace {

constexpr Index kChunk = 512;  // rows that stay in the cache between two uses
// The second projection is skipped if it changes the shifts by less than the first of these shares,
// and the squared norm of what is left by less than the second: 14 digits of it.
constexpr double kNegligibleCorrection = 1e-11, kNegligibleChi2 = 1e-28;
// With this share of each shift left beside the others, squaring them costs at most four digits.
constexpr double kFarFromParallel = 1e-4;

class SharedSystem final : public System {
 public:
  SharedSystem(const Covariance& v, Index m)
      : v_(v), base_(make_system(*v.base, m)), m_(m), rows_(v.n * (v.vars - m)), k_(v.sources) {}

  bool factor(const double* slopes, Mode mode) override {
    reversed_ = mode == Mode::reversed;
    if (!base_->factor(slopes, reversed_ ? mode : Mode::exact)) return false;
    form_shifts(slopes);
    base_->whiten({q_.data(), rows_, k_});
    if (!triangle_from_gram()) triangle_from_reflections();
    return true;
  }

  bool solve(Columns x) override {
    base_->whiten(x);
    // x - Q z cancels where the shared errors are large. Projecting a second time restores the
    // identity Q' (x - Q z) = z, on which the error of anything that they shift depends.
    const MatrixXd z = solve_small(sweep(x, {}, true));
    const MatrixXd more = solve_small(sweep(x, z, true) - z);
    bool negligible = true;  // beside both z and what is left of x
    for (Index j = 0; negligible && j < x.count; ++j) {
      negligible =
          more.col(j).norm() <= kNegligibleCorrection * z.col(j).norm() &&
          (r_ * more.col(j)).squaredNorm() <= kNegligibleChi2 * kernels().dot(x[j], x[j], rows_);
    }
    if (!negligible) sweep(x, more, false);
    base_->whiten_transposed(x);
    return true;
  }

  // W = (I - Q (R + I)^-1 R^-T Q') W0, which multiplies out to the Woodbury inverse.
  void whiten(Columns x) override {
    base_->whiten(x);
    if (reversed_) return recursive_residuals(x);
    sweep(x, update() * sweep(x, {}, true), false);
  }

  void whiten_transposed(Columns x) override {
    sweep(x, update().transpose() * sweep(x, {}, true), false);
    base_->whiten_transposed(x);
  }

  double log_det() override {
    return base_->log_det() + 2 * r_.diagonal().cwiseAbs().array().log().sum();
  }

  void inverse_diagonal(double* out) override {
    base_->inverse_diagonal(out);
    for_each_correction([&](const VectorXd& column) {
      for (Index i = 0; i < rows_; ++i) out[i] -= column[i] * column[i];
    });
  }

  void inverse_within_points(Index response, double* out) override {
    base_->inverse_within_points(response, out);
    for_each_correction([&](const VectorXd& column) {
      for (Index i = 0; i < rows_; ++i) out[i] -= column[i] * column[response * v_.n + i % v_.n];
    });
  }

  void multiply(const double* const* in, double* const* out) override {
    base_->multiply(in, out);
    VectorXd z = VectorXd::Zero(k_);
    // z += F' u and target += F z, for the rows from `first` of an F in either storage order.
    const auto apply = [&](const View& f, Index first, Index last, const double* u, double* sums,
                           double* target) {
      const double *rows = f.data + first * f.row_stride, *shifts = target ? z.data() : nullptr;
      if (f.row_stride == 1) {
        kernels().product(rows, f.col_stride, last - first, k_, shifts, target, u, sums);
      } else {
        kernels().product(rows, f.row_stride, k_, last - first, u, sums, shifts, target);
      }
    };
    for (Index a = 0; a < v_.vars; ++a) {
      if (v_.loading(a).empty() || !in[a]) continue;
      sum_slices(v_.n, k_, z.data(), [&](Index first, Index last, double* sums) {
        apply(v_.loading(a), first, last, in[a] + first, sums, nullptr);
      });
    }
    for (Index a = 0; a < v_.vars; ++a) {
      if (v_.loading(a).empty() || !out[a]) continue;
      for_slices(v_.n, [&](Index first, Index last) {
        apply(v_.loading(a), first, last, nullptr, nullptr, out[a] + first);
      });
    }
  }

 private:
  // S^-1 is S0^-1 less the sum of c c' over k columns c. Calls visit(c) for each.
  template <class Visit>
  void for_each_correction(Visit visit) {
    const MatrixXd inverse = inverse_of(r_);
    VectorXd column(rows_);
    for (Index j = 0; j < k_; ++j) {
      column.setZero();
      sweep({column.data(), 0, 1}, inverse.col(j), false);
      base_->whiten_transposed({column.data(), 0, 1});
      visit(column);
    }
  }

  static MatrixXd inverse_of(const MatrixXd& upper) {
    return upper.triangularView<Eigen::Upper>().solve(
        MatrixXd::Identity(upper.rows(), upper.rows()));
  }
  MatrixXd update() const {
    return inverse_of(r_ + MatrixXd::Identity(k_, k_)) * inverse_of(r_).transpose();
  }

  MatrixXd solve_small(const MatrixXd& right) const {
    return r_.triangularView<Eigen::Upper>().solve(
        r_.transpose().triangularView<Eigen::Lower>().solve(right));
  }

  // pass(first, count, sums) on every chunk of n rows.
  template <class Pass>
  static void in_chunks(Index n, MatrixXd& sums, Pass pass) {
    sum_slices(n, sums.size(), sums.data(), [&](Index first, Index last, double* share) {
      for (Index i = first; i < last; i += kChunk) pass(i, std::min(kChunk, last - i), share);
    });
  }

  void form_shifts(const double* slopes) {
    const Index n = v_.n;
    q_.reserve(rows_ * k_);
    MatrixXd none;
    for (Index j = 0; j < v_.vars - m_; ++j) {
      in_chunks(n, none, [&](Index first, Index count, double*) {
        for (Index k = 0; k < k_; ++k) {
          double* h = q_.data() + k * rows_ + j * n;
          const View of_y = v_.loading(m_ + j);
          for (Index i = first; i < first + count; ++i) h[i] = of_y.data ? of_y(i, k) : 0;
          for (Index l = 0; slopes && l < m_; ++l) {
            const View f = v_.loading(l);
            const double* d = slopes + (j * m_ + l) * n;
            for (Index i = first; f.data && i < first + count; ++i) h[i] -= d[i] * f(i, k);
          }
        }
      });
    }
  }

  // Quick, but it squares the condition number, so only for shifts that are far from parallel.
  bool triangle_from_gram() {
    MatrixXd gram = MatrixXd::Identity(k_, k_);
    in_chunks(rows_, gram, [&](Index first, Index count, double* sums) {
      for (Index j = 0; j < k_; ++j) {
        const double* q = q_.data() + first + j * rows_;
        kernels().product(q, rows_, count, k_ - j, nullptr, nullptr, q, sums + j * (k_ + 1));
      }
    });
    const Eigen::LLT<MatrixXd> factor(gram);
    r_ = factor.matrixU();
    return factor.info() == Eigen::Success &&
           (r_.diagonal().array().square() > kFarFromParallel * gram.diagonal().array()).all();
  }

  // Householder QR of [I; Q], a chunk of rows at a time.
  void triangle_from_reflections() {
    const Eigen::Map<const MatrixXd> q(q_.data(), rows_, k_);
    r_.setIdentity(k_, k_);
    MatrixXd work;
    for (Index first = 0; first < rows_; first += kChunk) {
      work = q.middleRows(first, std::min(kChunk, rows_ - first));
      for (Index j = 0; j < k_; ++j) {
        const double* tail = &work(0, j);
        const double norm = std::sqrt(r_(j, j) * r_(j, j) + kernels().dot(tail, tail, work.rows()));
        const double head = r_(j, j) + norm;
        for (Index c = j + 1; c < k_; ++c) {
          const double weight =
              (head * r_(j, c) + kernels().dot(tail, &work(0, c), work.rows())) / (head * norm);
          r_(j, c) = weight * head - r_(j, c);  // with the sign that keeps the diagonal positive
          work.col(c) -= weight * work.col(j);
        }
        r_(j, j) = norm;
      }
    }
  }

  // One pass over Q: x -= Q z unless z is empty, and then Q' x on request.
  MatrixXd sweep(Columns x, const MatrixXd& z, bool project) const {
    const MatrixXd minus = -z;
    MatrixXd out = MatrixXd::Zero(k_, x.count);
    in_chunks(rows_, out, [&](Index first, Index count, double* sums) {
      const double* q = q_.data() + first;
      for (Index j = 0; j < x.count; ++j) {
        double* chunk = x[j] + first;
        if (z.size() > 0)
          kernels().product(q, rows_, count, k_, &minus(0, j), chunk, nullptr, nullptr);
        if (project) kernels().product(q, rows_, count, k_, nullptr, nullptr, chunk, sums + j * k_);
      }
    });
    return out;
  }

  // U r is the standardised error of each residual as predicted from those after it. Rotating the
  // rows into a triangle from last to first leaves exactly that, with no N x N factor.
  void recursive_residuals(Columns x) const {
    MatrixXd triangle = MatrixXd::Identity(k_ + x.count, k_);  // transposed
    VectorXd row(k_ + x.count);
    for (Index i = rows_ - 1; i >= 0; --i) {
      for (Index j = 0; j < k_; ++j) row[j] = q_[i + j * rows_];
      for (Index j = 0; j < x.count; ++j) row[k_ + j] = x[j][i];
      for (Index j = 0; j < k_; ++j) {
        double* t = &triangle(0, j);
        const double inverse = 1 / std::sqrt(t[j] * t[j] + row[j] * row[j]);
        const double c = t[j] * inverse, s = row[j] * inverse;
        for (Index l = j; l < row.size(); ++l) {
          const double top = t[l];
          t[l] = c * top + s * row[l];
          row[l] = c * row[l] - s * top;
        }
      }
      for (Index j = 0; j < x.count; ++j) x[j][i] = row[k_ + j];
    }
  }

  const Covariance& v_;
  std::unique_ptr<System> base_;
  Index m_, rows_, k_;
  bool reversed_ = false;
  Buffer<double> q_;
  MatrixXd r_;
};

}  // namespace

std::unique_ptr<System> shared_system(const Covariance& v, Index m) {
  return std::make_unique<SharedSystem>(v, m);
}

}  // namespace omnigls::detail
