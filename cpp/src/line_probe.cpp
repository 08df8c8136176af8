#include "line_probe.hpp"

#include <algorithm>

#include "kernels.hpp"

namespace omnigls::detail {
namespace {

constexpr Index kChunk = 2048;
const double kZeros[kChunk] = {};

// The vectors of `probe_system`. E is S^-1 1, and comes right before W to be solved with it.
enum { X, E, W, G, VxU, CrossU, Pulled, Count };

}  // namespace

LineProber::LineProber(const Problem& problem)
    : x_errors(problem.data.x_errors()),
      problem_(problem),
      data_(problem.data),
      n_(data_.n),
      ld_((n_ + 9) / 8 * 8),
      free_intercept_(!problem.fixed(0)),
      rows_(n_) {
  const double *x = data_.x(), *y = data_.y(), count = static_cast<double>(n_);
  // About the first point, so that an offset does not cancel and equal values give exact zeros.
  const double first_x = free_intercept_ ? x[0] : 0,
               first_y = free_intercept_ ? y[0] : problem[0].mean;
  double sums[5] = {};
  sum_slices(n_, 5, sums, [&](Index first, Index last, double* out) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4)
    for (Index i = first; i < last; ++i) {
      const double dx = x[i] - first_x, dy = y[i] - first_y;
      s0 += dx, s1 += dy, s2 += dx * dx, s3 += dx * dy, s4 += dy * dy;
    }
    out[0] = s0, out[1] = s1, out[2] = s2, out[3] = s3, out[4] = s4;
  });
  auto [sx, sy, sxx, sxy, syy] = sums;
  if (!free_intercept_) sx = sy = 0;
  x0 = first_x + sx / count, y0 = first_y + sy / count;
  sxx -= sx * sx / count, sxy -= sx * sy / count, syy -= sy * sy / count;
  for (const PriorRow& row : problem.prior_rows) {
    priors_[rows_++ - n_] = {row[0], row[1] - row[0] * x0,
                             row[0] * (problem[0].mean - y0) + row[1] * problem[1].mean};
  }
  // Where the points all have one x, the priors alone set the start and the scale of the slope.
  if (!(sxx > 0) && problem.has_prior(0)) {
    const double rise = y0 - problem[0].mean;
    sxx = x0 * x0, sxy = x0 * rise, syy = rise * rise;
  }
  if (!(sxx > 0) && problem.has_prior(1)) {
    sxx = 1, sxy = problem[1].mean, syy = sxy * sxy + problem[1].sigma * problem[1].sigma;
  }
  vertical = !(sxx > 0);
  ordinary = sxy / sxx;
  scale = std::sqrt((syy > 0 ? syy : 1) / sxx);
  if (data_.covariance->kind == Structure::per_point && rows_ == n_) return;
  system_ = make_system(*data_.covariance, 1);
  work_ = Buffer<double>(Count * ld_);
  for (Index i = 0; i < rows_; ++i) vector(X)[i] = i < n_ ? x[i] - x0 : priors_[i - n_].x;
}

bool LineProber::probe(double slope, Probe& out) {
  problem_.checkpoint();
  out = {};
  out.slope = last_slope_ = slope;
  return (system_ ? probe_system(out) : probe_points(out)) && std::isfinite(out.chi2() + out.s0[2]);
}

// Independent points need no vectors: two passes over the data give every sum.
bool LineProber::probe_points(Probe& out) const {
  const Covariance& v = *data_.covariance;
  const auto add_up = [&](Index size, double* sums, auto pass) {
    sum_slices(n_, size, sums, [&](Index first, Index last, double* share) {
      for (Index i = first; i < last; i += kChunk) {
        const auto entries = [&](Index a, Index b) {
          return v.at(a, b).diagonal ? v.at(a, b).diagonal + i : kZeros;
        };
        pass(LinePoints{data_.x() + i, data_.y() + i, entries(0, 0), entries(1, 1), entries(0, 1),
                        std::min(kChunk, last - i), x0, y0, out.slope},
             share);
      }
    });
  };
  double first[6] = {}, sums[12] = {}, mean_x = 0;
  add_up(6, first, kernels().line_means);
  if (first[5] > 0) return false;
  if (free_intercept_) {
    out.weight = first[0];
    out.level = first[1] / out.weight;
    mean_x = first[2] / out.weight;
    const double shift = (first[4] - out.level * first[3]) / out.weight;
    out.mean_a = mean_x + shift, out.mean_g = mean_x + 2 * shift;
  }
  const double means[] = {out.level, out.mean_g, out.mean_a, mean_x};
  add_up(12, sums, [&](const LinePoints& points, double* share) {
    kernels().line_moments(points, means, share);
  });
  std::copy_n(sums, 3, out.s0), std::copy_n(sums + 3, 3, out.s1), std::copy_n(sums + 6, 3, out.s2);
  std::copy_n(sums + 9, 2, out.x);
  out.expected = sums[11];
  return true;
}

