// Work on several cores, with results that do not depend on how many there are.
#pragma once

#include <functional>
#include <vector>

#include "omnigls/arrays.hpp"
#include "platform/machine.hpp"

namespace omnigls::detail {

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

// While one is alive, this thread uses up to `threads` where it would use every core. 0 changes
// nothing, and less throws InputError.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ~ThreadLimit();
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;

 private:
  int before_;
};

// False wherever we are to use fewer threads than a library with a pool of its own would.
bool may_use_foreign_threads();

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
  const Index stride = size + kCacheLine / sizeof(double);  // so that threads share no line
  std::vector<double> shares(kSlices * stride);
  parallel_for(kSlices,
               [&](Index s) { pass(n * s / kSlices, n * (s + 1) / kSlices, &shares[s * stride]); });
  for (Index s = 0; s < kSlices; ++s) {
    for (Index k = 0; k < size; ++k) sums[k] += shares[s * stride + k];
  }
}

// The same for a struct of named sums, which pass(first, last) returns and += adds up.
template <class Pass>
auto total_of_slices(Index n, Pass pass) {
  if (n < kSliceFrom) return pass(Index{0}, n);
  decltype(pass(n, n)) shares[kSlices], total{};
  parallel_for(kSlices, [&](Index s) { shares[s] = pass(n * s / kSlices, n * (s + 1) / kSlices); });
  for (const auto& share : shares) total += share;
  return total;
}

}  // namespace omnigls::detail
