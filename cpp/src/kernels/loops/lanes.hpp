// The probe of a line (solvers/line/probe.hpp) for several small data sets at once, one in each
// lane. No lane ever reads another, so no result depends on its neighbours.
#pragma once

#include "kernels/loops/transposition.hpp"

namespace omnigls::detail {
namespace {

// A set whose S cancels to less than this share of its terms is left to the general solver.
constexpr double kLeastLanePivot = 1e-8;
// A covariance is plainly valid if it is positive definite with this share added to its diagonal,
// which is less than the input checks allow for rounding; if mirrored correlations agree to the
// second; and if products of its variances are in range.
constexpr double kLaneRounding = 1e-3, kLaneSymmetry = 1e-13, kLargestLaneVariance = 1e140;

inline Doubles* in_lanes(double* first) { return reinterpret_cast<Doubles*>(first); }
inline const Doubles* in_lanes(const double* first) {
  return reinterpret_cast<const Doubles*>(first);
}

struct FormsInLanes {
  Doubles ww = {}, wg = {}, gg = {};

  Forms operator[](int k) const { return {ww[k], wg[k], gg[k]}; }
};

struct ProbeInLanes {
  FormsInLanes in_s, in_s1, in_vx;
  Doubles w_x = {}, g_x = {}, expected = {}, weight = {};
  Doubles mean_r = {}, mean_x = {}, mean_fitted_x = {}, mean_big_g = {};
  Mask sound = all(0) == 0;

  LaneProbe operator[](int k) const {
    return {{in_s[k], in_s1[k], in_vx[k], w_x[k], g_x[k], expected[k]},
            {mean_r[k], mean_x[k], mean_fitted_x[k], mean_big_g[k]},
            weight[k],
            sound[k] != 0};
  }
};

// The two passes of loops/line.hpp.
ProbeInLanes probe_independent(const LaneSets& sets, Doubles b) {
  const Doubles *x = in_lanes(sets.x), *y = in_lanes(sets.y);
  const Doubles *vx = in_lanes(sets.vx), *vy = in_lanes(sets.vy), *vxy = in_lanes(sets.vxy);
  ProbeInLanes out;
  Doubles shift_per_r = {}, shift = {};
  for (Index i = 0; i < sets.n; ++i) {
    const Doubles r = y[i] - b * x[i], half_s1 = b * vx[i] - vxy[i];
    const Doubles variance = vy[i] + b * (half_s1 - vxy[i]), precision = 1 / variance;
    out.sound &= variance > kLeastLanePivot * vy[i];
    out.weight += precision;
    out.mean_r += precision * r;
    out.mean_x += precision * x[i];
    shift_per_r += precision * precision * half_s1;
    shift += precision * precision * half_s1 * r;
  }
  out.mean_r /= out.weight;
  out.mean_x /= out.weight;
  shift = (shift - out.mean_r * shift_per_r) / out.weight;
  out.mean_fitted_x = out.mean_x + shift;
  out.mean_big_g = out.mean_x + 2 * shift;
  for (Index i = 0; i < sets.n; ++i) {
    const Doubles r = y[i] - b * x[i] - out.mean_r, half_s1 = b * vx[i] - vxy[i];
    const Doubles precision = 1 / (vy[i] + b * (half_s1 - vxy[i])), w = precision * r;
    const Doubles big_g = x[i] + 2 * half_s1 * w - out.mean_big_g, g = precision * big_g;
    const Doubles fitted_x = x[i] + half_s1 * w - out.mean_fitted_x;
    out.in_s.ww += w * r;
    out.in_s.wg += w * big_g;
    out.in_s.gg += g * big_g;
    out.in_s1.ww += 2 * half_s1 * w * w;
    out.in_s1.wg += 2 * half_s1 * w * g;
    out.in_s1.gg += 2 * half_s1 * g * g;
    out.in_vx.ww += vx[i] * w * w;
    out.in_vx.wg += vx[i] * w * g;
    out.in_vx.gg += vx[i] * g * g;
    out.w_x += w * (x[i] - out.mean_x);
    out.g_x += g * (x[i] - out.mean_x);
    out.expected += precision * fitted_x * fitted_x;
  }
  return out;
}

// L D L' of a lower triangle that is held by rows. It takes n (n + 5) vectors.
class FactorInLanes {
 public:
  FactorInLanes(Doubles* memory, Index n)
      : n_(n), a_(memory), inverse_pivots_(a_ + n * (n + kRows - 1)), scaled_(inverse_pivots_ + n) {
    for (Index k = n * n; k < n * (n + kRows - 1); ++k) a_[k] = all(0);
  }

