#include "platform/machine.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <thread>

#include "omnigls/errors.hpp"
#include "platform/control_groups.hpp"

namespace omnigls::detail {
namespace {

// Asking for the limit reads files, which would show in a small fit.
constexpr double kAlwaysFits = 1e8;  // bytes
constexpr double kGigabyte = 1e9;

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit own; getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  return std::min(limit, group_limits().bytes);
}

int cores_on_offer() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

int cores_within_quota() {
  static const double quota = std::ceil(group_limits().cores);
  return static_cast<int>(std::min<double>(cores_on_offer(), quota));
}

}  // namespace

VectorWidth widest_vectors() {
#ifdef OMNIGLS_X86_KERNELS
  const char* cap = std::getenv("OMNIGLS_SIMD");
  const auto capped = [cap](const char* name) { return cap && std::strcmp(cap, name) == 0; };
  __builtin_cpu_init();
  if (!capped("baseline") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq");
    return wide && !capped("avx2") ? VectorWidth::avx512 : VectorWidth::avx2;
  }
#endif
  return VectorWidth::baseline;
}

void* allocate(std::size_t bytes) {
  // Large blocks go on huge pages, since page faults would otherwise cost more than the fit.
  constexpr std::size_t page = std::size_t{1} << 21;
  const std::size_t whole = (bytes + page - 1) / page * page;
  const bool large = 3 * whole <= 4 * bytes || bytes >= 2 * page;  // little of them goes to waste
  if (large) bytes = whole;
  void* memory = large ? std::aligned_alloc(page, bytes) : std::malloc(bytes);
  if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (large) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void require_memory(double bytes, const char* what) {
  if (bytes < kAlwaysFits) return;
  const double limit = memory_limit();
  if (bytes <= limit) return;
  char sizes[96];
  std::snprintf(sizes, sizeof sizes, " needs %.1f GB of memory, and this process may use %.1f GB. ",
                bytes / kGigabyte, limit / kGigabyte);
  throw InputError(what + std::string(sizes) +
                   "Errors given per point, in blocks or as shared errors need far less.");
}

int core_count() {
  // Its first number is that of the outermost level.
  static const long asked = [] {
    const char* setting = std::getenv("OMP_NUM_THREADS");
    return setting ? std::strtol(setting, nullptr, 10) : 0;
  }();
  const int cores = cores_within_quota();
  return asked > 0 && asked < cores ? static_cast<int>(asked) : cores;
}

bool quota_binds() { return cores_within_quota() < cores_on_offer(); }

}  // namespace omnigls::detail
