// The operations that formulas are written with. Those that the core lacks are made of its own.
#include "omnigls/formula.hpp"

#include <cmath>
#include <map>

#include "models/formula/written.hpp"
#include "omnigls/errors.hpp"
#include "platform/numbers.hpp"

namespace omnigls {
namespace {

using detail::kPi;
using detail::Operation;
using detail::Written;
using Arguments = const std::vector<Expression>&;

Expression leaf(Written node) {
  return Expression(std::make_shared<const Written>(std::move(node)));
}

Expression numbered(Operation operation, Index number) {
  constexpr Index kHighestNumber = 1 << 20;
  if (number < 0 || number > kHighestNumber) {
    throw InputError("There is no predictor or parameter " + std::to_string(number) +
                     "; they are counted from 0.");
  }
  return leaf({operation, {}, 0, number});
}

Expression equal(const Expression& a, const Expression& b) {
  return detail::written(Operation::equal, {a, b});
}
Expression truth(const Expression& a) { return where(a, 1, 0); }
Expression rounded_down(const Expression& a) { return detail::written(Operation::floor, {a}); }

// NaN if either is.
Expression chosen(const Expression& a, const Expression& b, bool greater) {
  return where(a < b, greater ? b : a, where(b <= a, greater ? a : b, a + b));
}

// Either form is smooth where the two meet, and neither overflows on its own side.
Expression log_of_summed_exps(const Expression& a, const Expression& b) {
  return where(a < b, b + log1p(exp(a - b)), a + log1p(exp(b - a)));
}

// Near zero, the derivatives of sin(t) / t cancel to nothing, and those of its series do not.
Expression sine_over(const Expression& t) {
  constexpr double kSeriesBelow = 0.1;  // where the first term that is left out is 1e-22
  Expression series = 1;
  for (int k = 10; k > 0; k -= 2) series = 1 - t * t * series / (k * (k + 1));
  return where(abs(t) < kSeriesBelow, series, sin(t) / t);
}

struct Definition {
  int arguments;
  Expression (*make)(Arguments);
};

template <Operation Own>
Expression own(Arguments arguments) {
  return detail::written(Own, arguments);
}

const std::map<std::string, Definition>& definitions() {
  using O = Operation;
  using A = Arguments;
  static const std::map<std::string, Definition> table = {
      {"add", {2, own<O::add>}},
      {"subtract", {2, own<O::subtract>}},
      {"multiply", {2, own<O::multiply>}},
      {"divide", {2, own<O::divide>}},
      {"power", {2, own<O::power>}},
      {"negative", {1, own<O::negative>}},
      {"absolute", {1, own<O::absolute>}},
      {"sign", {1, own<O::sign>}},
      {"floor", {1, own<O::floor>}},
      {"sqrt", {1, own<O::sqrt>}},
      {"cbrt", {1, own<O::cbrt>}},
      {"exp", {1, own<O::exp>}},
      {"expm1", {1, own<O::expm1>}},
      {"log", {1, own<O::log>}},
      {"log1p", {1, own<O::log1p>}},
      {"sin", {1, own<O::sin>}},
      {"cos", {1, own<O::cos>}},
      {"tan", {1, own<O::tan>}},
      {"arcsin", {1, own<O::asin>}},
      {"arccos", {1, own<O::acos>}},
      {"arctan", {1, own<O::atan>}},
      {"arctan2", {2, own<O::atan2>}},
      {"sinh", {1, own<O::sinh>}},
      {"cosh", {1, own<O::cosh>}},
      {"tanh", {1, own<O::tanh>}},
      {"arcsinh", {1, own<O::asinh>}},
      {"arccosh", {1, own<O::acosh>}},
      {"arctanh", {1, own<O::atanh>}},
      {"erf", {1, own<O::erf>}},
      {"erfc", {1, own<O::erfc>}},
      {"less", {2, own<O::less>}},
      {"less_equal", {2, own<O::less_equal>}},
      {"equal", {2, own<O::equal>}},
      {"where", {3, own<O::where>}},
      {"positive", {1, [](A a) { return a[0]; }}},
      {"square", {1, [](A a) { return a[0] * a[0]; }}},
      {"reciprocal", {1, [](A a) { return 1 / a[0]; }}},
      {"hypot", {2, [](A a) { return sqrt(a[0] * a[0] + a[1] * a[1]); }}},
      {"exp2", {1, [](A a) { return pow(2, a[0]); }}},
      {"log2", {1, [](A a) { return log(a[0]) / std::log(2.0); }}},
      {"log10", {1, [](A a) { return log(a[0]) / std::log(10.0); }}},
      {"logaddexp", {2, [](A a) { return log_of_summed_exps(a[0], a[1]); }}},
      {"expit", {1, [](A a) { return 1 / (1 + exp(-a[0])); }}},
      {"logit", {1, [](A a) { return log(a[0] / (1 - a[0])); }}},
      {"ndtr", {1, [](A a) { return own<O::erfc>({a[0] / -std::sqrt(2.0)}) / 2; }}},
      {"sinc", {1, [](A a) { return sine_over(kPi * a[0]); }}},
      {"radians", {1, [](A a) { return a[0] * (kPi / 180); }}},
      {"degrees", {1, [](A a) { return a[0] * (180 / kPi); }}},
      {"ceil", {1, [](A a) { return -rounded_down(-a[0]); }}},
      {"remainder", {2, own<O::remainder>}},
      {"maximum", {2, [](A a) { return chosen(a[0], a[1], true); }}},
      {"minimum", {2, [](A a) { return chosen(a[0], a[1], false); }}},
      {"heaviside", {2, [](A a) { return where(equal(a[0], 0), a[1], a[0] > 0); }}},
      {"greater", {2, [](A a) { return a[0] > a[1]; }}},
      {"greater_equal", {2, [](A a) { return a[0] >= a[1]; }}},
      {"not_equal", {2, [](A a) { return 1 - equal(a[0], a[1]); }}},
      {"logical_and", {2, [](A a) { return where(a[0], truth(a[1]), 0); }}},
      {"logical_or", {2, [](A a) { return where(a[0], 1, truth(a[1])); }}},
      {"logical_not", {1, [](A a) { return where(a[0], 0, 1); }}},
  };
  return table;
}

}  // namespace

Expression::Expression(double constant) : Expression(leaf({Operation::constant, {}, constant})) {}

Expression Expression::x(Index predictor) { return numbered(Operation::predictor, predictor); }

Expression Expression::parameter(Index number) { return numbered(Operation::parameter, number); }

Expression Expression::per_point(View values) {
  if (values.cols != 1) throw InputError("Give the constants of the points as one column.");
  Written node{Operation::per_point};
  node.values.resize(values.rows);
  for (Index i = 0; i < values.rows; ++i) node.values[i] = values(i);
  return leaf(std::move(node));
}

Expression Expression::apply(const std::string& operation, Arguments arguments) {
  const auto found = definitions().find(operation);
  if (found == definitions().end()) throw InputError("There is no operation " + operation + ".");
  const auto [count, make] = found->second;
  if (static_cast<int>(arguments.size()) == count) return make(arguments);
  throw InputError(operation + " takes " + std::to_string(count) + " arguments, not " +
                   std::to_string(arguments.size()) + ".");
}

std::vector<std::pair<std::string, int>> Expression::operations() {
  std::vector<std::pair<std::string, int>> out;
  for (const auto& [name, definition] : definitions()) out.emplace_back(name, definition.arguments);
  return out;
}

}  // namespace omnigls
