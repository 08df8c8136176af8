// The sums of a Newton step for a curve through independent points, in one pass. These are the
// equations of solvers/objective.hpp, where every matrix of the points is diagonal. At a point,
//
//   h = fx vx - vxy,   S = vy + fx (h - vxy),   w = r / S,   and the fitted x is x + h w
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// Where the terms of S cancel to less than this share of vy, few digits are left.
constexpr double kLeastShareOfVy = 1e-9;

template <int P>
struct RunningSums {
  static constexpr int kPairs = P * (P + 1) / 2;
  Doubles chi2 = {}, unsound = {}, unsettled = {}, downhill[P] = {};
  Doubles gram[kPairs] = {}, lost[kPairs] = {}, expected[kPairs] = {};  // observed = gram - lost

  // term(k, l, pair) for each pair of parameters.
  template <class Term>
  static void for_pairs(Term term) {
#pragma GCC unroll 8
    for (int k = 0; k < P; ++k) {
#pragma GCC unroll 8
      for (int l = 0; l <= k; ++l) term(k, l, k * (k + 1) / 2 + l);
    }
  }

  void add_to(CurveSums& out) const {
    out.chi2 += total(chi2);
    out.unsound += total(unsound);
    out.unsettled += total(unsettled);
    for (int k = 0; k < P; ++k) out.downhill[k] += total(downhill[k]);
    for (int pair = 0; pair < kPairs; ++pair) {
      out.gram[pair] += total(gram[pair]);
      out.observed[pair] += total(gram[pair] - lost[pair]);
      out.expected[pair] += total(expected[pair]);
    }
  }
};

template <int P>
void sums_with_exact_x(const CurvePoints& p, CurveSums& out) {
  RunningSums<P> sum;
  for (Index i = 0; i < p.count; i += kLanes) {
    const Doubles precision = 1 / load(p.vy + i), r = load(p.y + i) - load(p.f + i);
    const Doubles w = precision * r;
    sum.chi2 += w * r;
    Doubles b[P];
    for (int k = 0; k < P; ++k) {
      b[k] = load(p.fp[k] + i);
      sum.downhill[k] += w * b[k];
    }
    sum.for_pairs([&](int k, int l, int pair) {
      sum.gram[pair] += precision * b[k] * b[l];
      sum.lost[pair] += w * load(p.fpp[pair] + i);
    });
  }
  for (int pair = 0; pair < sum.kPairs; ++pair) sum.expected[pair] = sum.gram[pair];
  sum.add_to(out);
}

template <int P>
void sums_of_ogls(const CurvePoints& p, CurveSums& out) {
  if (!p.vx) return sums_with_exact_x<P>(p, out);
  RunningSums<P> sum;
  for (Index i = 0; i < p.count; i += kLanes) {
    const Doubles vx = load(p.vx + i), vy = load(p.vy + i), vxy = load(p.vxy + i);
    const Doubles slope = load(p.fx + i), h = slope * vx - vxy, variance = vy + slope * (h - vxy);
    const Doubles precision = 1 / variance, r = load(p.y + i) - load(p.f + i);
    const Doubles w = precision * r, delta = h * w;
    sum.chi2 += w * r;
    sum.unsound +=
        ((variance >= kLeastShareOfVy * vy) & (magnitude(h) < __DBL_MAX__)) ? all(0) : all(1);
    Doubles a[P], g[P], z[P];
    for (int k = 0; k < P; ++k) {
      const Doubles c = load(p.fxp[k] + i);
      a[k] = load(p.fp[k] + i) + delta * c;
      g[k] = a[k] + delta * c;
      z[k] = w * c;
      sum.downhill[k] += w * a[k];
    }
    sum.for_pairs([&](int k, int l, int pair) {
      sum.gram[pair] += precision * g[k] * g[l];
      sum.expected[pair] += precision * a[k] * a[l];
      sum.lost[pair] +=
          vx * z[k] * z[l] + w * (load(p.fpp[pair] + i) + delta * load(p.fxpp[pair] + i));
    });
  }
  sum.add_to(out);
}

// Newton's step on the conditions of the least total chi2, with each point's shift d and multiplier
// eliminated. The residual is that of the tangent, r = y - f + fx d. With the curvature k = w fxx,
//
//   u = 1 / (1 - k vx),   S* = S + u k h^2,   w* = (r + u k h d) / S*
//   Z = w fxp,   G = fp + u h Z
//
//   (sum of G G' / S* - u vx Z Z' - w fpp) step = sum of w* G - u d Z
//   d <- d + u (h w* - d) + u (vx Z - h G / S*)' step
template <int P>
void sums_of_total(const CurvePoints& p, CurveSums& out) {
  RunningSums<P> sum;
  for (Index i = 0; i < p.count; i += kLanes) {
    const Doubles vx = load(p.vx + i), vy = load(p.vy + i), vxy = load(p.vxy + i);
    const Doubles slope = load(p.fx + i), h = slope * vx - vxy, variance = vy + slope * (h - vxy);
    const Doubles d = load(p.shift + i), r = load(p.y + i) - load(p.f + i) + slope * d;
    const Doubles precision = 1 / variance, w = precision * r;
    const Doubles second = load(p.fxx + i), bend = second * vx, u = 1 / (1 - w * bend);
    const Doubles ukh = u * w * second * h, full_precision = 1 / (variance + ukh * h);
    const Doubles full_w = full_precision * (r + ukh * d), move = u * (h * full_w - d);
    const Mask mild =
        (magnitude(w * bend) < kMostBend) & (bend * bend * precision < kMostBend * kMostBend);
    sum.chi2 += w * r;
    sum.unsound += (variance >= kLeastShareOfVy * vy) & mild ? all(0) : all(1);
    sum.unsettled += vx > 0 ? move * move / vx : all(0);
    store(p.shift + i, d + move);
    Doubles b[P], g[P], z[P];
    for (int k = 0; k < P; ++k) {
      b[k] = load(p.fp[k] + i);
      z[k] = w * load(p.fxp[k] + i);
      g[k] = b[k] + u * h * z[k];
      sum.downhill[k] += full_w * g[k] - u * d * z[k];
      store(p.shift + (1 + k) * p.ld + i, u * (vx * z[k] - h * full_precision * g[k]));
    }
    sum.for_pairs([&](int k, int l, int pair) {
      sum.gram[pair] += full_precision * g[k] * g[l];
      sum.expected[pair] += precision * b[k] * b[l];
      sum.lost[pair] += u * vx * z[k] * z[l] + w * load(p.fpp[pair] + i);
    });
  }
  sum.add_to(out);
}

// Each number of parameters has its own copy, whose sums can stay in registers.
template <bool Total, int P = 1>
void sums_by_size(const CurvePoints& p, CurveSums& out) {
  if (p.parameters == P) return Total ? sums_of_total<P>(p, out) : sums_of_ogls<P>(p, out);
  if constexpr (P < kMostPointwise) sums_by_size<Total, P + 1>(p, out);
}

void curve_sums(const CurvePoints& p, CurveSums& out) { sums_by_size<false>(p, out); }
void total_sums(const CurvePoints& p, CurveSums& out) { sums_by_size<true>(p, out); }

}  // namespace
}  // namespace omnigls::detail
