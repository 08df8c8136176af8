// A = L L' in place, and solves with L, all four columns at a time (Golub & Van Loan 2013, 4.2).
// Columns c0 to c3 are those four, and i0 to i3 the inverses of their diagonal entries.
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// Four columns, less a product: C -= L B. The columns of C and of L are `ld` apart.
template <class T>
struct Update {
  T* c;
  const T *l, *b;
  Index ld, depth;         // the columns of L, and rows of B
  Index b_down, b_across;  // the strides of B
};

// Rows i on, as R vectors held in registers.
template <class T, int R>
inline void update_tile(const Update<T>& u, Index i) {
  using V = typename Simd<T>::Vector;
  V sum[4][R] = {};
  const T* b = u.b;
  for (const T *col = u.l + i, *end = col + u.depth * u.ld; col != end; col += u.ld) {
    const V* rows = reinterpret_cast<const V*>(col);
#pragma GCC unroll 4
    for (int c = 0; c < 4; ++c) {
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r) sum[c][r] += rows[r] * b[c * u.b_across];
    }
    b += u.b_down;
  }
#pragma GCC unroll 4
  for (int c = 0; c < 4; ++c) {
#pragma GCC unroll 4
    for (int r = 0; r < R; ++r) reinterpret_cast<V*>(u.c + c * u.ld + i)[r] -= sum[c][r];
  }
}

template <class T>
inline void update_rows(const Update<T>& u, Index i, Index end) {
  constexpr Index w = Simd<T>::width;
  for (; i + kTile * w <= end; i += kTile * w) update_tile<T, kTile>(u, i);
  for (; i + 2 * w <= end; i += 2 * w) update_tile<T, 2>(u, i);
  for (; i < end; i += w) update_tile<T, 1>(u, i);
}

// A(i..end, j..j+3) -= A(i..end, k0..k1) A(j..j+3, k0..k1)'.
template <class T>
void update(T* a, Index ld, Index i, Index end, Index j, Index k0, Index k1) {
  update_rows<T>({a + j * ld, a + k0 * ld, a + j + k0 * ld, ld, k1 - k0, ld, 1}, i, end);
}

// Factorise four columns that are up to date with all the columns before them.
template <class T>
Index factor_panel(T* a, Index ld, Index j, Index end) {
  using V = typename Simd<T>::Vector;
  constexpr Index w = Simd<T>::width;
  // As L D L', which keeps the square roots out of the chain of dependent operations.
  T unit[4][4], scaled[4][4], inverse_root[4];
#pragma GCC unroll 4
  for (int c = 0; c < 4; ++c) {
#pragma GCC unroll 4
    for (int r = c; r < 4; ++r) {
      scaled[r][c] = a[j + r + (j + c) * ld];
      for (int k = 0; k < c; ++k) scaled[r][c] -= scaled[r][k] * unit[c][k];
    }
    if (!(scaled[c][c] > 0)) return j + c;
    const T inverse = 1 / scaled[c][c];
    for (int r = c + 1; r < 4; ++r) unit[r][c] = scaled[r][c] * inverse;
    inverse_root[c] = static_cast<T>(__builtin_sqrt(inverse));
  }
  for (Index i = j / w * w; i < end; i += w) {
    V v[4];
#pragma GCC unroll 4
    for (int c = 0; c < 4; ++c) {
      V* place = reinterpret_cast<V*>(a + (j + c) * ld + i);
      v[c] = *place;
      for (int k = 0; k < c; ++k) v[c] -= v[k] * unit[c][k];
      *place = v[c] * inverse_root[c];
    }
  }
  return -1;
}

// Left-looking within a band of columns, which suits small matrices.
template <class T>
Index factor_band(T* a, Index n, Index ld, Index k0) {
  constexpr Index w = Simd<T>::width;
  const Index end = (n + w - 1) / w * w;
  for (Index j = k0; j < lesser(n, k0 + kBand); j += 4) {
    if (j > k0) update(a, ld, j / w * w, end, j, k0, j);
    if (const Index failed = factor_panel(a, ld, j, end); failed >= 0) return failed;
  }
  return -1;
}

