#include "kernels/cholesky.hpp"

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

// Below this order the built-in kernel beats a threaded LAPACK.
constexpr Index kLapackFrom = 1200;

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
  return built_in.factor(a, n, ld);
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
