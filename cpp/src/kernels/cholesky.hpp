// The Cholesky factor of a dense matrix, and the padded storage that it needs.
#pragma once

#include "omnigls/arrays.hpp"
#include "platform/machine.hpp"

namespace omnigls::detail {

// The in-place lower Cholesky factor; by LAPACK where that is faster. Returns the first column that
// is not positive, or -1.
Index cholesky(double* a, Index n, Index ld);
Index cholesky(float* a, Index n, Index ld);

// The order and the column length that the Cholesky kernels need for n rows.
inline Index padded_order(Index n) { return (n + 3) / 4 * 4; }
template <class T>
Index padded_length(Index n) {
  constexpr Index line = kCacheLine / sizeof(T);
  const Index lines = (n + line - 1) / line;
  return (lines % 16 == 0 ? lines + 1 : lines) * line;  // powers of two collide in the cache
}

// Readies a matrix whose lower triangle is about to be written: an identity beyond row n, and
// zeros in the part of the upper triangle that the vector kernels read.
template <class T>
void pad(T* a, Index n, Index ld) {
  constexpr Index line = kCacheLine / sizeof(T);
  for (Index j = 0; j < padded_order(n); ++j) {
    T* column = a + j * ld;
    for (Index i = j / line * line; i < j; ++i) column[i] = 0;
    for (Index i = n; i < ld; ++i) column[i] = i == j;
  }
}

}  // namespace omnigls::detail
