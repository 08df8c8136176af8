#include "kernels/cholesky.hpp"

#include <algorithm>
#include <atomic>

#include "kernels/kernels.hpp"
#include "omnigls/lapack.hpp"
#include "platform/threads.hpp"

#ifdef OMNIGLS_WITH_LAPACK
extern "C" {
// Fortran passes the length of each character argument last.
void dpotrf_(char*, int*, double*, int*, int*, std::size_t);
void spotrf_(char*, int*, float*, int*, int*, std::size_t);
}
#endif

namespace omnigls {
namespace {

template <class T>
using Potrf = void (*)(char*, int*, T*, int*, int*);

#ifdef OMNIGLS_WITH_LAPACK
std::atomic<Potrf<double>> lapack_double{
    +[](char* u, int* n, double* a, int* ld, int* info) { dpotrf_(u, n, a, ld, info, 1); }};
std::atomic<Potrf<float>> lapack_single{
    +[](char* u, int* n, float* a, int* ld, int* info) { spotrf_(u, n, a, ld, info, 1); }};
#else
std::atomic<Potrf<double>> lapack_double{nullptr};
std::atomic<Potrf<float>> lapack_single{nullptr};
#endif

// Below this order the built-in kernel is as fast as a threaded LAPACK, whose idle threads go on
// spinning and slow down the passes that follow.
constexpr Index kLapackFrom = 3000;
// Rows still to do. Fewer take less time than starting a thread.
constexpr Index kThreadsFrom = 512;

// One task brings the next band up to date and factorises it, while the others see to the rest.
// Each entry has the same arithmetic on any number of threads.
template <class T>
Index by_bands(T* a, Index n, Index ld, const detail::CholeskyKernels<T>& kernel) {
  using detail::kBand, detail::kBlockRows;
  Index failed = kernel.factor_band(a, n, ld, 0);
  for (Index band = 0; failed < 0 && band + kBand < n; band += kBand) {
    const Index next = band + kBand, rest = std::min(n, next + kBand);
    const Index blocks = (n - rest + kBlockRows - 1) / kBlockRows;
    const auto task = [&](Index index) {
      if (index > 0) {  // the longest first
        return kernel.apply_band(a, n, ld, band, rest + (blocks - index) * kBlockRows, rest, n);
      }
      for (Index i = next; i < n; i += kBlockRows) kernel.apply_band(a, n, ld, band, i, next, rest);
      failed = kernel.factor_band(a, n, ld, next);
    };
    detail::parallel_for(blocks + 1, std::ref(task), n - next < kThreadsFrom ? 1 : 0);
  }
  return failed;
}

template <class T>
Index factorise(T* a, Index n, Index ld, Potrf<T> lapack,
                const detail::CholeskyKernels<T>& built_in) {
  if (n >= kLapackFrom && lapack && detail::may_use_foreign_threads()) {
    char lower = 'L';
    int order = static_cast<int>(n), length = static_cast<int>(ld), info = -1;
    lapack(&lower, &order, a, &length, &info);
    // A negative `info` means that it refused its arguments, and left the matrix as it was.
    if (info >= 0) return info - 1;
  }
  return by_bands(a, n, ld, built_in);
}

}  // namespace

void set_lapack(const Lapack& routines) {
  lapack_double = routines.dpotrf;
  lapack_single = routines.spotrf;
}

Index detail::cholesky(double* a, Index n, Index ld) {
  return factorise(a, n, ld, lapack_double.load(), kernels().f64);
}
Index detail::cholesky(float* a, Index n, Index ld) {
  return factorise(a, n, ld, lapack_single.load(), kernels().f32);
}

}  // namespace omnigls
