// A formula as its author wrote it: what a public Expression holds.
#pragma once

#include "kernels/instructions.hpp"
#include "omnigls/formula.hpp"

namespace omnigls::detail {

struct Written {
  Operation operation;
  std::vector<Expression> arguments{};
  double constant = 0;
  Index number = 0;              // of a predictor or a parameter
  std::vector<double> values{};  // one for each point
  int depth = 1;
};

// One of the core's own operations. `power` takes two arguments here.
Expression written(Operation operation, std::vector<Expression> arguments);

}  // namespace omnigls::detail
