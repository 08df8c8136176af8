#include "models/formula/written.hpp"

#include <algorithm>

#include "omnigls/errors.hpp"

namespace omnigls::detail {

Expression written(Operation operation, std::vector<Expression> arguments) {
  // Reading an expression recurses, and so does freeing one. This much fits the smallest stack.
  constexpr int kDeepest = 1000;
  Written out{operation, std::move(arguments)};
  for (const Expression& one : out.arguments) out.depth = std::max(out.depth, one.impl().depth + 1);
  if (out.depth > kDeepest) {
    throw InputError("The formula is nested more than " + std::to_string(kDeepest) +
                     " operations deep. Simplify it, or give the model as a function.");
  }
  return Expression(std::make_shared<const Written>(std::move(out)));
}

}  // namespace omnigls::detail
