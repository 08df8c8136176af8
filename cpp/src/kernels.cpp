// Compiled once per instruction set. Nothing here may have external linkage or call an inline
// function from a header: the linker could hand an AVX copy of it to a processor without AVX.
#include "kernels.hpp"

namespace omnigls::detail {
namespace {

#if defined(__AVX512F__)
constexpr int kBytes = 64, kTile = 4;
#elif defined(__AVX__)
constexpr int kBytes = 32, kTile = 3;
#else
constexpr int kBytes = 16, kTile = 3;
#endif

template <class T>
struct Simd {
  typedef T Vector __attribute__((vector_size(kBytes), may_alias));
  static constexpr Index width = kBytes / sizeof(T);
};

constexpr Index lesser(Index a, Index b) { return a < b ? a : b; }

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
      const T x0 = x[j] * i0, x1 = (x[j + 1] - c0[j + 1] * x0) * i1;
      const T x2 = (x[j + 2] - c0[j + 2] * x0 - c1[j + 2] * x1) * i2;
      const T x3 = (x[j + 3] - c0[j + 3] * x0 - c1[j + 3] * x1 - c2[j + 3] * x2) * i3;
      x[j] = x0, x[j + 1] = x1, x[j + 2] = x2, x[j + 3] = x3;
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
      T s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
      for (Index i = j + 4; i < n; ++i) {
        s0 += c0[i] * x[i], s1 += c1[i] * x[i], s2 += c2[i] * x[i], s3 += c3[i] * x[i];
      }
      const T x3 = (x[j + 3] - s3) * i3, x2 = (x[j + 2] - s2 - c2[j + 3] * x3) * i2;
      const T x1 = (x[j + 1] - s1 - c1[j + 3] * x3 - c1[j + 2] * x2) * i1;
      x[j] = (x[j] - s0 - c0[j + 3] * x3 - c0[j + 2] * x2 - c0[j + 1] * x1) * i0;
      x[j + 1] = x1, x[j + 2] = x2, x[j + 3] = x3;
    }
  }
}

// Explicit vectors with a short scalar tail: compilers' own reductions cost more than the whole
// loop when there are a dozen rows.
template <int Columns, bool Plain, bool Transposed, int Bytes = kBytes>
inline void product_strip(const double* a, Index ld, Index i, Index rows, const double* u,
                          double* au, const double* v, double* sums) {
  typedef double V __attribute__((vector_size(Bytes), aligned(8), may_alias));
  constexpr Index w = Bytes / sizeof(double);
  if (i + w <= rows) {
    V sum[Columns] = {};
    double weight[Columns] = {};
    if constexpr (Plain) {
      for (int c = 0; c < Columns; ++c) weight[c] = u[c];
    }
    for (; i + w <= rows; i += w) {
      V row = {};
#pragma GCC unroll 4
      for (int c = 0; c < Columns; ++c) {
        const V entry = *reinterpret_cast<const V*>(a + i + c * ld);
        if constexpr (Plain) row += entry * weight[c];
        if constexpr (Transposed) sum[c] += entry * *reinterpret_cast<const V*>(v + i);
      }
      if constexpr (Plain) *reinterpret_cast<V*>(au + i) += row;
    }
    if constexpr (Transposed) {
      for (int c = 0; c < Columns; ++c) {
        double total = 0;
        for (Index k = 0; k < w; ++k) total += sum[c][k];
        sums[c] += total;
      }
    }
  }
  if constexpr (w > 1) {
    if (i < rows)
      product_strip<Columns, Plain, Transposed, Bytes / 2>(a, ld, i, rows, u, au, v, sums);
  }
}

template <bool Plain, bool Transposed>
void product_of(const double* a, Index ld, Index rows, Index cols, const double* u, double* au,
                const double* v, double* atv) {
  Index j = 0;
  for (; j + 4 <= cols; j += 4) {
    product_strip<4, Plain, Transposed>(a + j * ld, ld, 0, rows, Plain ? u + j : u, au, v,
                                        Transposed ? atv + j : atv);
  }
  for (; j < cols; ++j) {
    product_strip<1, Plain, Transposed>(a + j * ld, ld, 0, rows, Plain ? u + j : u, au, v,
                                        Transposed ? atv + j : atv);
  }
}

void product(const double* a, Index ld, Index rows, Index cols, const double* u, double* au,
             const double* v, double* atv) {
  if (u && v) {
    product_of<true, true>(a, ld, rows, cols, u, au, v, atv);
  } else if (u) {
    product_of<true, false>(a, ld, rows, cols, u, au, v, atv);
  } else if (v) {
    product_of<false, true>(a, ld, rows, cols, u, au, v, atv);
  }
}

void symmetric_product(const double* a, Index ld, Index n, Index first, Index last, const double* u,
                       double* out) {
  for (Index j = first; j < last; j += 4) {
    const Index below = lesser(j + 4, last);
    for (Index c = j; c < below; ++c) {
      out[c] += a[c + c * ld] * u[c];
      for (Index r = c + 1; r < below; ++r) {
        out[r] += a[r + c * ld] * u[c];
        out[c] += a[r + c * ld] * u[r];
      }
    }
    if (below == n) break;
    product_of<true, true>(a + below + j * ld, ld, n - below, below - j, u + j, out + below,
                           u + below, out + j);
  }
}

