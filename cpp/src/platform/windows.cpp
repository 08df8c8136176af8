// Windows. Its header defines such words as `near` and `small`, so no portable code is
// compiled with this file.
#ifdef _WIN32

#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <cstdlib>

#include "platform/operating_system.hpp"

namespace omnigls::detail {

// Large pages take a privilege that users do not have.
void* system_allocate(std::size_t bytes) { return std::malloc(bytes); }

double memory_limit() {
  double limit = HUGE_VAL;
  const auto lower_to = [&](auto bytes) { limit = std::min(limit, static_cast<double>(bytes)); };
  MEMORYSTATUSEX memory{};
  memory.dwLength = sizeof memory;
  if (GlobalMemoryStatusEx(&memory)) lower_to(memory.ullTotalPhys);
  // Containers and batch systems put a process in a job.
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION job{};
  if (QueryInformationJobObject(nullptr, JobObjectExtendedLimitInformation, &job, sizeof job,
                                nullptr)) {
    const DWORD in_force = job.BasicLimitInformation.LimitFlags;
    if (in_force & JOB_OBJECT_LIMIT_PROCESS_MEMORY) lower_to(job.ProcessMemoryLimit);
    if (in_force & JOB_OBJECT_LIMIT_JOB_MEMORY) lower_to(job.JobMemoryLimit);
  }
  return limit;
}

int permitted_cores() {
  DWORD_PTR own = 0, of_machine = 0;
  if (!GetProcessAffinityMask(GetCurrentProcess(), &own, &of_machine)) return 0;
  return static_cast<int>(std::bitset<8 * sizeof own>(own).count());
}

double core_quota() { return HUGE_VAL; }

}  // namespace omnigls::detail

#endif
