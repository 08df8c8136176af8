// A model at given points: its values and every derivative that the solvers need.
#pragma once

#include "covariance/covariance.hpp"
#include "models/model_spec.hpp"
#include "omnigls/fit.hpp"
#include "platform/matrices.hpp"

namespace omnigls::detail {

class Evaluator {
 public:
  virtual ~Evaluator() = default;
  // Evaluate at these (n, m) points from now on.
  virtual void move_to(View x) = 0;
  // f, and unless null the slopes, in the order of `System`.
  virtual void values(const VectorXd& p, VectorXd& f, VectorXd* slopes) = 0;
  // Sets B = df/dp and, on request, C = d(slopes)/dp. Follows `values` at the same p.
  virtual void differentiate(const VectorXd& p, bool with_slopes) = 0;
  // The Hessian in p of w' f + pull' slopes; `pull` may be empty. Follows `differentiate`.
  virtual MatrixXd curvature(const VectorXd& p, const VectorXd& /*w*/, const VectorXd& /*pull*/) {
    return MatrixXd::Zero(p.size(), p.size());
  }
  // The Hessian of w' f in each point's own x, which is `x` with the errors `sigma`: row l n + i,
  // for point i, holds its row l. Leaves the evaluator at other x.
  virtual MatrixXd curvature_in_x(const VectorXd& p, const VectorXd& w, const MatrixXd& x,
                                  const MatrixXd& sigma);
  // Throws InputError if derivatives that the user gave are wrong at p. Follows `differentiate`.
  virtual void verify(const VectorXd& /*p*/) {}

  // For numerical derivatives. A rough one takes one call and has five digits, a usual one two
  // calls and ten digits, and the utmost six calls or more.
  enum class Care { rough, usual, utmost } care = Care::utmost;
  // The error of each value, if the function has shown more than rounding error; else empty.
  virtual VectorXd noise() const { return {}; }
  // The largest relative error that noise gives a derivative.
  virtual double derivative_error() const { return 0; }

  MatrixXd b, c;
  // Parameters that are fixed, and points' x that are exact: a function need not be defined
  // around them. Empty means none.
  std::vector<bool> fixed, exact;

 protected:
  bool is_fixed(Index k) const { return !fixed.empty() && fixed[k]; }
  // `curvature_in_x`, from the slopes at these multiples of the steps, each with its weight.
  static MatrixXd differenced_slopes(const std::function<VectorXd(const MatrixXd&)>& slopes_at,
                                     const VectorXd& w, const MatrixXd& x, const MatrixXd& steps,
                                     std::initializer_list<std::pair<int, double>> stencil);
};

// Sets the center and scale of `curve` to suit `x`, where the model allows them.
void choose_frame(const ModelSpec& model, View x, Curve& curve);
// The matrix that takes coefficients in that frame to the user's parameters.
MatrixXd to_user(const ModelSpec& model, const Curve& frame);

std::unique_ptr<Evaluator> make_evaluator(const ModelSpec& model, const Curve& frame, View x);
// The same at the data's own x, knowing which of them are exact.
std::unique_ptr<Evaluator> make_evaluator(const ModelSpec& model, const Curve& frame,
                                          const Observations& data);
std::unique_ptr<Evaluator> linear_evaluator(const ModelSpec& model, const Curve& frame);
std::unique_ptr<Evaluator> formula_evaluator(const ModelSpec& model);
std::unique_ptr<Evaluator> function_evaluator(const ModelSpec& model, const Curve& frame);

[[noreturn]] void throw_no_group(double x, Index point);
// For group means, whose x holds the number of a group.
inline Index group_of(const ModelSpec& model, const double* x, Index i) {
  if (!(x[i] >= 0 && x[i] < static_cast<double>(model.size()))) throw_no_group(x[i], i);
  const auto group = static_cast<Index>(x[i]);
  if (static_cast<double>(group) != x[i]) throw_no_group(x[i], i);
  return group;
}

// The parameters of `ModelSpec::formula`, for coefficients p in `frame`.
VectorXd formula_parameters(const ModelSpec& model, const Curve& frame, const VectorXd& p);

// Throws InputError if a function, whose values at p are f, takes one point's value from another's
// x. No other kind of model can.
void require_pointwise(const ModelSpec& model, View x, const VectorXd& p, const VectorXd& f);

// Throws FitError naming the first point at which `values` are not finite.
void require_finite_model(const VectorXd& values, Index n, const char* what, const char* where);

}  // namespace omnigls::detail
