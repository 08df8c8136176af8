// What the core asks of the machine: memory, threads and an optional LAPACK.
#pragma once

#include <cstdlib>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "omnigls/arrays.hpp"

namespace omnigls::detail {

void* allocate(std::size_t bytes);

// Uninitialised storage that starts on 64 bytes.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : raw_(allocate(static_cast<std::size_t>(size) * sizeof(T) + 63)), size_(size) {}
  T* data() const {
    return reinterpret_cast<T*>((reinterpret_cast<std::size_t>(raw_.get()) + 63) &
                                ~std::size_t{63});
  }
  T& operator[](Index i) const { return data()[i]; }
  Index size() const { return size_; }
  // At least `size` entries; the contents are not kept.
  T* reserve(Index size) {
    if (size > size_) *this = Buffer(size);
    return data();
  }

 private:
  struct Free {
    void operator()(void* p) const { std::free(p); }
  };
  std::unique_ptr<void, Free> raw_;
  Index size_ = 0;
};

// Throws InputError unless `bytes` more fit in memory.
void require_memory(double bytes, const char* what);

int core_count();

// While one is alive, this thread starts no threads and calls no LAPACK. Batches hold one in each
// worker, so that they neither oversubscribe the cores nor depend on how many there are.
class SerialScope {
 public:
  SerialScope();
  ~SerialScope();
  SerialScope(const SerialScope&) = delete;
  SerialScope& operator=(const SerialScope&) = delete;

 private:
  bool before_;
};

// task(0) to task(count - 1) on up to `threads` threads, this one included; 0 means every core.
// Threads last for one call, so the library survives a fork. The first exception is rethrown.
void parallel_for(Index count, const std::function<void(Index)>& task, int threads = 0);

// Long vectors are bound by memory traffic, of which two cores carry more than one. They are cut
// into slices that depend on the length alone, so that no sum depends on the number of threads.
constexpr Index kSliceFrom = 1 << 16, kSlices = 8;

// pass(first, last) over 0 to n.
template <class Pass>
void for_slices(Index n, Pass pass) {
  if (n < kSliceFrom) return pass(Index{0}, n);
  parallel_for(kSlices, [&](Index s) { pass(n * s / kSlices, n * (s + 1) / kSlices); });
}

// pass(first, last, sums) adds its share to `size` sums.
template <class Pass>
void sum_slices(Index n, Index size, double* sums, Pass pass) {
  if (n < kSliceFrom) return pass(Index{0}, n, sums);
  const Index stride = size + 8;  // a cache line apart
  std::vector<double> shares(kSlices * stride);
  parallel_for(kSlices,
               [&](Index s) { pass(n * s / kSlices, n * (s + 1) / kSlices, &shares[s * stride]); });
  for (Index s = 0; s < kSlices; ++s) {
    for (Index k = 0; k < size; ++k) sums[k] += shares[s * stride + k];
  }
}

// The in-place lower Cholesky factor, as `CholeskyKernels::factor`; by LAPACK where that is faster.
Index cholesky(double* a, Index n, Index ld);
Index cholesky(float* a, Index n, Index ld);

// The order and the column length that the Cholesky kernels need for n rows.
inline Index padded_order(Index n) { return (n + 3) / 4 * 4; }
template <class T>
Index padded_length(Index n) {
  constexpr Index line = 64 / sizeof(T);
  const Index lines = (n + line - 1) / line;
  return (lines % 16 == 0 ? lines + 1 : lines) * line;  // powers of two collide in the cache
}

// Readies a matrix whose lower triangle is about to be written: an identity beyond row n, and
// zeros in the part of the upper triangle that the vector kernels read.
template <class T>
void pad(T* a, Index n, Index ld) {
  constexpr Index line = 64 / sizeof(T);
  for (Index j = 0; j < padded_order(n); ++j) {
    T* column = a + j * ld;
    for (Index i = j / line * line; i < j; ++i) column[i] = 0;
    for (Index i = n; i < ld; ++i) column[i] = i == j;
  }
}

// A number for a message.
std::string text(double value);

}  // namespace omnigls::detail
