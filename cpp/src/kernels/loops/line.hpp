// The sums of a line's probe (solvers/line/probe.hpp), where the points are independent. S is then
// diagonal, and at slope b a point has
//
//   S = vy - 2 b vxy + b^2 vx    the variance of its residual r
//   S1 = 2 (b vx - vxy)          the derivative of S in b; `half_s1` is half of it
//   w = r / S,  G = x + S1 w,  g = G / S,  and the fitted x, x + S1 w / 2
//
// The first pass finds the weighted means. The second takes r, G and x each less its weighted mean,
// which projects the intercept out, and sums their products.
#pragma once

#include "kernels/kernels.hpp"

namespace omnigls::detail {
namespace {

// Where the terms of S cancel to less than this share of them, what is left is rounding error.
constexpr double kLeastVariance = 1e-15;

LineMeans line_means(const LinePoints& p) {
  const double b = p.slope, x0 = p.x0, y0 = p.y0;
  double weight = 0, sum_r = 0, sum_x = 0, shift_per_r = 0, shift = 0, singular = 0;
#pragma omp simd reduction(+ : weight, sum_r, sum_x, shift_per_r, shift, singular)
  for (Index i = 0; i < p.n; ++i) {
    const double x = p.x[i] - x0;
    const double r = (p.y[i] - y0) - b * x;
    const double half_s1 = b * p.vx[i] - p.vxy[i];
    const double uncorrelated = p.vy[i] + b * b * p.vx[i];
    const double variance = uncorrelated - 2 * b * p.vxy[i];
    const double precision = 1 / variance;
    weight += precision;
    sum_r += precision * r;
    sum_x += precision * x;
    shift_per_r += precision * precision * half_s1;
    shift += precision * precision * half_s1 * r;
    singular += variance > kLeastVariance * uncorrelated ? 0 : 1;
  }
  return {weight, sum_r, sum_x, shift_per_r, shift, singular};
}

LineMoments line_moments(const LinePoints& p, const LineCenter& center) {
  const double b = p.slope, x0 = p.x0, y0 = p.y0;
  const LineCenter mean = center;
  double w_s_w = 0, w_s_g = 0, g_s_g = 0;
  double w_s1_w = 0, w_s1_g = 0, g_s1_g = 0;
  double w_vx_w = 0, w_vx_g = 0, g_vx_g = 0;
  double w_x = 0, g_x = 0, expected = 0;
#pragma omp simd reduction(+ : w_s_w, w_s_g, g_s_g, w_s1_w, w_s1_g, g_s1_g, w_vx_w, w_vx_g, \
                               g_vx_g, w_x, g_x, expected)
  for (Index i = 0; i < p.n; ++i) {
    const double x = p.x[i] - x0;
    const double r = (p.y[i] - y0) - b * x - mean.r;
    const double vx = p.vx[i];
    const double half_s1 = b * vx - p.vxy[i];
    const double precision = 1 / (p.vy[i] + b * (half_s1 - p.vxy[i]));
    const double w = precision * r;
    const double big_g = x + 2 * half_s1 * w - mean.big_g;
    const double g = precision * big_g;
    const double fitted_x = x + half_s1 * w - mean.fitted_x;
    w_s_w += w * r;
    w_s_g += w * big_g;
    g_s_g += g * big_g;
    w_s1_w += 2 * half_s1 * w * w;
    w_s1_g += 2 * half_s1 * w * g;
    g_s1_g += 2 * half_s1 * g * g;
    w_vx_w += vx * w * w;
    w_vx_g += vx * w * g;
    g_vx_g += vx * g * g;
    w_x += w * (x - mean.x);
    g_x += g * (x - mean.x);
    expected += precision * fitted_x * fitted_x;
  }
  return {{w_s_w, w_s_g, g_s_g},
          {w_s1_w, w_s1_g, g_s1_g},
          {w_vx_w, w_vx_g, g_vx_g},
          w_x,
          g_x,
          expected};
}

}  // namespace
}  // namespace omnigls::detail
