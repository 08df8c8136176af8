// The solvers. Each minimises chi2 with the errors as they stand, and does not scale them.
#pragma once

#include "solvers/problem.hpp"
#include "solvers/trust_region.hpp"

namespace omnigls::detail {

// Whichever of those below suits. `warm` holds a frame and coefficients to start from.
Result solve(const Problem& problem, const Curve* warm = nullptr);

// Safeguarded Newton steps for any model, from the frame and the coefficients of `start`. A linear
// model needs no coefficients.
Result solve_newton(const Problem& problem, const Curve& start, double stride = kUsualStride);
// The global minimum for y = a + b x with a free slope. Ignores bounds.
Result solve_line(const Problem& problem, const double* start_slope);
// The least chi2 of a line within its bounds, given the minimum without them or none.
Result solve_bounded_line(const Problem& problem, const Result* free);

// Exact total least squares.
TotalResult solve_total(const Data& data, const Model& model, const Options& options);

// From one start, and only far enough to start another fit: it has a curve, chi2 and dof.
Result rough_fit(Problem problem, const Curve* warm = nullptr);
// Whether chi2 is so far above its mean that this may be a false minimum.
bool poor_fit(const Result& result);

}  // namespace omnigls::detail
