#include "models/evaluator.hpp"

#include <cmath>

#include "omnigls/errors.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {

// Central differences of fourth order, over a share of the error of x: across that, the model is
// smooth if the fit means anything.
MatrixXd Evaluator::curvature_in_x(const VectorXd& p, const VectorXd& w, const MatrixXd& x,
                                   const MatrixXd& sigma) {
  constexpr double kStepInSigma = 1.0 / 512;
  const auto slopes_at = [&](const MatrixXd& moved) {
    VectorXd f, slopes;
    move_to({moved.data(), moved.rows(), moved.cols(), 1, moved.rows()});
    values(p, f, &slopes);
    return slopes;
  };
  return differenced_slopes(slopes_at, w, x, kStepInSigma * sigma,
                            {{1, 8.0 / 12}, {-1, -8.0 / 12}, {2, -1.0 / 12}, {-2, 1.0 / 12}});
}

// An exact x has no curvature that matters, and one at the edge of the domain none to be found.
MatrixXd Evaluator::differenced_slopes(const std::function<VectorXd(const MatrixXd&)>& slopes_at,
                                       const VectorXd& w, const MatrixXd& x, const MatrixXd& steps,
                                       std::initializer_list<std::pair<int, double>> stencil) {
  const Index n = x.rows(), m = x.cols();
  MatrixXd out = MatrixXd::Zero(n * m, m);
  for (Index l = 0; l < m; ++l) {
    for (const auto& [multiple, weight] : stencil) {
      MatrixXd moved = x;
      moved.col(l) += multiple * steps.col(l);
      const VectorXd slopes = slopes_at(moved);
      for (Index row = 0; row < slopes.size(); ++row) {
        out(row % (n * m), l) += weight * slopes[row] * w[row / (n * m) * n + row % n];
      }
    }
    for (Index row = 0; row < n * m; ++row) out(row, l) /= steps(row % n, l);
  }
  return out.array().isFinite().select(out, 0.0);
}

VectorXd formula_parameters(const ModelSpec& model, const Curve& frame, const VectorXd& p) {
  if (!model.linear()) return p;
  const bool framed = frame.center.size() > 0;
  VectorXd out(p.size() + 2);
  out << p, framed ? frame.center(0) : 0, framed ? frame.scale(0) : 1;
  return out;
}

std::unique_ptr<Evaluator> make_evaluator(const ModelSpec& model, const Curve& frame, View x) {
  std::unique_ptr<Evaluator> out = model.linear()      ? linear_evaluator(model, frame)
                                   : model.numerical() ? function_evaluator(model, frame)
                                                       : formula_evaluator(model);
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
        std::string(what) + " is " + text(values[i]) + " at point " + point_text(i % n) + " " +
            where +
            ". Check that the model is defined there, or give other start values or bounds.");
  }
}

}  // namespace omnigls::detail
