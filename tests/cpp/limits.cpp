// The limits of control groups, read from a made-up tree of their files.
#include <cmath>
#include <filesystem>
#include <fstream>

#include "check.hpp"
#include "platform/control_groups.hpp"

namespace fs = std::filesystem;
const fs::path root = "made_up_groups";

void write(const fs::path& file, const char* text) {
  fs::create_directories((root / file).parent_path());
  std::ofstream(root / file) << text;
}

bool limits_are(const char* membership, double cores, double bytes) {
  write("membership", membership);
  const auto found = og::detail::group_limits((root / "membership").string(), root.string());
  return found.cores == cores && found.bytes == bytes;
}

int main() {
  fs::remove_all(root);
  CHECK(limits_are("", HUGE_VAL, HUGE_VAL));

  // Version 2: a job's limits bind the step within it.
  write("slurm/job/memory.max", "4000\n");
  write("slurm/job/cpu.max", "150000 100000\n");
  write("slurm/job/step/memory.max", "max\n");
  write("slurm/job/step/cpu.max", "max 100000\n");
  write("slurm/other/memory.max", "10\n");
  CHECK(limits_are("0::/slurm/job/step\n", 1.5, 4000));
  CHECK(limits_are("0::/slurm\n", HUGE_VAL, HUGE_VAL));

  // Version 1, in a container that sees its own group as the root.
  write("memory/memory.limit_in_bytes", "2000\n");
  write("cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
  write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  CHECK(limits_are("5:memory:/docker/abc\n4:cpu,cpuacct:/docker/abc\n", 3, 2000));
  write("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  CHECK(limits_are("4:cpu,cpuacct:/\n", HUGE_VAL, HUGE_VAL));
  fs::remove_all(root);
  return failures;
}
