#pragma once

#include "omnigls/model.hpp"

namespace omnigls::detail {

constexpr double kAbsoluteZero = -273.15;  // degrees Celsius

class Formula;

// What a public Model holds.
struct ModelSpec {
  enum class Kind { polynomial, inverse_temperature, plane, group_means, formula, function } kind;
  std::vector<std::string> names;
  std::vector<int> degrees{};
  Index m = 1, q = 1;  // a function takes any m
  Callbacks callbacks{};
  // A short power series has one too, which takes the center and the scale of its frame as two
  // further parameters.
  std::shared_ptr<const Formula> formula{};

  Index size() const { return static_cast<Index>(names.size()); }
  bool linear() const { return kind != Kind::formula && kind != Kind::function; }
  bool numerical() const { return kind == Kind::function; }
  bool needs_start() const;
  // Whether the parameters are the a and b of y = a + b x.
  bool straight_line() const {
    return kind == Kind::plane ? m == 1 && q == 1
                               : kind == Kind::polynomial && degrees.size() == 2 && degrees[1] == 1;
  }
  // Throws InputError unless the model takes m predictors and gives q responses.
  void require_shape(Index predictors, Index responses) const;
};

}  // namespace omnigls::detail
