#include "models/evaluator.hpp"

#include <cmath>

#include "omnigls/errors.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {

std::unique_ptr<Evaluator> make_evaluator(const ModelSpec& model, const Curve& frame, View x) {
  std::unique_ptr<Evaluator> out =
      model.linear() ? linear_evaluator(model, frame) : function_evaluator(model);
  out->move_to(x);
  return out;
}

std::unique_ptr<Evaluator> make_evaluator(const ModelSpec& model, const Curve& frame,
                                          const Observations& data) {
  model.require_shape(data.m, data.q);
  auto out = make_evaluator(model, frame, View{data.x(), data.n, data.m, 1, data.n});
  if (model.linear()) return out;
  std::vector<double> variances(data.n);
  for (Index l = 0; l < data.m; ++l) {
    diagonal(*data.covariance, l, l, variances.data());
    for (double variance : variances) out->exact.push_back(variance == 0);
  }
  return out;
}

void require_finite_model(const VectorXd& values, Index n, const char* what, const char* where) {
  for (Index i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    throw FitError(
        FitError::Reason::not_finite,
        std::string(what) + " is " + text(values[i]) + " at point " + std::to_string(i % n) + " " +
            where +
            ". Check that the model is defined there, or give other start values or bounds.");
  }
}

}  // namespace omnigls::detail