  Doubles& operator()(Index i, Index j) const { return a_[i * n_ + j]; }
  Doubles* end() const { return scaled_ + n_; }

  // In place. Says whether every pivot is above this share of its diagonal entry.
  Mask factor(double least_pivot) {
    Mask positive = all(0) == 0;
    for (Index j = 0; j < n_; ++j) {
      Doubles* row = a_ + j * n_;
      Doubles pivot = row[j];
      // Until now the row has held L D. Those below it still do.
      for (Index k = 0; k < j; ++k) {
        scaled_[k] = row[k] * inverse_pivots_[k];
        pivot -= scaled_[k] * row[k];
        row[k] = scaled_[k];
      }
      positive &= pivot > least_pivot * row[j];
      inverse_pivots_[j] = 1 / pivot;
      for (Index i = j + 1; i < n_; i += kRows) update_rows(a_ + i * n_, j);
    }
    return positive;
  }

  void solve(Doubles* x) const {
    for (Index j = 0; j < n_; ++j) {
      const Doubles known = x[j];
      for (Index i = j + 1; i < n_; ++i) x[i] -= a_[i * n_ + j] * known;
      x[j] = known * inverse_pivots_[j];
    }
    for (Index i = n_ - 1; i > 0; --i) {
      const Doubles known = x[i];
      for (Index j = i - 1; j >= 0; --j) x[j] -= a_[i * n_ + j] * known;
    }
  }

 private:
  static constexpr int kRows = 4;  // at a time, whose sums do not wait for each other

  void update_rows(Doubles* first, Index j) const {
    Doubles sums[kRows];
    for (int r = 0; r < kRows; ++r) sums[r] = first[r * n_ + j];
    for (Index k = 0; k < j; ++k) {
      for (int r = 0; r < kRows; ++r) sums[r] -= first[r * n_ + k] * scaled_[k];
    }
    for (int r = 0; r < kRows; ++r) first[r * n_ + j] = sums[r];
  }

  const Index n_;
  Doubles *const a_, *const inverse_pivots_, *const scaled_;
};

void take_lane_covariances(const double* const* full, const double* const* next,
                           const LaneSets& sets, bool* valid) {
  const Index n = sets.n, order = 2 * n, entries = order * order;
  Doubles *vx = in_lanes(sets.vx), *vy = in_lanes(sets.vy), *vxy = in_lanes(sets.vxy);
  FactorInLanes v(in_lanes(sets.work), order);
  for (Index k = 0; k < entries; k += kLanes) {
    const Index first = lesser(k, entries - kLanes);
    transpose(full, first, &v(0, first));
    for (int lane = 0; lane < kLanes; ++lane) __builtin_prefetch(next[lane] + k, 0, 2);
  }
  Mask plain = all(0) == 0;
  for (Index i = 0; i < order; ++i) {
    const Doubles variance = v(i, i), allowed = kLaneSymmetry * kLaneSymmetry * variance;
    plain &= (variance > 1 / kLargestLaneVariance) & (variance < kLargestLaneVariance);
    for (Index j = 0; j < i; ++j) {
      const Doubles gap = v(i, j) - v(j, i);
      plain &= gap * gap <= allowed * v(j, j);
    }
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) vxy[i * n + j] = v(n + j, i);
    for (Index j = 0; j <= i; ++j) {
      vx[i * n + j] = vx[j * n + i] = v(i, j);
      vy[i * n + j] = v(n + i, n + j);  // its upper triangle is never read
    }
  }
  for (Index i = 0; i < order; ++i) v(i, i) *= 1 + kLaneRounding;
  plain &= v.factor(0);
  for (int k = 0; k < kLanes; ++k) valid[k] = plain[k] != 0;
}

// The steps of `LineProber::probe_system`.
class DenseProbe {
 public:
  DenseProbe(const LaneSets& sets, Doubles slope)
      : n_(sets.n),
        b_(slope),
        x_(in_lanes(sets.x)),
        y_(in_lanes(sets.y)),
        vx_(in_lanes(sets.vx)),
        vy_(in_lanes(sets.vy)),
        vxy_(in_lanes(sets.vxy)),
        s_(in_lanes(sets.work), n_) {}

  ProbeInLanes run(bool expected) {
    factor();
    find_w();
    find_g();
    if (expected) find_expected();
    return out_;
  }

 private:
  enum Vector { kSolvedOnes, kW, kG, kPlain, kVxW, kVxyW, kS1W };
  Doubles* vector(Vector k) const { return s_.end() + k * n_; }

