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
#else
constexpr int kBytes = 16, kTile = 3;
#endif

template <class T>
struct Simd {
  typedef T Vector __attribute__((vector_size(kBytes), may_alias));
  static constexpr Index width = kBytes / sizeof(T);
};

constexpr Index lesser(Index a, Index b) { return a < b ? a : b; }

}  // namespace
}  // namespace omnigls::detail
