// From rows in memory to a vector for each column.
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// Entries of two vectors, by their numbers in both together.
#if defined(__clang__) || __GNUC__ >= 12
#define OMNIGLS_PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define OMNIGLS_PICK(a, b, ...) __builtin_shuffle(a, b, Bits{__VA_ARGS__})
#endif

// Zips the first halves of two vectors into `low`, and the second halves into `high`.
inline void zip(Doubles a, Doubles b, Doubles& low, Doubles& high) {
#if defined(__AVX512F__)
  low = OMNIGLS_PICK(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
  high = OMNIGLS_PICK(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
#elif defined(__AVX__)
  low = OMNIGLS_PICK(a, b, 0, 4, 1, 5);
  high = OMNIGLS_PICK(a, b, 2, 6, 3, 7);
#else
  low = OMNIGLS_PICK(a, b, 0, 2);
  high = OMNIGLS_PICK(a, b, 1, 3);
#endif
}

#undef OMNIGLS_PICK

// out[k][lane] = rows[lane][first + k], for as many columns k as there are lanes.
[[gnu::always_inline]] inline void transpose(const double* const* rows, Index first, Doubles* out) {
  Doubles v[kLanes], zipped[kLanes];
#pragma GCC unroll 8
  for (int k = 0; k < kLanes; ++k) v[k] = load(rows[k] + first);
#pragma GCC unroll 3
  for (int round = 1; round < kLanes; round *= 2) {
#pragma GCC unroll 4
    for (int k = 0; k < kLanes / 2; ++k)
      zip(v[k], v[k + kLanes / 2], zipped[2 * k], zipped[2 * k + 1]);
#pragma GCC unroll 8
    for (int k = 0; k < kLanes; ++k) v[k] = zipped[k];
  }
#pragma GCC unroll 8
  for (int k = 0; k < kLanes; ++k) out[k] = v[k];
}

}  // namespace
}  // namespace omnigls::detail
