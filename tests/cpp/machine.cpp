// What the core learns of the system and the processor.
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <thread>

#include "check.hpp"
#include "platform/buffer.hpp"
#include "platform/control_groups.hpp"
#include "platform/operating_system.hpp"

namespace fs = std::filesystem;
const fs::path root = "made_up_groups_" + std::to_string(std::random_device()());

void write(const fs::path& file, const char* text) {
  fs::create_directories((root / file).parent_path());
  std::ofstream(root / file) << text;
}

bool limits_are(const char* membership, double cores, double bytes) {
  write("membership", membership);
  const auto found = og::detail::group_limits((root / "membership").string(), root.string());
  return found.cores == cores && found.bytes == bytes;
}

void control_groups_are_read_from_their_files() {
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
}

void memory_is_aligned_and_has_a_limit() {
  for (const og::Index size : {1, 1000, 200'000, 3'000'000}) {
    const og::detail::Buffer<double> buffer(size);
    CHECK(reinterpret_cast<std::size_t>(buffer.data()) % og::detail::kCacheLine == 0);
    buffer[0] = buffer[size - 1] = 1;
  }
  const double limit = og::detail::memory_limit();
  CHECK(1e8 < limit && limit < 1e14);
  CHECK(!throws<og::InputError>([&] { og::detail::require_memory(limit / 2, "This"); }));
  CHECK(throws<og::InputError>([&] { og::detail::require_memory(2 * limit, "This"); }));
}

void cores_are_counted() {
  const int cores = og::detail::core_count();
  CHECK(1 <= cores && cores <= static_cast<int>(std::thread::hardware_concurrency()));
}

// Against the compiler's own test, where its runtime has one.
void the_widest_vectors_are_chosen() {
#if !defined(EXPECTS_AVX_KERNELS)
  CHECK(og::detail::widest_vectors() == og::detail::VectorWidth::baseline);
#elif !defined(_MSC_VER) && !defined(__APPLE__)
  using og::detail::VectorWidth;
  const char* setting = std::getenv("OMNIGLS_SIMD");
  const std::string cap = setting ? setting : "";
  VectorWidth wanted = VectorWidth::baseline;
  if (cap != "baseline" && __builtin_cpu_supports("avx2")) wanted = VectorWidth::avx2;
  if (cap.empty() && __builtin_cpu_supports("avx512vl")) wanted = VectorWidth::avx512;
  CHECK(og::detail::widest_vectors() == wanted);
#endif
}

int main() {
  control_groups_are_read_from_their_files();
  memory_is_aligned_and_has_a_limit();
  cores_are_counted();
  the_widest_vectors_are_chosen();
  return failures != 0;
}
