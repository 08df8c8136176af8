#include "models/model_spec.hpp"

#include "models/formula/formula.hpp"
#include "omnigls/errors.hpp"

namespace omnigls::detail {

bool ModelSpec::needs_start() const {
  return numerical() || (kind == Kind::formula && !formula->linear_in_parameters());
}

void ModelSpec::require_shape(Index predictors, Index responses) const {
  if (!numerical() && predictors != m) {
    throw InputError("The model takes " + std::to_string(m) + " x per point, but there are " +
                     std::to_string(predictors) + ". For several, fit a plane or a function.");
  }
  if (responses != q) {
    throw InputError("The model gives " + std::to_string(q) + " y per point, but there are " +
                     std::to_string(responses) + ". For several, fit a plane or a function.");
  }
}

}  // namespace omnigls::detail
