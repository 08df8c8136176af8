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

namespace omnigls::detail {

extern const Kernels OMNIGLS_KERNELS;
const Kernels OMNIGLS_KERNELS = {{factor<double>, forward<double>, backward<double>},
                                 {factor<float>, forward<float>, backward<float>},
                                 product,
                                 symmetric_product,
                                 combine,
                                 narrow,
                                 inspect,
                                 dot,
                                 line_means,
                                 line_moments,
 kLanes, take_lane_covariances, probe_lanes, run_instructions, curve_sums, total_sums};

}  // namespace omnigls::detail
