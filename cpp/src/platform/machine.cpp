#include "platform/machine.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <thread>

#include "omnigls/errors.hpp"
#include "platform/operating_system.hpp"

namespace omnigls::detail {
namespace {

// Asking for the limit reads files, which would show in a small fit.
constexpr double kAlwaysFits = 1e8;  // bytes
constexpr double kGigabyte = 1e9;

int cores_on_offer() {
  const int permitted = permitted_cores();
  if (permitted > 0) return permitted;
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

int cores_within_quota() {
  static const double quota = std::ceil(core_quota());
  return static_cast<int>(std::min<double>(cores_on_offer(), quota));
}

}  // namespace

void* allocate(std::size_t bytes) {
  void* memory = system_allocate(bytes);
  if (!memory) throw std::bad_alloc();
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