double LineProber::dot(const double* a, const double* b) const {
  double sum = 0;
  sum_slices(rows_, 1, &sum, [&](Index first, Index last, double* out) {
    *out = kernels().dot(a + first, b + first, last - first);
  });
  return sum;
}

bool LineProber::probe_system(Probe& out) {
  const double b = out.slope, *y = data_.y(), *x = vector(X);
  double *e = vector(E), *w = vector(W), *g = vector(G), *vx = vector(VxU), *cross = vector(CrossU);
  double* big_g = vector(Pulled);
  if (x_errors || !factored_) {
    std::fill_n(g, n_, b);
    factored_ = system_->factor(x_errors ? g : nullptr, System::Mode::solves);
    if (!factored_) return false;
  }
  const auto ones = [&](Index i) { return i < n_ ? 1 : priors_[i - n_].ones; };
  // Takes the weighted mean out of `plain`, and out of `solved` = S^-1 plain.
  const auto project = [&](double* plain, double* solved) {
    const double mean = free_intercept_ ? dot(e, plain) / out.weight : 0;
    for (Index i = 0; i < n_; ++i) plain[i] -= mean;
    for (Index i = n_; i < rows_; ++i) plain[i] -= mean * ones(i);
    for (Index i = 0; solved && i < rows_; ++i) solved[i] -= mean * e[i];
    return mean;
  };
  // vx = Vx u and cross = Vyx u.
  const auto multiply = [&](const double* u) {
    std::fill_n(vx, 2 * ld_, 0.0);
    const double* in[] = {u, nullptr};
    double* targets[] = {vx, cross};
    if (x_errors) system_->multiply(in, targets);
  };

  double* r = g;
  for (Index i = 0; i < n_; ++i) w[i] = r[i] = (y[i] - y0) - b * x[i], e[i] = 1;
  for (Index i = n_; i < rows_; ++i) w[i] = r[i] = priors_[i - n_].y - b * x[i], e[i] = ones(i);
  if (!system_->solve(free_intercept_ ? Columns{e, ld_, 2} : Columns{w, ld_, 1})) return false;
  for (Index i = 0; free_intercept_ && i < rows_; ++i) out.weight += e[i] * ones(i);
  out.level = project(r, w);
  out.s0[0] = std::max(0.0, dot(w, r));

  multiply(w);
  if (x_errors) {
    const double* in[] = {nullptr, w};
    double* targets[] = {cross, nullptr};
    system_->multiply(in, targets);
  }
  double* s1w = cross;
  for (Index i = 0; i < rows_; ++i) big_g[i] = x[i] + (s1w[i] = 2 * b * vx[i] - cross[i]);
  out.mean_g = project(big_g, nullptr);
  std::copy_n(big_g, rows_, g);
  if (!system_->solve({g, ld_, 1})) return false;
  out.s0[1] = dot(w, big_g), out.s0[2] = dot(g, big_g);
  out.s1[0] = dot(w, s1w), out.s1[1] = dot(g, s1w);
  out.s2[0] = dot(w, vx), out.s2[1] = dot(g, vx);
  // Through G, from which the weighted mean of x is already gone.
  out.x[0] = out.s0[1] - out.s1[0], out.x[1] = out.s0[2] - out.s1[1];
  multiply(g);
  out.s2[2] = dot(g, vx);
  out.s1[2] = 2 * (b * out.s2[2] - dot(g, cross));
  return true;
}

void LineProber::add_expected(Probe& out) {
  if (!system_) return;
  Probe again;
  if (last_slope_ != out.slope && !probe(out.slope, again)) throw_singular("at the best fit");
  double *fitted = vector(Pulled), *solved = vector(G), *pull = vector(VxU), *w = vector(W);
  std::copy_n(vector(X), rows_, fitted);
  for (Index i = 0; i < n_; ++i) pull[i] = out.slope * w[i], solved[i] = -w[i];
  const double* in[] = {pull, solved};
  double* targets[] = {fitted, nullptr};
  if (x_errors) system_->multiply(in, targets);
  out.mean_a = free_intercept_ ? dot(vector(E), fitted) / out.weight : 0;
  for (Index i = 0; i < rows_; ++i) {
    solved[i] = fitted[i] -= out.mean_a * (i < n_ ? 1 : priors_[i - n_].ones);
  }
  if (!system_->solve({solved, ld_, 1})) throw_singular("at the best fit");
  out.expected = dot(fitted, solved);
}

}  // namespace omnigls::detail