// Right-looking between bands, in blocks of rows that stay in the cache.
template <class T>
void apply_band(T* a, Index n, Index ld, Index k0, Index first_row, Index first, Index last) {
  constexpr Index w = Simd<T>::width;
  const Index end = lesser((n + w - 1) / w * w, first_row + kBlockRows);
  for (Index j = first; j < lesser(last, first_row + kBlockRows); j += 4) {
    update(a, ld, j > first_row ? j / w * w : first_row, end, j, k0, k0 + kBand);
  }
}

template <class T>
void forward(const T* l, Index n, Index ld, T* all, Index count) {
  for (Index j = 0; j < n; j += 4) {
    const T *c0 = l + j * ld, *c1 = c0 + ld, *c2 = c1 + ld, *c3 = c2 + ld;
    const T i0 = 1 / c0[j], i1 = 1 / c1[j + 1], i2 = 1 / c2[j + 2], i3 = 1 / c3[j + 3];
    for (Index k = 0; k < count; ++k) {
      T* __restrict x = all + k * ld;
      const T x0 = x[j] * i0;
      const T x1 = (x[j + 1] - c0[j + 1] * x0) * i1;
      const T x2 = (x[j + 2] - c0[j + 2] * x0 - c1[j + 2] * x1) * i2;
      const T x3 = (x[j + 3] - c0[j + 3] * x0 - c1[j + 3] * x1 - c2[j + 3] * x2) * i3;
      x[j] = x0;
      x[j + 1] = x1;
      x[j + 2] = x2;
      x[j + 3] = x3;
      for (Index i = j + 4; i < n; ++i) x[i] -= c0[i] * x0 + c1[i] * x1 + c2[i] * x2 + c3[i] * x3;
    }
  }
}

// A narrow band of L at a time, so that nearly all the work is in products of matrices.
template <class T>
void forward_many(const T* l, Index n, Index ld, T* all, Index count) {
  constexpr Index w = Simd<T>::width, narrow = 16;
  const Index end = (n + w - 1) / w * w;
  const auto take_out = [&](Index k0, Index k1, Index first_row, Index last_row) {
    for (Index j = 0; j < count; j += 4) {
      update_rows<T>({all + j * ld, l + k0 * ld, all + k0 + j * ld, ld, k1 - k0, 1, ld}, first_row,
                     lesser(end, last_row));
    }
  };
  for (Index k0 = 0; k0 < n; k0 += kBand) {
    const Index k1 = lesser(n, k0 + kBand);
    for (Index k = k0; k < k1; k += narrow) {
      if (k > k0) take_out(k0, k, k, k + narrow);
      forward(l + k + k * ld, lesser(narrow, n - k), ld, all + k, count);
    }
    for (Index i = k1; i < n; i += kBlockRows) take_out(k0, k1, i, i + kBlockRows);
  }
}

template <class T>
void backward(const T* l, Index n, Index ld, T* all, Index count) {
  for (Index j = n - 4; j >= 0; j -= 4) {
    const T *c0 = l + j * ld, *c1 = c0 + ld, *c2 = c1 + ld, *c3 = c2 + ld;
    const T i0 = 1 / c0[j], i1 = 1 / c1[j + 1], i2 = 1 / c2[j + 2], i3 = 1 / c3[j + 3];
    for (Index k = 0; k < count; ++k) {
      T* __restrict x = all + k * ld;
      T solved0 = 0, solved1 = 0, solved2 = 0, solved3 = 0;  // what the rows below contribute
#pragma omp simd reduction(+ : solved0, solved1, solved2, solved3)
      for (Index i = j + 4; i < n; ++i) {
        solved0 += c0[i] * x[i];
        solved1 += c1[i] * x[i];
        solved2 += c2[i] * x[i];
        solved3 += c3[i] * x[i];
      }
      const T x3 = (x[j + 3] - solved3) * i3;
      const T x2 = (x[j + 2] - solved2 - c2[j + 3] * x3) * i2;
      const T x1 = (x[j + 1] - solved1 - c1[j + 3] * x3 - c1[j + 2] * x2) * i1;
      x[j] = (x[j] - solved0 - c0[j + 3] * x3 - c0[j + 2] * x2 - c0[j + 1] * x1) * i0;
      x[j + 1] = x1;
      x[j + 2] = x2;
      x[j + 3] = x3;
    }
  }
}

}  // namespace
}  // namespace omnigls::detail
