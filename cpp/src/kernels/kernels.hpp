// The loops that set the speed. kernels.cpp is compiled once per vector width, and the widest one
// that the processor has is chosen at run time. Matrices are column-major.
#pragma once

#include <cstddef>

#include "kernels/instructions.hpp"

namespace omnigls::detail {

using Index = std::ptrdiff_t;

// One term diag(left) M diag(right) of a sum of matrices; `matrix` points at column `first`.
struct Term {
  const double* matrix;
  Index ld;
  const double* left;
  const double* right;
};

// Independent points about (x0, y0), and a line of the given slope through them.
struct LinePoints {
  const double *x, *y, *vx, *vy, *vxy;
  Index n;
  double x0, y0, slope;
};

// Sums over those points, each with the weight 1 / S. See loops/line.hpp for the symbols.
struct LineMeans {
  double weight, r, x;
  double shift_per_r, shift;  // of the fitted x from x: for each unit of r, and for r itself
  double singular;            // not weighted: how many points have no error across the line
};

// The weighted means; all zero if the intercept is fixed.
struct LineCenter {
  double r, x, fitted_x, big_g;
};

// w'Mw, w'Mg and g'Mg, for a symmetric matrix M.
struct Forms {
  double ww, wg, gg;
};

struct LineMoments {
  Forms in_s, in_s1, in_vx;
  double w_x, g_x;  // w'x and g'x
  double expected;  // the expected information on the slope
};

// Such points with shared errors too. See solvers/line/shared_probe.hpp.
constexpr int kMostSources = 32;
struct Loadings {
  const double* data;  // null if there are none
  Index down, across;  // the strides, one of which is 1
  Index rows;          // that follow in memory, which may be more than the points
};
struct SharedPoints {
  LinePoints own;
  int sources;
  Loadings of_x, of_y;
};
struct SharedFit {
  double share;  // of S1 w / 2 that moves x: 2 for G, and 1 for the fitted x
  const double *theta, *psi;
};

// Data sets of one size, one in each lane of a vector: entry k of a set is at k * lanes + its lane.
struct LaneSets {
  Index n;
  bool dense;
  const double *x, *y;  // about each set's center
  // Each n entries; or n * n by rows if they are dense, with cov(x_i, y_j) in row i of vxy.
  double *vx, *vy, *vxy;
  double* work;  // lane_work(n) entries, if they are dense
};
constexpr Index lane_work(Index n) { return 2 * n * (2 * n + 6); }

// What a probe of one of them finds; see solvers/line/probe.hpp.
struct LaneProbe {
  LineMoments moments;
  LineCenter mean;
  double weight;
  bool sound;  // S is far from singular
};

// The pointwise solvers have a kernel for each number of free parameters up to this.
constexpr int kMostPointwise = 8, kMostPairs = kMostPointwise * (kMostPointwise + 1) / 2;

// Independent points with a curve and its derivatives there, each filled up to a whole vector. The
// points that fill have an infinite vy. Pairs of parameters go by k, then by l up to k.
struct CurvePoints {
  Index count;
  int parameters;
  const double *y, *vx, *vy, *vxy;  // vx is null if there are no x errors
  const double *f, *fx, *fxx;
  const double *fp[kMostPointwise], *fxp[kMostPointwise], *fpp[kMostPairs], *fxpp[kMostPairs];
  // For a total fit, in which the curve is taken at x + shift. The kernel replaces the shifts with
  // those of Newton's step, and writes after them, `ld` apart, how each parameter changes those.
  double* shift;
  Index ld;
};

// A curve hardly bends if, within one x error of any point, it does so by less than this share of
// the residual's error, and of what keeps the fitted x unique.
constexpr double kMostBend = 0.5;

// Sums over such points. See loops/curve.hpp.
struct CurveSums {
  double chi2;
  double unsound;    // how many points have no error across the curve, or bend too much
  double unsettled;  // the squared step of the fitted x, in their errors
  double downhill[kMostPointwise];
  double gram[kMostPairs], observed[kMostPairs], expected[kMostPairs];
  bool has_curvature;  // or else `observed` lacks the second derivatives in the parameters
};

// Cholesky routines need n to be a multiple of 4, and columns that start on 64 bytes and are
// padded to 64 bytes. The upper triangle is scratch space.
constexpr Index kBand = 128, kBlockRows = 192;
template <class T>
struct CholeskyKernels {
  // Factorises kBand columns from `band`. Returns the first that is not positive, or -1.
  Index (*factor_band)(T* a, Index n, Index ld, Index band);
  // Takes those columns out of the later columns first to last, in kBlockRows rows.
  void (*apply_band)(T* a, Index n, Index ld, Index band, Index first_row, Index first, Index last);
  // As `forward`, for a multiple of 4 columns that are laid out like those of L.
  void (*forward_many)(const T* l, Index n, Index ld, T* x, Index count);
  void (*forward)(const T* l, Index n, Index ld, T* x, Index count);   // x <- L^-1 x
  void (*backward)(const T* l, Index n, Index ld, T* x, Index count);  // x <- L^-T x
};

enum Finding { kOutOfRange = 1, kAsymmetric = 2 };

struct Kernels {
  CholeskyKernels<double> f64;
  CholeskyKernels<float> f32;
  // au += A u and atv += A' v in one pass; either pair may be null.
  void (*product)(const double* a, Index ld, Index rows, Index cols, const double* u, double* au,
                  const double* v, double* atv);
  // out += A u, as far as columns first to last of the lower triangle contribute.
  void (*symmetric_product)(const double* a, Index ld, Index n, Index first, Index last,
                            const double* u, double* out);
  // Columns first to last of the sum of the terms; from the diagonal down if `lower`.
  void (*combine)(const Term* terms, Index count, Index n, Index first, Index last, bool lower,
                  double* s, Index ld);
  // out[i] = float(a[i] * scale[i] * factor), with what is negligible beside 1 flushed to zero.
  void (*narrow)(const double* a, const double* scale, double factor, Index n, float* out);
  // `Finding`s on a tile of correlations a(i, j) * left[i] * right[j], whose mirror image is b.
  int (*inspect)(const double* a, const double* b, Index ld, Index rows, Index cols,
                 const double* left, const double* right, double limit);
  double (*dot)(const double* a, const double* b, Index n);
  // The two passes that give chi2 of a line through independent points, and its derivatives.
  LineMeans (*line_means)(const LinePoints& p);
  LineMoments (*line_moments)(const LinePoints& p, const LineCenter& center);
  // The three passes with shared errors, which add to `sums`: the lower triangle of [D r]' W [D r],
  // by rows, and false if some S0 is close to singular; Fx' w, then [D G0]' W G0; and the points'
  // own share of the `Forms` in S, S1 and Vx, then Fx' g.
  bool (*shared_normal_sums)(const SharedPoints& p, double* sums);
  void (*shared_pulls)(const SharedPoints& p, const SharedFit& fit, double* sums);
  void (*shared_forms)(const SharedPoints& p, const SharedFit& fit, double* sums);
  int lanes;
  // Fills the covariances of dense sets from a full (2 n, 2 n) matrix for each lane. Says for each
  // whether it is plainly a covariance: symmetric to the last digits, and positive definite.
  // Meanwhile it brings the `next` matrices into the cache.
  void (*take_lane_covariances)(const double* const* full, const double* const* next,
                                const LaneSets& sets, bool* valid);
  // At a slope for each lane. Dense sets give the expected information only on request.
  void (*probe_lanes)(const LaneSets& sets, const double* slopes, bool expected, LaneProbe* out);
  // `memory` starts on 64 bytes.
  void (*run_instructions)(const Instruction* first, const Instruction* last, double* memory,
                           Index points);
  // These add to the sums: for OGLS, and for a total fit.
  void (*curve_sums)(const CurvePoints& p, CurveSums& sums);
  void (*total_sums)(const CurvePoints& p, CurveSums& sums);
};

const Kernels& kernels();

}  // namespace omnigls::detail
