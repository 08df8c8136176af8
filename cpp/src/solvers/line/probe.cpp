#include "solvers/line/probe.hpp"

#include <algorithm>

#include "platform/threads.hpp"
#include "solvers/line/shared_probe.hpp"

namespace omnigls::detail {

static void operator+=(Forms& sum, const Forms& more) {
  sum.ww += more.ww;
  sum.wg += more.wg;
  sum.gg += more.gg;
}

static void operator+=(LineMeans& sum, const LineMeans& more) {
  sum.weight += more.weight;
  sum.r += more.r;
  sum.x += more.x;
  sum.shift_per_r += more.shift_per_r;
  sum.shift += more.shift;
  sum.singular += more.singular;
}

static void operator+=(LineMoments& sum, const LineMoments& more) {
  sum.in_s += more.in_s;
  sum.in_s1 += more.in_s1;
  sum.in_vx += more.in_vx;
  sum.w_x += more.w_x;
  sum.g_x += more.g_x;
  sum.expected += more.expected;
}

namespace {

struct PlainSums {
  double x, y, xx, xy, yy;

  void operator+=(const PlainSums& more) {
    x += more.x;
    y += more.y;
    xx += more.xx;
    xy += more.xy;
    yy += more.yy;
  }
};

PlainSums sums_about(const Observations& data, double from_x, double from_y) {
  return total_of_slices(data.n, [=, xs = data.x(), ys = data.y()](Index first, Index last) {
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
#pragma omp simd reduction(+ : x, y, xx, xy, yy)
    for (Index i = first; i < last; ++i) {
      const double dx = xs[i] - from_x, dy = ys[i] - from_y;
      x += dx;
      y += dy;
      xx += dx * dx;
      xy += dx * dy;
      yy += dy * dy;
    }
    return PlainSums{x, y, xx, xy, yy};
  });
}

// Room for the points and two priors, in whole cache lines.
Index vector_length(Index points) {
  constexpr Index line = kCacheLine / sizeof(double);
  return (points + 2 + line - 1) / line * line;
}

}  // namespace

LinePoints line_points(const Observations& data, const Covariance& own, Index first, Index last,
                       double x0, double y0, double slope) {
  static const double zeros[kPointsAtATime] = {};
  const auto entries = [&](Index a, Index b) {
    return own.at(a, b).diagonal ? own.at(a, b).diagonal + first : zeros;
  };
  return {data.x() + first,
          data.y() + first,
          entries(0, 0),
          entries(1, 1),
          entries(0, 1),
          std::min(kPointsAtATime, last - first),
          x0,
          y0,
          slope};
}

LineProber::LineProber(const Problem& problem)
    : x_errors(problem.data.x_errors()),
      problem_(problem),
      data_(problem.data),
      n_(data_.n),
      ld_(vector_length(n_)),
      free_intercept_(!problem.fixed(0)),
      rows_(n_) {
  fit_ordinary_line();
  for (const PriorRow& row : problem.prior_rows) {
    priors_[rows_++ - n_] = {row[0], row[1] - row[0] * x0,
                             row[0] * (problem[0].mean - y0) + row[1] * problem[1].mean};
  }
  if (SharedProbe::suits(problem)) {
    shared_ = std::make_unique<SharedProbe>(data_, x0, y0);
  } else if (data_.covariance->kind != Structure::per_point || rows_ > n_) {
    use_system();
  }
}

LineProber::~LineProber() = default;

void LineProber::use_system() {
  shared_.reset();
  system_ = make_system(*data_.covariance, 1);
  work_ = Buffer<double>(kVectors * ld_);
  for (Index i = 0; i < rows_; ++i) vector(kX)[i] = i < n_ ? data_.x()[i] - x0 : priors_[i - n_].x;
}

void LineProber::fit_ordinary_line() {
  const Constraint &intercept = problem_[0], &slope = problem_[1];
  // About the first point, so that an offset does not cancel and equal values give exact zeros.
  x0 = free_intercept_ ? data_.x()[0] : 0;
  y0 = free_intercept_ ? data_.y()[0] : intercept.mean;
  PlainSums sum = sums_about(data_, x0, y0);
  if (free_intercept_) {
    const double count = static_cast<double>(n_);
    x0 += sum.x / count;
    y0 += sum.y / count;
    sum.xx -= sum.x * sum.x / count;
    sum.xy -= sum.x * sum.y / count;
    sum.yy -= sum.y * sum.y / count;
  }
  // Where the points all have one x, the priors alone set the start and the scale of the slope.
  if (!(sum.xx > 0) && problem_.has_prior(0)) {
    const double rise = y0 - intercept.mean;
    sum.xx = x0 * x0;
    sum.xy = x0 * rise;
    sum.yy = rise * rise;
  }
  if (!(sum.xx > 0) && problem_.has_prior(1)) {
    sum.xx = 1;
    sum.xy = slope.mean;
    sum.yy = slope.mean * slope.mean + slope.sigma * slope.sigma;
  }
  vertical = !(sum.xx > 0);
  ordinary = sum.xy / sum.xx;
  scale = std::sqrt((sum.yy > 0 ? sum.yy : 1) / sum.xx);
}

bool LineProber::probe(double slope, Probe& out) {
  problem_.checkpoint();
  out = {};
  out.slope = last_slope_ = slope;
  if (shared_ && !shared_->probe(out)) use_system();
  const bool positive = shared_ || (system_ ? probe_system(out) : probe_points(out));
  return positive && std::isfinite(out.chi2() + out.gauss_newton());
}

// Independent points need no vectors: two passes over the data give every sum.
bool LineProber::probe_points(Probe& out) const {
  const Covariance& v = *data_.covariance;
  const auto add_up = [&](auto kernel) {
    return total_of_slices(n_, [&](Index first, Index last) {
      decltype(kernel(LinePoints{})) sums{};
      for (Index i = first; i < last; i += kPointsAtATime) {
        sums += kernel(line_points(data_, v, i, last, x0, y0, out.slope));
      }
      return sums;
    });
  };
  const LineMeans sum = add_up(kernels().line_means);
  if (sum.singular > 0) return false;
  if (free_intercept_) {
    out.weight = sum.weight;
    out.mean.r = sum.r / sum.weight;
    out.mean.x = sum.x / sum.weight;
    const double shift = (sum.shift - out.mean.r * sum.shift_per_r) / sum.weight;
    out.mean.fitted_x = out.mean.x + shift;
    out.mean.big_g = out.mean.x + 2 * shift;
  }
  LineMoments& moments = out;
  moments =
      add_up([&](const LinePoints& points) { return kernels().line_moments(points, out.mean); });
  return true;
}

bool LineProber::probe_system(Probe& out) {
  return factor(out.slope) && find_w(out) && find_g(out);
}

bool LineProber::factor(double slope) {
  if (factored_ && !x_errors) return true;  // S does not depend on the slope
  double* slopes = vector(kG);
  std::fill_n(slopes, n_, slope);
  factored_ = system_->factor(x_errors ? slopes : nullptr, System::Mode::solves);
  return factored_;
}

// Sets w, the best level and chi2.
bool LineProber::find_w(Probe& out) {
  const double b = out.slope, *y = data_.y(), *x = vector(kX);
  double *solved_ones = vector(kSolvedOnes), *w = vector(kW), *r = vector(kG);
  for (Index i = 0; i < n_; ++i) {
    w[i] = r[i] = (y[i] - y0) - b * x[i];
    solved_ones[i] = 1;
  }
  for (Index i = n_; i < rows_; ++i) {
    w[i] = r[i] = priors_[i - n_].y - b * x[i];
    solved_ones[i] = ones(i);
  }
  if (!system_->solve(free_intercept_ ? Columns{solved_ones, ld_, 2} : Columns{w, ld_, 1}))
    return false;
  if (free_intercept_) {
    for (Index i = 0; i < rows_; ++i) out.weight += solved_ones[i] * ones(i);
    const double level = out.mean.r = take_out_mean(out, r);
    for (Index i = 0; i < rows_; ++i) w[i] -= level * solved_ones[i];
  }
  out.in_s.ww = std::max(0.0, dot(w, r));
  return true;
}

// Sets g, and every other form of w and g. S1 is 2 b Vx - Vyx - Vxy.
bool LineProber::find_g(Probe& out) {
  const double b = out.slope, *x = vector(kX), *w = vector(kW);
  double *g = vector(kG), *big_g = vector(kBigG);
  double *vx_times = vector(kVxTimes), *vxy_times = vector(kVxyTimes);
  multiply_by_x_columns(w);
  if (x_errors) {
    const double* in[] = {nullptr, w};
    double* targets[] = {vxy_times, nullptr};
    system_->multiply(in, targets);
  }
  double* s1_w = vxy_times;
  for (Index i = 0; i < rows_; ++i) {
    s1_w[i] = 2 * b * vx_times[i] - vxy_times[i];
    big_g[i] = x[i] + s1_w[i];
  }
  out.mean.big_g = take_out_mean(out, big_g);
  std::copy_n(big_g, rows_, g);
  if (!system_->solve({g, ld_, 1})) return false;
  out.in_s.wg = dot(w, big_g);
  out.in_s.gg = dot(g, big_g);
  out.in_s1.ww = dot(w, s1_w);
  out.in_s1.wg = dot(g, s1_w);
  out.in_vx.ww = dot(w, vx_times);
  out.in_vx.wg = dot(g, vx_times);
  // Through G, from which the weighted mean of x is already gone.
  out.w_x = out.in_s.wg - out.in_s1.ww;
  out.g_x = out.in_s.gg - out.in_s1.wg;
  multiply_by_x_columns(g);
  out.in_vx.gg = dot(g, vx_times);
  out.in_s1.gg = 2 * (b * out.in_vx.gg - dot(g, vxy_times));
  return true;
}

// Sets the vectors kVxTimes and kVxyTimes to Vx u and Vyx u.
void LineProber::multiply_by_x_columns(const double* u) {
  std::fill_n(vector(kVxTimes), 2 * ld_, 0.0);
  const double* in[] = {u, nullptr};
  double* targets[] = {vector(kVxTimes), vector(kVxyTimes)};
  if (x_errors) system_->multiply(in, targets);
}

// Returns the weighted mean, which is what a free intercept absorbs.
double LineProber::take_out_mean(const Probe& probe, double* plain) const {
  if (!free_intercept_) return 0;
  const double mean = dot(vector(kSolvedOnes), plain) / probe.weight;
  for (Index i = 0; i < n_; ++i) plain[i] -= mean;
  for (Index i = n_; i < rows_; ++i) plain[i] -= mean * ones(i);
  return mean;
}

double LineProber::dot(const double* a, const double* b) const {
  return total_of_slices(rows_, [&](Index first, Index last) {
    return kernels().dot(a + first, b + first, last - first);
  });
}

void LineProber::add_expected(Probe& out) {
  if (shared_ && !shared_->add_expected(out)) {
    use_system();
    last_slope_ = NAN;
  }
  if (!system_) return;
  Probe again;
  if (last_slope_ != out.slope && !probe(out.slope, again)) throw_singular("at the best fit");
  // The fitted x is x + Vx (b w) - Vxy w.
  const double* w = vector(kW);
  double *fitted = vector(kBigG), *on_x = vector(kVxTimes), *on_y = vector(kVxyTimes);
  std::copy_n(vector(kX), rows_, fitted);
  for (Index i = 0; i < n_; ++i) {
    on_x[i] = out.slope * w[i];
    on_y[i] = -w[i];
  }
  const double* in[] = {on_x, on_y};
  double* targets[] = {fitted, nullptr};
  if (x_errors) system_->multiply(in, targets);
  out.mean.fitted_x = take_out_mean(out, fitted);
  double* solved = vector(kG);
  std::copy_n(fitted, rows_, solved);
  if (!system_->solve({solved, ld_, 1})) throw_singular("at the best fit");
  out.expected = dot(fitted, solved);
}

}  // namespace omnigls::detail
