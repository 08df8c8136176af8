// What the core asks of the operating system and the processor.
#pragma once

#include <cstddef>

namespace omnigls::detail {

constexpr std::size_t kCacheLine = 64;  // bytes, and the width of the widest vector

// Memory for std::free. Throws std::bad_alloc.
void* allocate(std::size_t bytes);
// Throws InputError unless `bytes` more fit in memory.
void require_memory(double bytes, const char* what);

// The cores that this process may run on, within its CPU quota and OMP_NUM_THREADS. Those two are
// read once.
int core_count();
// Whether the quota is less than the cores. A LAPACK that does not know would start too many
// threads.
bool quota_binds();

// The baseline is SSE2 on x86-64, and NEON on 64-bit ARM.
enum class VectorWidth { baseline, avx2, avx512 };
// The widest vectors that the processor has, unless OMNIGLS_SIMD names narrower ones.
VectorWidth widest_vectors();

}  // namespace omnigls::detail
