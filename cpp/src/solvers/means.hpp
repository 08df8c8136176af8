// Weighted means of groups of values, at a cost that does not grow with the number of groups.
#pragma once

#include <optional>

#include "solvers/problem.hpp"

namespace omnigls::detail {

// One mean, or one for each group, with no constraints, of values that are independent but for
// shared errors.
bool are_plain_means(const Problem& problem);

// None if a group is empty, a value has no error of its own, or the shared errors are too nearly
// dependent. The general solver knows what to do about those.
std::optional<Result> solve_means(const Problem& problem);

}  // namespace omnigls::detail
