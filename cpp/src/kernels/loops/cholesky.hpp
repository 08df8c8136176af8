// A = L L' in place, and solves with L, all four columns at a time (Golub & Van Loan 2013, 4.2).
// Columns c0 to c3 are those four, and i0 to i3 the inverses of their diagonal entries.
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// A(i.., j..j+3) -= A(i.., k0..k1) A(j..j+3, k0..k1)', on R vectors of rows held in registers.
template <class T, int R>
inline void update_tile(T* a, Index ld, Index i, Index j, Index k0, Index k1) {
  using V = typename Simd<T>::Vector;
  V sum[4][R] = {};
  for (const T *col = a + k0 * ld, *end = a + k1 * ld; col != end; col += ld) {
    const V* rows = reinterpret_cast<const V*>(col + i);
#pragma GCC unroll 4
    for (int c = 0; c < 4; ++c) {
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r) sum[c][r] += rows[r] * col[j + c];
    }
  }
#pragma GCC unroll 4
  for (int c = 0; c < 4; ++c) {
#pragma GCC unroll 4
    for (int r = 0; r < R; ++r) reinterpret_cast<V*>(a + (j + c) * ld + i)[r] -= sum[c][r];
  }
}

template <class T>
void update(T* a, Index ld, Index i, Index end, Index j, Index k0, Index k1) {
  constexpr Index w = Simd<T>::width;
  for (; i + kTile * w <= end; i += kTile * w) update_tile<T, kTile>(a, ld, i, j, k0, k1);
  for (; i + 2 * w <= end; i += 2 * w) update_tile<T, 2>(a, ld, i, j, k0, k1);
  for (; i < end; i += w) update_tile<T, 1>(a, ld, i, j, k0, k1);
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

// Left-looking within a band of columns, which suits small matrices; right-looking between bands,
// in row blocks that stay in the cache.
template <class T>
Index factor(T* a, Index n, Index ld) {
  constexpr Index w = Simd<T>::width, band = 128, block = 192;
  const Index end = (n + w - 1) / w * w;
  for (Index k0 = 0; k0 < n; k0 += band) {
    const Index k1 = lesser(n, k0 + band);
    for (Index j = k0; j < k1; j += 4) {
      if (j > k0) update(a, ld, j / w * w, end, j, k0, j);
      if (const Index failed = factor_panel(a, ld, j, end); failed >= 0) return failed;
    }
    for (Index i0 = k1; i0 < n; i0 += block) {
      for (Index j = k1; j < lesser(n, i0 + block); j += 4) {
        update(a, ld, j > i0 ? j / w * w : i0, lesser(end, i0 + block), j, k0, k1);
      }
    }
  }
  return -1;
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
