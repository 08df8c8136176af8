// A formula or a short power series through independent points of one x and one y.
//
// There a Newton step takes one pass over the points, and some algebra of a few rows on the stack.
// These solvers do that and no more. They return nothing unless the fit is plainly well behaved,
// and the general solvers then start afresh, with their safeguards and their messages.
#pragma once

#include <optional>

#include "solvers/problem.hpp"

namespace omnigls::detail {

// As `solve_newton`.
std::optional<Result> solve_pointwise(const Problem& problem, const Curve& start);
// Exact total least squares, from the OGLS fit.
std::optional<TotalResult> solve_total_pointwise(const Problem& problem, const Curve& start);

}  // namespace omnigls::detail
