// The vectors of this processor. It is asked directly, since __builtin_cpu_supports needs a runtime
// library that clang-cl does not link. Bits are those of Intel's manual, volume 1, chapters 13
// to 15.
#include "platform/machine.hpp"

#ifdef OMNIGLS_X86_KERNELS
#include <cpuid.h>

#include <cstdlib>
#include <cstring>
#endif

namespace omnigls::detail {

#ifdef OMNIGLS_X86_KERNELS
namespace {

bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

// Instructions are of no use unless the system saves their registers when it switches threads.
unsigned saved_registers() {
  unsigned low = 0, high = 0;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

VectorWidth vectors_on_offer() {
  constexpr unsigned kAvxRegisters = 0x06, kAvx512Registers = 0xe6;
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  const bool has_avx = __get_cpuid(1, &eax, &ebx, &ecx, &edx) &&
                       has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA) &&
                       has_all(saved_registers(), kAvxRegisters);
  if (!has_avx || !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || !has_all(ebx, bit_AVX2)) {
    return VectorWidth::baseline;
  }
  const bool has_avx512 = has_all(ebx, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL) &&
                          has_all(saved_registers(), kAvx512Registers);
  return has_avx512 ? VectorWidth::avx512 : VectorWidth::avx2;
}

}  // namespace

VectorWidth widest_vectors() {
  const char* cap = std::getenv("OMNIGLS_SIMD");
  const auto capped = [cap](const char* name) { return cap && std::strcmp(cap, name) == 0; };
  if (capped("baseline")) return VectorWidth::baseline;
  const VectorWidth widest = vectors_on_offer();
  return widest == VectorWidth::avx512 && capped("avx2") ? VectorWidth::avx2 : widest;
}
#else
VectorWidth widest_vectors() { return VectorWidth::baseline; }
#endif

}  // namespace omnigls::detail
