// Models written as formulas, which the library differentiates exactly.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "omnigls/arrays.hpp"

namespace omnigls {

namespace detail {
struct Written;
}

/// A formula of x, parameters and constants, for `Model::formula`. It is immutable and cheap to
/// copy. A number converts to one.
///
///     const Expression x = Expression::x(), a = Expression::parameter(0);
///     const Model decay = Model::formula({"a"}, {a * exp(-0.3 * x)});
///
/// An expression that is nested more than 1,000 deep throws `InputError`.
class Expression {
 public:
  Expression(double constant);
  static Expression x(Index predictor = 0);
  /// Counted from 0, in the order of the model's names.
  static Expression parameter(Index number);
  /// A constant for each point, which is copied. The model then suits that many points alone.
  static Expression per_point(View values);
  /// An operation by its name in NumPy or `scipy.special`: "add", "arctan2", "log10", "expit"...
  static Expression apply(const std::string& operation, const std::vector<Expression>& arguments);
  /// The names that `apply` knows, each with its number of arguments.
  static std::vector<std::pair<std::string, int>> operations();

  // Friends, so that they are found only for expressions, and hide no function of <cmath>.
  using E = const Expression&;
  friend Expression operator+(E a, E b) { return apply("add", {a, b}); }
  friend Expression operator-(E a, E b) { return apply("subtract", {a, b}); }
  friend Expression operator*(E a, E b) { return apply("multiply", {a, b}); }
  friend Expression operator/(E a, E b) { return apply("divide", {a, b}); }
  friend Expression operator-(E a) { return apply("negative", {a}); }
  /// A comparison is 1 where it holds, and else 0.
  friend Expression operator<(E a, E b) { return apply("less", {a, b}); }
  friend Expression operator<=(E a, E b) { return apply("less_equal", {a, b}); }
  friend Expression operator>(E a, E b) { return b < a; }
  friend Expression operator>=(E a, E b) { return b <= a; }
  friend Expression where(E test, E yes, E no) { return apply("where", {test, yes, no}); }
  friend Expression pow(E a, E b) { return apply("power", {a, b}); }
  friend Expression abs(E a) { return apply("absolute", {a}); }
  friend Expression sqrt(E a) { return apply("sqrt", {a}); }
  friend Expression exp(E a) { return apply("exp", {a}); }
  friend Expression expm1(E a) { return apply("expm1", {a}); }
  friend Expression log(E a) { return apply("log", {a}); }
  friend Expression log1p(E a) { return apply("log1p", {a}); }
  friend Expression sin(E a) { return apply("sin", {a}); }
  friend Expression cos(E a) { return apply("cos", {a}); }
  friend Expression tan(E a) { return apply("tan", {a}); }
  friend Expression atan(E a) { return apply("arctan", {a}); }
  friend Expression tanh(E a) { return apply("tanh", {a}); }
  friend Expression erf(E a) { return apply("erf", {a}); }

  /// For the library's own use.
  explicit Expression(std::shared_ptr<const detail::Written> impl) : impl_(std::move(impl)) {}
  const detail::Written& impl() const { return *impl_; }

 private:
  std::shared_ptr<const detail::Written> impl_;
};

}  // namespace omnigls
