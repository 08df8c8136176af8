// Runs the instructions of a formula. Each goes over a whole block of points, so that choosing it
// costs little beside its arithmetic.
#pragma once

#include "kernels/loops/elementary.hpp"

namespace omnigls::detail {
namespace {

// A zero factor makes zero of any other, and what overflows stops at the largest number.
inline Doubles chained(Doubles a, Doubles b) {
  Doubles product = a * b;
  product = product > __DBL_MAX__ ? all(__DBL_MAX__) : product;
  product = product < -__DBL_MAX__ ? all(-__DBL_MAX__) : product;
  return ((a == 0) | (b == 0)) ? all(0) : product;
}

class Step {
 public:
  Step(const Instruction& instruction, double* memory, Index vectors)
      : out_(reinterpret_cast<Doubles*>(memory + instruction.target)),
        end_(out_ + vectors),
        memory_(memory),
        a_(instruction.a),
        b_(instruction.b),
        c_(instruction.c) {}

  template <class Function>
  void of_three(Function f) const {
    const Doubles *a = first(a_), *b = first(b_), *c = first(c_);
    for (Doubles* out = out_; out != end_; ++out, a += a_.step, b += b_.step, c += c_.step) {
      *out = f(*a, *b, *c);
    }
  }
  template <class Function>
  void of_two(Function f) const {
    of_three([f](Doubles a, Doubles b, Doubles) { return f(a, b); });
  }
  template <class Function>
  void of_one(Function f) const {
    of_three([f](Doubles a, Doubles, Doubles) { return f(a); });
  }
  // For the functions that are left to the C library.
  template <class Function>
  void of_each(Function f) const {
    of_one([f](Doubles a) { return each(a, f); });
  }

 private:
  const Doubles* first(Operand operand) const {
    return reinterpret_cast<const Doubles*>(memory_ + operand.offset);
  }

  Doubles *const out_, *const end_;
  const double* const memory_;
  const Operand a_, b_, c_;
};

[[gnu::always_inline]] inline void execute(Operation operation, const Step& step) {
  using O = Operation;
  using V = Doubles;
  // clang-format off
  switch (operation) {
    case O::constant: case O::predictor: case O::parameter: case O::per_point: return;
    case O::copy:     return step.of_one([](V a) { return a; });
    case O::negative: return step.of_one([](V a) { return -a; });
    case O::absolute: return step.of_one([](V a) { return magnitude(a); });
    case O::sign:     return step.of_one([](V a) { return a > 0 ? all(1) : a < 0 ? all(-1) : a; });
    case O::exp:      return step.of_one([](V a) { return exp_of(a); });
    case O::log:      return step.of_one([](V a) { return log_of(a); });
    case O::sin:      return step.of_one([](V a) { return sine_of<0>(a); });
    case O::cos:      return step.of_one([](V a) { return sine_of<1>(a); });
    case O::floor:    return step.of_each([](double a) { return __builtin_floor(a); });
    case O::sqrt:     return step.of_each([](double a) { return __builtin_sqrt(a); });
    case O::cbrt:     return step.of_each([](double a) { return __builtin_cbrt(a); });
    case O::expm1:    return step.of_each([](double a) { return __builtin_expm1(a); });
    case O::log1p:    return step.of_each([](double a) { return __builtin_log1p(a); });
    case O::tan:      return step.of_each([](double a) { return __builtin_tan(a); });
    case O::asin:     return step.of_each([](double a) { return __builtin_asin(a); });
    case O::acos:     return step.of_each([](double a) { return __builtin_acos(a); });
    case O::atan:     return step.of_each([](double a) { return __builtin_atan(a); });
    case O::sinh:     return step.of_each([](double a) { return __builtin_sinh(a); });
    case O::cosh:     return step.of_each([](double a) { return __builtin_cosh(a); });
    case O::tanh:     return step.of_each([](double a) { return __builtin_tanh(a); });
    case O::asinh:    return step.of_each([](double a) { return __builtin_asinh(a); });
    case O::acosh:    return step.of_each([](double a) { return __builtin_acosh(a); });
    case O::atanh:    return step.of_each([](double a) { return __builtin_atanh(a); });
    case O::erf:      return step.of_each([](double a) { return __builtin_erf(a); });
    case O::erfc:     return step.of_each([](double a) { return __builtin_erfc(a); });
    case O::add:        return step.of_two([](V a, V b) { return a + b; });
    case O::subtract:   return step.of_two([](V a, V b) { return a - b; });
    case O::multiply:   return step.of_two([](V a, V b) { return a * b; });
    case O::chain:      return step.of_two([](V a, V b) { return chained(a, b); });
    case O::divide:     return step.of_two([](V a, V b) { return a / b; });
    case O::less:       return step.of_two([](V a, V b) { return a < b ? all(1) : all(0); });
    case O::less_equal: return step.of_two([](V a, V b) { return a <= b ? all(1) : all(0); });
    case O::equal:      return step.of_two([](V a, V b) { return a == b ? all(1) : all(0); });
    case O::remainder:
      return step.of_two([](V a, V b) {
        for (int k = 0; k < kLanes; ++k) a[k] = __builtin_fmod(a[k], b[k]);
        return ((a != 0) & ((a < 0) != (b < 0))) ? a + b : a;  // with the sign of b, as in Python
      });
    case O::atan2:
      return step.of_two([](V a, V b) {
        for (int k = 0; k < kLanes; ++k) a[k] = __builtin_atan2(a[k], b[k]);
        return a;
      });
    case O::power: return step.of_three([](V a, V b, V c) { return power_of(a, b, c); });
    case O::where: return step.of_three([](V a, V b, V c) { return a != 0 ? b : c; });
  }
  // clang-format on
}

// The products of the chain rule are most of a program, and nearly always finite. So they are first
// taken as plain ones, and only if that fails is the program run again.
void run_instructions(const Instruction* first, const Instruction* last, double* memory,
                      Index points) {
  const Index vectors = (points + kLanes - 1) / kLanes;
  Bits not_finite = {};
  const auto product = [&not_finite](Doubles a, Doubles b) {
    const Doubles out = a * b;
    not_finite |= Bits(out * 0);  // zero, of either sign, or NaN
    return out;
  };
  for (const Instruction* next = first; next != last; ++next) {
    const Step step(*next, memory, vectors);
    next->operation == Operation::chain ? step.of_two(product) : execute(next->operation, step);
  }
  if (everywhere(Doubles(not_finite) == 0)) return;
  for (; first != last; ++first) execute(first->operation, Step(*first, memory, vectors));
}

}  // namespace
}  // namespace omnigls::detail