  void factor() {
    for (Index i = 0; i < n_; ++i) {
      for (Index j = 0, k = i * n_; j <= i; ++j, ++k) {
        s_(i, j) = vy_[k] + b_ * (b_ * vx_[k] - (vxy_[k] + vxy_[j * n_ + i]));
      }
      out_.sound &= s_(i, i) > kLeastLanePivot * vy_[i * n_ + i];
    }
    out_.sound &= s_.factor(kLeastLanePivot);
  }

  Doubles dot(const Doubles* a, const Doubles* b) const {
    Doubles sum = {};
    for (Index i = 0; i < n_; ++i) sum += a[i] * b[i];
    return sum;
  }

  // Takes the weighted mean, which it returns, out of the vector kPlain, and solves that.
  Doubles solve_plain(Doubles* solved) const {
    Doubles* plain = vector(kPlain);
    const Doubles mean = dot(vector(kSolvedOnes), plain) / out_.weight;
    for (Index i = 0; i < n_; ++i) solved[i] = plain[i] -= mean;
    s_.solve(solved);
    return mean;
  }

  void find_w() {
    Doubles *solved_ones = vector(kSolvedOnes), *r = vector(kPlain);
    for (Index i = 0; i < n_; ++i) {
      solved_ones[i] = all(1);
      r[i] = y_[i] - b_ * x_[i];
    }
    s_.solve(solved_ones);
    for (Index i = 0; i < n_; ++i) out_.weight += solved_ones[i];
    out_.mean_r = solve_plain(vector(kW));
    out_.in_s.ww = dot(vector(kW), r);
  }

  void find_g() {
    const Doubles* w = vector(kW);
    Doubles *g = vector(kG), *big_g = vector(kPlain), *vx_w = vector(kVxW), *s1_w = vector(kS1W);
    for (Index i = 0; i < n_; ++i) {
      Doubles of_x = {}, of_xy = {}, of_yx = {};
      for (Index j = 0; j < n_; ++j) {
        of_x += vx_[i * n_ + j] * w[j];
        of_xy += vxy_[i * n_ + j] * w[j];
        of_yx += vxy_[j * n_ + i] * w[j];
      }
      vx_w[i] = of_x;
      vector(kVxyW)[i] = of_xy;
      s1_w[i] = 2 * b_ * of_x - (of_xy + of_yx);
      big_g[i] = x_[i] + s1_w[i];
    }
    out_.mean_big_g = solve_plain(g);
    Doubles g_vxy_g = {};
    for (Index i = 0; i < n_; ++i) {
      out_.in_s.wg += w[i] * big_g[i];
      out_.in_s.gg += g[i] * big_g[i];
      out_.in_s1.ww += w[i] * s1_w[i];
      out_.in_s1.wg += g[i] * s1_w[i];
      out_.in_vx.ww += w[i] * vx_w[i];
      out_.in_vx.wg += g[i] * vx_w[i];
      Doubles of_x = {}, of_xy = {};
      for (Index j = 0; j < n_; ++j) {
        of_x += vx_[i * n_ + j] * g[j];
        of_xy += vxy_[i * n_ + j] * g[j];
      }
      out_.in_vx.gg += g[i] * of_x;
      g_vxy_g += g[i] * of_xy;
    }
    out_.in_s1.gg = 2 * (b_ * out_.in_vx.gg - g_vxy_g);
    out_.w_x = out_.in_s.wg - out_.in_s1.ww;
    out_.g_x = out_.in_s.gg - out_.in_s1.wg;
  }

  void find_expected() {
    Doubles* fitted_x = vector(kPlain);
    for (Index i = 0; i < n_; ++i) fitted_x[i] = x_[i] + b_ * vector(kVxW)[i] - vector(kVxyW)[i];
    out_.mean_fitted_x = solve_plain(vector(kG));
    out_.expected = dot(fitted_x, vector(kG));
  }

  const Index n_;
  const Doubles b_;
  const Doubles *const x_, *const y_, *const vx_, *const vy_, *const vxy_;
  FactorInLanes s_;
  ProbeInLanes out_;
};

void probe_lanes(const LaneSets& sets, const double* slopes, bool expected, LaneProbe* out) {
  const ProbeInLanes found = sets.dense ? DenseProbe(sets, load(slopes)).run(expected)
                                        : probe_independent(sets, load(slopes));
  for (int k = 0; k < kLanes; ++k) out[k] = found[k];
}

}  // namespace
}  // namespace omnigls::detail
