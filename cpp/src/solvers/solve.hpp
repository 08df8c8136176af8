// The solvers. Each minimises chi2 with the errors as they stand, and does not scale them.
#pragma once

#include "solvers/problem.hpp"

namespace omnigls::detail {

// Whichever of the next three suits. `warm` holds a frame and coefficients to start from.
Result solve(const Problem& problem, const Curve* warm = nullptr);

// Safeguarded Newton steps for any model.
Result solve_newton(const Problem& problem, const Curve* warm);
// The global minimum for y = a + b x with a free slope. Ignores bounds.
Result solve_line(const Problem& problem, const double* start_slope);
// The least chi2 of a line within its bounds, given the minimum without them or none.
Result solve_bounded_line(const Problem& problem, const Result* free);

// Exact total least squares.
TotalResult solve_total(const Data& data, const Model& model, const Options& options);

}  // namespace omnigls::detail