template <int Count>
void combine_some(const Term* terms, Index n, Index first, Index last, bool lower, bool add,
                  double* s, Index ld) {
  for (Index j = first; j < last; ++j) {
    const double *column[Count], *left[Count];
    double right[Count];
    for (int t = 0; t < Count; ++t) {
      column[t] = terms[t].matrix + (j - first) * terms[t].ld;
      left[t] = terms[t].left;
      right[t] = terms[t].right[j];
    }
    double* __restrict out = s + j * ld;
    const Index top = lower ? j & ~Index{7} : 0;  // whole vectors beat the exact triangle
    const auto entry = [&](Index i) {
      double sum = 0;
      for (int t = 0; t < Count; ++t) sum += column[t][i] * left[t][i] * right[t];
      return sum;
    };
    if (add) {
#pragma GCC ivdep
      for (Index i = top; i < n; ++i) out[i] += entry(i);
    } else {
#pragma GCC ivdep
      for (Index i = top; i < n; ++i) out[i] = entry(i);
    }
  }
}

void combine(const Term* terms, Index count, Index n, Index first, Index last, bool lower,
             double* s, Index ld) {
  Index t = 0;
  for (; t + 4 <= count; t += 4) combine_some<4>(terms + t, n, first, last, lower, t > 0, s, ld);
  for (; t < count; ++t) combine_some<1>(terms + t, n, first, last, lower, t > 0, s, ld);
  for (Index j = first; count == 0 && j < last; ++j) {
    for (Index i = lower ? j : 0; i < n; ++i) s[i + j * ld] = 0;
  }
}

void narrow(const double* a, const double* scale, double factor, Index n, float* out) {
  for (Index i = 0; i < n; ++i) {
    const double value = a[i] * scale[i] * factor;
    out[i] = static_cast<float>(__builtin_fabs(value) < 1e-12 ? 0 : value);  // subnormals are slow
  }
}

int inspect(const double* a, const double* b, Index ld, Index rows, Index cols, const double* left,
            const double* right, double limit) {
  Index outside = 0, asymmetric = 0;
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) {
      const double scale = left[i] * right[j], value = a[i + j * ld];
      const double mirror = b ? b[j + i * ld] : value;
      outside |= !(__builtin_fabs(value) * scale <= limit);
      asymmetric |= !(__builtin_fabs(value - mirror) * scale <= 1e-13);
    }
  }
  return (outside ? kOutOfRange : 0) | (asymmetric ? kAsymmetric : 0);
}

double dot(const double* a, const double* b, Index n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

void line_means(const LinePoints& p, double* sums) {
  const double b = p.slope, x0 = p.x0, y0 = p.y0;
  double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4, s5)
  for (Index i = 0; i < p.n; ++i) {
    const double x = p.x[i] - x0, r = (p.y[i] - y0) - b * x, along = b * p.vx[i] - p.vxy[i];
    const double whole = p.vy[i] + b * b * p.vx[i], variance = whole - 2 * b * p.vxy[i];
    const double e = 1 / variance;
    s0 += e, s1 += e * r, s2 += e * x, s3 += e * e * along, s4 += e * e * along * r;
    s5 += variance > 1e-15 * whole ? 0 : 1;
  }
  const double s[] = {s0, s1, s2, s3, s4, s5};
  for (int k = 0; k < 6; ++k) sums[k] += s[k];
}

void line_moments(const LinePoints& p, const double* means, double* sums) {
  const double b = p.slope, x0 = p.x0, y0 = p.y0;
  const double mean_r = means[0], mean_g = means[1], mean_a = means[2], mean_x = means[3];
  double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, s8 = 0, s9 = 0, s10 = 0,
         s11 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11)
  for (Index i = 0; i < p.n; ++i) {
    const double x = p.x[i] - x0, r = (p.y[i] - y0) - b * x - mean_r, vx = p.vx[i];
    const double along = b * vx - p.vxy[i], e = 1 / (p.vy[i] + b * (along - p.vxy[i]));
    const double w = e * r, big_g = x + 2 * along * w - mean_g, g = e * big_g;
    const double a = x + along * w - mean_a;
    s0 += w * r, s1 += w * big_g, s2 += g * big_g;
    s3 += 2 * along * w * w, s4 += 2 * along * w * g, s5 += 2 * along * g * g;
    s6 += vx * w * w, s7 += vx * w * g, s8 += vx * g * g;
    s9 += w * (x - mean_x), s10 += g * (x - mean_x), s11 += e * a * a;
  }
  const double s[] = {s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11};
  for (int k = 0; k < 12; ++k) sums[k] += s[k];
}

}  // namespace

extern const Kernels OMNIGLS_KERNELS;
const Kernels OMNIGLS_KERNELS = {{factor<double>, forward<double>, backward<double>},
                                 {factor<float>, forward<float>, backward<float>},
                                 product,
                                 symmetric_product,
                                 combine,
                                 narrow,
                                 inspect,
                                 dot,
                                 line_means,
                                 line_moments};

}  // namespace omnigls::detail
