#include "platform/control_groups.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

namespace omnigls::detail {
namespace {

// No limit is written as "max", or as -1.
double limit_in(std::istream&& file) {
  double value = 0;
  return file >> value && value > 0 ? value : HUGE_VAL;
}

double cores_in(const std::string& folder) {
  if (double quota = 0, period = 0; std::ifstream(folder + "/cpu.max") >> quota >> period) {
    return quota / period;
  }
  const double period = limit_in(std::ifstream(folder + "/cpu.cfs_period_us"));
  if (std::isinf(period)) return HUGE_VAL;
  return limit_in(std::ifstream(folder + "/cpu.cfs_quota_us")) / period;
}

double bytes_in(const std::string& folder) {
  return std::min(limit_in(std::ifstream(folder + "/memory.max")),
                  limit_in(std::ifstream(folder + "/memory.limit_in_bytes")));
}

}  // namespace

// A line is "number:controllers:path". Version 2 names no controllers, and has one tree for all.
// A container may be shown its own group as the root, so folders on the way need not exist.
GroupLimits group_limits(const std::string& membership, const std::string& root) {
  GroupLimits least{HUGE_VAL, HUGE_VAL};
  std::ifstream lines(membership);
  for (std::string number, controllers, path; std::getline(lines, number, ':') &&
                                              std::getline(lines, controllers, ':') &&
                                              std::getline(lines, path);) {
    for (;; path.erase(path.rfind('/'))) {
      const std::string folder = root + "/" + controllers + path;
      least = {std::min(least.cores, cores_in(folder)), std::min(least.bytes, bytes_in(folder))};
      if (path.find('/') == std::string::npos) break;
    }
  }
  return least;
}

}  // namespace omnigls::detail
