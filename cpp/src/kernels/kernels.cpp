// Compiled once per instruction set, and the only file that includes loops/. Nothing there may have
// external linkage or call an inline function from another header: the linker could hand an AVX
// copy of it to a processor without AVX.
#include "kernels/kernels.hpp"

#include "kernels/loops/cholesky.hpp"
#include "kernels/loops/curve.hpp"
#include "kernels/loops/formula.hpp"
#include "kernels/loops/lanes.hpp"
#include "kernels/loops/line.hpp"
#include "kernels/loops/matrices.hpp"
#include "kernels/loops/shared_line.hpp"

namespace omnigls::detail {

template <class T>
static constexpr CholeskyKernels<T> kCholesky = {factor_band<T>, apply_band<T>, forward_many<T>,
                                                 forward<T>, backward<T>};

extern const Kernels OMNIGLS_KERNELS;
const Kernels OMNIGLS_KERNELS = {kCholesky<double>,
                                 kCholesky<float>,
                                 product,
                                 symmetric_product,
                                 combine,
                                 narrow,
                                 inspect,
                                 dot,
                                 line_means,
                                 line_moments,
                                 shared_normal_sums,
                                 shared_pulls,
                                 shared_forms,
                                 kLanes,
                                 take_lane_covariances,
                                 probe_lanes,
                                 run_instructions,
                                 curve_sums,
                                 total_sums};

}  // namespace omnigls::detail
