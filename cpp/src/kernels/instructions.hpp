// The instructions into which a formula is compiled. Each acts on a block of points.
#pragma once

#include <cstddef>

namespace omnigls::detail {

// clang-format off
enum class Operation : unsigned char {
  // Of no arguments. These are loaded, never executed.
  constant, predictor, parameter, per_point,
  // Of one.
  copy, negative, absolute, sign, floor, sqrt, cbrt, exp, expm1, log, log1p,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh, erf, erfc,
  // Of two. `chain` is the product of the chain rule; see models/formula/derivatives.cpp.
  add, subtract, multiply, chain, divide, remainder, atan2, less, less_equal, equal,
  // Of three. `power` takes the base, the exponent and the logarithm of the base.
  power, where,
};
// clang-format on

constexpr int kWidestVector = 8;  // doubles
constexpr int kBlock = 128;       // points; a few dozen such columns stay in the first cache

// A place in a program's memory: a column of kBlock values, or one vector that serves all points.
struct Operand {
  int offset;  // in doubles
  int step;    // in vectors: 1, or 0
};

struct Instruction {
  Operation operation;
  int target;
  Operand a, b, c;
};

}  // namespace omnigls::detail
