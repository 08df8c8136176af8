// Fixed values and bounds, by an active set (Nocedal & Wright 2006, 16.5). A parameter on a bound
// is held there while the fit pushes it outwards, and a step ends at the first bound that it meets.
#pragma once

#include <functional>

#include "platform/matrices.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

// p moved to within its bounds, and to its fixed values.
VectorXd admissible(const Problem& problem, VectorXd p);

// For `Curve::bounds`; empty unless they limit the calls of a function.
Array bounds_of(const Problem& problem);

// The parameters that are not fixed.
std::vector<Index> free_parameters(const Problem& problem);
// For each parameter, whether it is fixed.
std::vector<bool> fixed_parameters(const Problem& problem);
// Those that are not fixed, and lie on a bound.
std::vector<Index> parameters_on_bounds(const Problem& problem, const VectorXd& p);

// Finds the parameters that may move from p, given minus the gradient of chi2. `step_in(moving)`
// returns the solver's change of p if only those move. Its last call is with the final choice.
void choose_moving(const Problem& problem, const VectorXd& p, const VectorXd& downhill,
                   const std::function<VectorXd(const std::vector<Index>&)>& step_in);

// Whether `change` leads outwards for a parameter that is on a bound.
bool pushes_against_bound(const Problem& problem, const VectorXd& p, const VectorXd& change);
// How much of `change` can be made, up to 1. A parameter that is already on the bound that it
// pushes against does not count, since `admissible` holds it there.
double share_within_bounds(const Problem& problem, const VectorXd& p, const VectorXd& change);

}  // namespace omnigls::detail
