// The vectors of the instruction set that is being compiled for.
#pragma once

#include "kernels/kernels.hpp"

namespace omnigls::detail {
namespace {

// kBytes is the width of a vector. kTile of them, by four columns, fill the registers.
#if defined(__AVX512F__)
constexpr int kBytes = 64, kTile = 4;
#elif defined(__AVX__)
constexpr int kBytes = 32, kTile = 3;
#elif defined(__aarch64__)  // NEON, which has twice the registers of SSE2
constexpr int kBytes = 16, kTile = 4;
#else
constexpr int kBytes = 16, kTile = 3;
#endif

template <class T>
struct Simd {
  typedef T Vector __attribute__((vector_size(kBytes), may_alias));
  static constexpr Index width = kBytes / sizeof(T);
};

using Doubles = Simd<double>::Vector;
constexpr int kLanes = kBytes / sizeof(double);
// The bits of such a vector; and what comparing two gives, in each lane all ones or all zeros.
typedef unsigned long long Bits __attribute__((vector_size(kBytes)));
using Mask = decltype(Doubles{} < Doubles{});

inline Doubles all(double value) { return value - Doubles{}; }
inline Doubles magnitude(Doubles v) { return Doubles(Bits(v) << 1 >> 1); }

// These two take any address.
inline Doubles load(const double* first) {
  Doubles v;
  __builtin_memcpy(&v, first, sizeof v);
  return v;
}
inline void store(double* first, Doubles v) { __builtin_memcpy(first, &v, sizeof v); }

// Zero beyond the first `count`, which are all that is read.
inline Doubles load_some(const double* first, int count) {
  if (count == kLanes) return load(first);
  Doubles v = {};
  for (int k = 0; k < count; ++k) v[k] = first[k];
  return v;
}

inline Doubles lane_numbers() {
  Doubles v = {};
  for (int k = 0; k < kLanes; ++k) v[k] = k;
  return v;
}

inline bool everywhere(Mask holds) {
  auto both = holds[0];
  for (int k = 1; k < kLanes; ++k) both &= holds[k];
  return both != 0;
}

inline double total(Doubles v) {
  double sum = v[0];
  for (int k = 1; k < kLanes; ++k) sum += v[k];
  return sum;
}

template <class Function>
inline Doubles each(Doubles v, Function f) {
  for (int k = 0; k < kLanes; ++k) v[k] = f(v[k]);
  return v;
}

constexpr Index lesser(Index a, Index b) { return a < b ? a : b; }

}  // namespace
}  // namespace omnigls::detail
