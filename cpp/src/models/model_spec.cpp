#include "models/model_spec.hpp"

#include "omnigls/errors.hpp"

namespace omnigls::detail {

void ModelSpec::require_shape(Index predictors, Index responses) const {
  if (linear() && predictors != m) {
    throw InputError("The model takes " + std::to_string(m) + " x per point, but there are " +
                     std::to_string(predictors) + ". For several, fit a plane or a function.");
  }
  if (responses != q) {
    throw InputError("The model gives " + std::to_string(q) + " y per point, but there are " +
                     std::to_string(responses) + ". For several, fit a plane or a function.");
  }
}

}  // namespace omnigls::detail
