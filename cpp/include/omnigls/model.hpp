// The function y = f(x; p) that a fit adjusts.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "omnigls/arrays.hpp"
#include "omnigls/formula.hpp"

namespace omnigls {

namespace detail {
struct ModelSpec;
}

/// A model evaluated at all points at once. `x` is (N, m), `p` holds P numbers, and `out` is
/// column-major. Each output may depend on its own point's x alone.
using Callback = std::function<void(View x, const double* p, double* out)>;

struct Callbacks {
  Callback values;  ///< f: (N, q)
  Callback d_dx;    ///< optional: (N, q * m), with df_j/dx_l in column j * m + l
  Callback d_dp;    ///< optional: (N * q, P)
  Index responses = 1;
};

class Model {
 public:
  /// y = a + b x.
  static Model line();
  /// The sum of a_k x^k over the degrees k, which are put in rising order.
  static Model polynomial(std::vector<int> degrees);
  /// The sum of a_k / (x + 273.15)^k, for x in degrees Celsius.
  static Model inverse_temperature(std::vector<int> degrees);
  /// y_j = a_j + sum of b_jl x_l, with parameters a_1, b_11, ..., b_1m, a_2, ... This is a plane
  /// for q = 1, a line in 1 + q dimensions for m = 1, and a mean of points for m = 0.
  static Model plane(Index predictors, Index responses = 1);
  /// One mean for each group; x holds the group of each point, from 0 to `groups` - 1.
  static Model group_means(Index groups);
  /// An expression for each response, with exact derivatives. It takes as many predictors as the
  /// expressions use, or `predictors` if that is more. Up to 100 parameters and 10,000 operations.
  static Model formula(std::vector<std::string> names, const std::vector<Expression>& responses,
                       Index predictors = 1);
  /// Any function of one predictor. Its derivatives are found numerically.
  static Model function(std::vector<std::string> names,
                        std::function<double(double x, const double* p)> f);
  /// Any function. Derivatives that are given are checked against numerical ones.
  static Model function(std::vector<std::string> names, Callbacks callbacks);

  /// The same model, with other names for its parameters in messages.
  Model named(std::vector<std::string> names) const;

  const std::vector<std::string>& names() const;
  /// Whether a fit needs `Options::start`: it does not if the model is linear in its parameters.
  bool needs_start() const;

  /// For the library's own use.
  explicit Model(std::shared_ptr<const detail::ModelSpec> impl) : impl_(std::move(impl)) {}
  const detail::ModelSpec& impl() const { return *impl_; }

 private:
  std::shared_ptr<const detail::ModelSpec> impl_;
};

}  // namespace omnigls
