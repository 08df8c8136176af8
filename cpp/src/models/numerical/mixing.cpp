// Finds a function whose value at one point depends on the x of another, as with x - mean(x). Its
// slopes would be wrong, and so would its value at any new x.
//
// The test gives one half of the points the x of the nearest point of the other half, and looks at
// the values of that other half. So x stays among those that the function is known to take, and in
// its order.
#include "models/evaluator.hpp"
#include "models/numerical/slopes.hpp"
#include "omnigls/errors.hpp"

namespace omnigls::detail {
namespace {

// Of the change at the points that moved. An integrator's choice of steps can cause less.
constexpr double kNotableMixing = 1e-4;
constexpr double kRoundingOfValues = 1e-10;  // of their size

// NaN where the function fails. Some need every x to differ, and for those x moves only half way.
MatrixXd values_when_moved(const ModelSpec& model, const MatrixXd& x, const VectorXd& p,
                           Index first, Index count, Index towards) {
  MatrixXd out(x.rows(), model.q);
  for (const double kept : {0.0, 0.5}) {
    MatrixXd moved = x;
    for (Index i = first; i < first + count; ++i) {
      moved.row(i) = x.row(towards) + kept * (x.row(i) - x.row(towards));
    }
    try {
      call(model.callbacks.values, moved, p, out.data());
      if (out.allFinite()) return out;
    } catch (const std::exception&) {
    }
  }
  return out.setConstant(NAN);
}

}  // namespace

void require_pointwise(const ModelSpec& model, View points, const VectorXd& p, const VectorXd& f) {
  const Index n = points.rows, half = n / 2;
  if (model.kind != ModelSpec::Kind::function || half == 0 || !f.allFinite()) return;
  const MatrixXd x = to_matrix(points), before = f.reshaped(n, model.q);
  for (const bool first_half_moves : {false, true}) {
    const MatrixXd after = first_half_moves
                               ? values_when_moved(model, x, p, 0, half, half)
                               : values_when_moved(model, x, p, half, n - half, half - 1);
    const MatrixXd change = (after - before).cwiseAbs();
    const double in_first = change.topRows(half).maxCoeff();
    const double in_second = change.bottomRows(n - half).maxCoeff();
    const double stayed = first_half_moves ? in_second : in_first;
    if (stayed > kNotableMixing * std::max(in_first, in_second) +
                     kRoundingOfValues * before.cwiseAbs().maxCoeff()) {
      throw InputError(
          "The model's value at one point depends on the x of others, as with x.mean(), x.max() or "
          "x[0], so its errors and predictions would be wrong. Work such numbers out beforehand, "
          "and use them in the model as constants: center = x.mean().");
    }
  }
}

}  // namespace omnigls::detail
