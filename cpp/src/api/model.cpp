#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "models/formula/formula.hpp"
#include "models/model_spec.hpp"
#include "omnigls/errors.hpp"

namespace omnigls {
namespace {

using detail::ModelSpec;
using Kind = ModelSpec::Kind;

constexpr int kHighestDegree = 100;  // far beyond use; a larger one is a slip of the hand

Model make(ModelSpec spec) { return Model(std::make_shared<const ModelSpec>(std::move(spec))); }

// For the pointwise solvers; see `ModelSpec::formula`.
Expression as_expression(Kind kind, const std::vector<int>& degrees) {
  const auto count = static_cast<Index>(degrees.size());
  const Expression x = Expression::x(), kelvin = x - detail::kAbsoluteZero;
  const Expression u = kind == Kind::polynomial ? x : where(kelvin > 0, 1 / kelvin, NAN);
  const Expression t = (u - Expression::parameter(count)) * (1 / Expression::parameter(count + 1));
  Expression sum = 0;
  for (Index k = 0; k < count; ++k) sum = sum + Expression::parameter(k) * pow(t, degrees[k]);
  return sum;
}

Model power_series(Kind kind, std::vector<int> degrees) {
  std::sort(degrees.begin(), degrees.end());
  if (degrees.empty() || degrees.front() < 0 || degrees.back() > kHighestDegree ||
      std::adjacent_find(degrees.begin(), degrees.end()) != degrees.end()) {
    throw InputError("Degrees must be different whole numbers from 0 to " +
                     std::to_string(kHighestDegree) + ", such as 0, 1, 2.");
  }
  std::vector<std::string> names;
  for (int degree : degrees) names.push_back("a" + std::to_string(degree));
  ModelSpec spec{kind, names, degrees};
  if (spec.size() <= detail::kMostPointwise) {
    spec.formula = std::make_shared<detail::Formula>(std::vector{as_expression(kind, degrees)},
                                                     spec.size(), 1);
  }
  return make(std::move(spec));
}

}  // namespace

Model Model::line() { return make({Kind::plane, {"a", "b"}}); }

Model Model::polynomial(std::vector<int> degrees) {
  return power_series(Kind::polynomial, std::move(degrees));
}

Model Model::inverse_temperature(std::vector<int> degrees) {
  return power_series(Kind::inverse_temperature, std::move(degrees));
}

Model Model::plane(Index predictors, Index responses) {
  if (predictors < 0 || responses < 1) throw InputError("A plane needs at least one response.");
  std::vector<std::string> names;
  for (Index j = 1; j <= responses; ++j) {
    const std::string row = responses > 1 ? std::to_string(j) : "";
    names.push_back("a" + row);
    for (Index l = 1; l <= predictors; ++l) {
      const std::string column = predictors > 1 ? (row.empty() ? "" : "_") + std::to_string(l) : "";
      names.push_back("b" + row + column);
    }
  }
  return make({Kind::plane, names, {}, predictors, responses});
}

Model Model::group_means(Index groups) {
  if (groups < 1) throw InputError("There must be at least one group.");
  std::vector<std::string> names;
  for (Index g = 0; g < groups; ++g) names.push_back("mean" + std::to_string(g));
  return make({Kind::group_means, names});
}

Model Model::formula(std::vector<std::string> names, const std::vector<Expression>& responses,
                     Index predictors) {
  if (names.empty() || responses.empty() || predictors < 0) {
    throw InputError("A formula needs at least one parameter and one response.");
  }
  ModelSpec spec{Kind::formula, std::move(names)};
  spec.formula = std::make_shared<detail::Formula>(responses, spec.size(), predictors);
  if (spec.formula->parameters_used() > spec.size()) {
    throw InputError("The formula uses parameter " +
                     std::to_string(spec.formula->parameters_used() - 1) + ", but only " +
                     std::to_string(spec.size()) + " are named, counted from 0.");
  }
  spec.m = spec.formula->predictors();
  spec.q = static_cast<Index>(responses.size());
  return make(std::move(spec));
}

Model Model::function(std::vector<std::string> names,
                      std::function<double(double, const double*)> f) {
  if (!f) throw InputError("The model has no function.");
  Callbacks callbacks;
  callbacks.values = [f = std::move(f)](View x, const double* p, double* out) {
    if (x.cols != 1) throw InputError("This model takes one predictor; use Callbacks for several.");
    for (Index i = 0; i < x.rows; ++i) out[i] = f(x(i), p);
  };
  return function(std::move(names), std::move(callbacks));
}

Model Model::function(std::vector<std::string> names, Callbacks callbacks) {
  if (names.empty() || !callbacks.values || callbacks.responses < 1) {
    throw InputError("A model needs a function, and at least one parameter and one response.");
  }
  const Index q = callbacks.responses;
  return make({Kind::function, std::move(names), {}, 0, q, std::move(callbacks)});
}

Model Model::named(std::vector<std::string> names) const {
  if (names.size() != impl_->names.size()) {
    throw InputError("The model has " + std::to_string(impl_->size()) + " parameters, but " +
                     std::to_string(names.size()) + " names were given.");
  }
  ModelSpec spec = *impl_;
  spec.names = std::move(names);
  return make(std::move(spec));
}

const std::vector<std::string>& Model::names() const { return impl_->names; }

bool Model::needs_start() const { return impl_->needs_start(); }

}  // namespace omnigls
