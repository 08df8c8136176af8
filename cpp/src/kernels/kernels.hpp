// The loops that set the speed. kernels.cpp is compiled once per vector width, and the widest one
// that the processor has is chosen at run time. Matrices are column-major.
#pragma once

#include <cstddef>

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

// Cholesky routines need n to be a multiple of 4, and columns that start on 64 bytes and are
// padded to 64 bytes. The upper triangle is scratch space.
template <class T>
struct CholeskyKernels {
  Index (*factor)(T* a, Index n, Index ld);  // the first column that is not positive, or -1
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
};

const Kernels& kernels();

}  // namespace omnigls::detail
