// What Linux's control groups allow this process, as containers and batch systems set them.
#pragma once

#include <string>

namespace omnigls::detail {

// Infinite where there is none.
struct GroupLimits {
  double cores, bytes;
};

// The least of the limits on the process's own group and on each group above it, in version 1 or 2.
// Those above count because Slurm and systemd limit a job, and run it in a group within that.
GroupLimits group_limits(const std::string& membership = "/proc/self/cgroup",
                         const std::string& root = "/sys/fs/cgroup");

}  // namespace omnigls::detail
