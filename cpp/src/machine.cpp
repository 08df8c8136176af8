#include "machine.hpp"

#include <sys/mman.h>
#include <unistd.h>
#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <mutex>
#include <system_error>
#include <thread>

#include "kernels.hpp"
#include "omnigls/errors.hpp"
#include "omnigls/lapack.hpp"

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

thread_local bool serial = false;

// Below this order the built-in kernel beats a threaded LAPACK.
constexpr Index kLapackFrom = 1200;

template <class T>
Index factorise(T* a, Index n, Index ld, Potrf<T> lapack, const detail::CholeskyKernels<T>& own) {
  if (n < kLapackFrom || !lapack || serial) return own.factor(a, n, ld);
  char lower = 'L';
  int order = static_cast<int>(n), length = static_cast<int>(ld), info = 0;
  lapack(&lower, &order, a, &length, &info);
  return info - 1;
}

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double container = 0; std::ifstream(path) >> container) limit = std::min(limit, container);
  }
  return limit;
}

}  // namespace

void set_lapack(const Lapack& routines) {
  lapack_double = routines.dpotrf;
  lapack_single = routines.spotrf;
}

namespace detail {

extern const Kernels kernels_baseline;
#ifdef OMNIGLS_X86_KERNELS
extern const Kernels kernels_avx2, kernels_avx512;
#endif

const Kernels& kernels() {
  static const Kernels& chosen = []() -> const Kernels& {
#ifdef OMNIGLS_X86_KERNELS
    const char* cap = std::getenv("OMNIGLS_SIMD");
    const auto capped = [cap](const char* name) { return cap && std::strcmp(cap, name) == 0; };
    __builtin_cpu_init();
    if (!capped("baseline") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                        __builtin_cpu_supports("avx512dq");
      return wide && !capped("avx2") ? kernels_avx512 : kernels_avx2;
    }
#endif
    return kernels_baseline;
  }();
  return chosen;
}

void* allocate(std::size_t bytes) {
  // Large blocks go on huge pages, since page faults would otherwise cost more than the fit.
  constexpr std::size_t page = std::size_t{1} << 21;
  const bool large = bytes >= 2 * page;
  if (large) bytes = (bytes + page - 1) / page * page;
  void* memory = large ? std::aligned_alloc(page, bytes) : std::malloc(bytes);
  if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (large) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void require_memory(double bytes, const char* what) {
  if (bytes < 1e8) return;
  const double limit = memory_limit();
  if (bytes <= limit) return;
  char sizes[96];
  std::snprintf(sizes, sizeof sizes, " needs %.1f GB of memory, and this machine has %.1f GB. ",
                bytes / 1e9, limit / 1e9);
  throw InputError(what + std::string(sizes) +
                   "Errors given per point, in blocks or as shared errors need far less.");
}

int core_count() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

SerialScope::SerialScope() : before_(serial) { serial = true; }
SerialScope::~SerialScope() { serial = before_; }

void parallel_for(Index count, const std::function<void(Index)>& task, int threads) {
  if (count <= 1 || serial || threads == 1) {
    for (Index i = 0; i < count; ++i) task(i);
    return;
  }
  std::atomic<Index> next{0};
  std::exception_ptr failure;
  std::once_flag first;
  const auto work = [&] {
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      std::call_once(first, [&] { failure = std::current_exception(); });
    }
  };
  std::vector<std::thread> helpers;
  try {
    const Index wanted = std::min<Index>(count, threads > 0 ? threads : core_count());
    for (Index i = 1; i < wanted; ++i) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // The threads that did start share the work.
  }
  work();
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

Index cholesky(double* a, Index n, Index ld) {
  return factorise(a, n, ld, lapack_double.load(), kernels().f64);
}
Index cholesky(float* a, Index n, Index ld) {
  return factorise(a, n, ld, lapack_single.load(), kernels().f32);
}

std::string text(double value) {
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.6g", value);
  return digits;
}

}  // namespace detail
}  // namespace omnigls
