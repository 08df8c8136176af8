// Picks the copy of kernels.cpp that suits this processor.
#include "kernels/kernels.hpp"
#include "platform/machine.hpp"

namespace omnigls::detail {

extern const Kernels kernels_baseline;
#ifdef OMNIGLS_X86_KERNELS
extern const Kernels kernels_avx2;
extern const Kernels kernels_avx512;
#endif

const Kernels& kernels() {
  static const Kernels& chosen = []() -> const Kernels& {
#ifdef OMNIGLS_X86_KERNELS
    const VectorWidth width = widest_vectors();
    if (width == VectorWidth::avx512) return kernels_avx512;
    if (width == VectorWidth::avx2) return kernels_avx2;
#endif
    return kernels_baseline;
  }();
  return chosen;
}

}  // namespace omnigls::detail
