// Single passes over a matrix. `Kernels` says what each computes.
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// A smaller correlation is nothing to a float, and products of such are subnormal, which is slow.
constexpr double kNegligibleCorrelation = 1e-12;
// Two mirrored correlations this close differ by rounding in arithmetic alone.
constexpr double kSameCorrelation = 1e-13;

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
        double across = 0;
        for (Index k = 0; k < w; ++k) across += sum[c][k];
        sums[c] += across;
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
#pragma omp simd
      for (Index i = top; i < n; ++i) out[i] += entry(i);
    } else {
#pragma omp simd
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
    out[i] = static_cast<float>(__builtin_fabs(value) < kNegligibleCorrelation ? 0 : value);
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
      asymmetric |= !(__builtin_fabs(value - mirror) * scale <= kSameCorrelation);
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

}  // namespace
}  // namespace omnigls::detail
