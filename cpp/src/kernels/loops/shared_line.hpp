// The passes of a line's probe over independent points with shared errors. The symbols are those of
// solvers/line/shared_probe.hpp. Each pass reads the data once, and stores nothing.
#pragma once

#include "kernels/loops/transposition.hpp"

namespace omnigls::detail {
namespace {

// The points from i on that fill a vector. Any beyond the last have no weight.
struct SharedInLanes {
  SharedInLanes(const SharedPoints& p, Index i) : sources(p.sources) {
    const LinePoints& own = p.own;
    const int count = static_cast<int>(lesser(kLanes, own.n - i));
    const auto take = [&](const double* values) { return load_some(values + i, count); };
    const double b = own.slope;
    const Doubles vy = take(own.vy), vxy = take(own.vxy);
    x = take(own.x) - own.x0;
    r = (take(own.y) - own.y0) - b * x;
    vx = take(own.vx);
    half_s1 = b * vx - vxy;
    const Doubles variance = vy + b * (half_s1 - vxy);
    const Mask absent = lane_numbers() >= count;
    sound = absent | (variance > kLeastSharedVariance * vy);
    precision = absent ? all(0) : 1 / variance;
    gather(p.of_x, i, count, fx);
    gather(p.of_y, i, count, h);
    for (int k = 0; k < sources; ++k) h[k] -= b * fx[k];
    h[sources] = all(1);
  }

  // What is left of `value` beside these amounts of the columns of D.
  Doubles less(Doubles value, const double* amounts) const {
    for (int k = 0; k <= sources; ++k) value -= h[k] * amounts[k];
    return value;
  }

  // G0, for a share of 2.
  Doubles moved_x(Doubles w, const SharedFit& fit) const {
    Doubles out = x + fit.share * half_s1 * w;
    for (int k = 0; k < sources; ++k) out -= fx[k] * fit.theta[k];
    return out;
  }

  static constexpr double kLeastSharedVariance = 1e-8;  // as a share of that of y
  const int sources;
  Doubles x, r, vx, half_s1, precision;
  Mask sound;
  // The columns of Fx, and of D. Both have room for a whole transposed block.
  Doubles fx[kMostSources + kLanes], h[kMostSources + kLanes];

 private:
  void gather(const Loadings& f, Index i, int count, Doubles* out) const {
    const double* first = f.data ? f.data + i * f.down : nullptr;
    if (f.data && f.down != 1 && i + 2 * kLanes <= f.rows) {  // so that no load runs past the end
      const double* rows[kLanes];
      for (int lane = 0; lane < kLanes; ++lane) rows[lane] = first + lane * f.down;
      const double* later = first + lesser(kAhead, f.rows - i - kLanes) * f.down;
      for (int k = 0; k < sources * kLanes; k += kInLine) __builtin_prefetch(later + k);
      for (int k = 0; k < sources; k += kLanes) transpose(rows, k, out + k);
      return;
    }
    for (int k = 0; k < sources; ++k) {
      out[k] = f.data && f.down == 1 ? load_some(first + k * f.across, count) : all(0);
      for (int lane = 0; f.data && f.down != 1 && lane < count; ++lane) {
        out[k][lane] = first[lane * f.down + k];
      }
    }
  }
  static constexpr Index kAhead = 128;  // rows; the processor does not foresee these loads
  static constexpr int kInLine = 8;     // doubles in a line of the cache
};

inline void add_totals(const Doubles* sums, int count, double* out) {
  for (int k = 0; k < count; ++k) out[k] += total(sums[k]);
}

bool shared_normal_sums(const SharedPoints& p, double* out) {
  const int columns = p.sources + 2, count = columns * (columns + 1) / 2;
  Doubles sums[(kMostSources + 2) * (kMostSources + 3) / 2];
  for (int k = 0; k < count; ++k) sums[k] = all(0);
  Mask sound = all(0) == 0;
  for (Index i = 0; i < p.own.n; i += kLanes) {
    SharedInLanes at(p, i);
    sound &= at.sound;
    at.h[p.sources + 1] = at.r;
    Doubles* sum = sums;
    for (int k = 0; k < columns; ++k) {
      const Doubles weighted = at.precision * at.h[k];
      for (int l = 0; l <= k; ++l) *sum++ += weighted * at.h[l];
    }
  }
  add_totals(sums, count, out);
  return everywhere(sound);
}

void shared_pulls(const SharedPoints& p, const SharedFit& fit, double* out) {
  Doubles sums[2 * kMostSources + 2];
  Doubles *on_x = sums, *right = sums + p.sources;
  for (int k = 0; k < 2 * p.sources + 2; ++k) sums[k] = all(0);
  for (Index i = 0; i < p.own.n; i += kLanes) {
    const SharedInLanes at(p, i);
    const Doubles w = at.precision * at.less(at.r, fit.theta);
    const Doubles moved = at.moved_x(w, fit), weighted = at.precision * moved;
    for (int k = 0; k < p.sources; ++k) on_x[k] += at.fx[k] * w;
    for (int k = 0; k <= p.sources; ++k) right[k] += at.h[k] * weighted;
    right[p.sources + 1] += moved * weighted;
  }
  add_totals(sums, 2 * p.sources + 2, out);
}

void shared_forms(const SharedPoints& p, const SharedFit& fit, double* out) {
  constexpr int kForms = 9;
  Doubles forms[kForms] = {}, on_x[kMostSources];
  for (int k = 0; k < p.sources; ++k) on_x[k] = all(0);
  for (Index i = 0; i < p.own.n; i += kLanes) {
    const SharedInLanes at(p, i);
    const Doubles r = at.less(at.r, fit.theta), w = at.precision * r;
    const Doubles big_g = at.less(at.moved_x(w, fit), fit.psi), g = at.precision * big_g;
    const Doubles s1 = 2 * at.half_s1;
    const Doubles terms[kForms] = {w * r,         w * big_g,     g * big_g,
                                   s1 * w * w,    s1 * w * g,    s1 * g * g,
                                   at.vx * w * w, at.vx * w * g, at.vx * g * g};
    for (int k = 0; k < kForms; ++k) forms[k] += terms[k];
    for (int k = 0; k < p.sources; ++k) on_x[k] += at.fx[k] * g;
  }
  add_totals(forms, kForms, out);
  add_totals(on_x, p.sources, out + kForms);
}

}  // namespace
}  // namespace omnigls::detail
