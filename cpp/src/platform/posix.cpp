// Linux and macOS.
#ifndef _WIN32

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <cstdlib>

#include "platform/control_groups.hpp"
#include "platform/operating_system.hpp"

namespace omnigls::detail {

void* system_allocate(std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  // Large blocks go on huge pages, since page faults would otherwise cost more than the fit.
  constexpr std::size_t page = std::size_t{1} << 21;
  const std::size_t whole = (bytes + page - 1) / page * page;
  if (3 * whole <= 4 * bytes || bytes >= 2 * page) {  // little of them goes to waste
    void* memory = nullptr;
    if (posix_memalign(&memory, page, whole) != 0) return nullptr;
    madvise(memory, whole, MADV_HUGEPAGE);
    return memory;
  }
#endif
  return std::malloc(bytes);
}

double memory_limit() {
  double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit own; getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY) {
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  }
  return std::min(limit, group_limits().bytes);
}

int permitted_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return 0;
}

double core_quota() { return group_limits().cores; }

}  // namespace omnigls::detail

#endif
