// What the core asks of the operating system and the processor. Only machine.cpp differs by system.
#pragma once

#include <cstddef>

namespace omnigls::detail {

constexpr std::size_t kCacheLine = 64;  // bytes, and the width of the widest vector

// Memory for std::free. Throws std::bad_alloc.
void* allocate(std::size_t bytes);
// Throws InputError unless `bytes` more fit in memory.
void require_memory(double bytes, const char* what);

int core_count();

enum class VectorWidth { baseline, avx2, avx512 };
// The widest vectors that the processor has, unless OMNIGLS_SIMD names narrower ones.
VectorWidth widest_vectors();

}  // namespace omnigls::detail
