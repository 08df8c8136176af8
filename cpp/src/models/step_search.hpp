// Central differences of sixth order (Fornberg 1988), and the search for a step that suits them at
// any scale.
//
// A step that is too short loses the difference in rounding, and one that is too long sees more of
// f than a polynomial can follow. Seven values of f show both: the size of f beside its variation
// gives the rounding error, and their fifth and sixth differences the truncation. The search grows
// the step while rounding dominates, and shrinks it while truncation does.
#pragma once

#include <cmath>

namespace omnigls::detail {

// f at -3h to 3h.
struct Stencil {
  double f[7];

  double odd(int k) const { return f[3 + k] - f[3 - k]; }
  double even(int k) const { return (f[3 + k] - f[3]) + (f[3 - k] - f[3]); }
  double first() const { return (45 * odd(1) - 9 * odd(2) + odd(3)) / 60; }             // h f'
  double second() const { return (270 * even(1) - 27 * even(2) + 2 * even(3)) / 180; }  // h^2 f''
  double fifth() const { return (5 * odd(1) - 4 * odd(2) + odd(3)) / 2; }
  double sixth() const { return 15 * even(1) - 6 * even(2) + even(3); }
  // About how much f changes over one step.
  double variation() const {
    return std::abs(odd(1)) + std::abs(even(1)) + std::abs(odd(3)) / 3 + std::abs(even(3)) / 9;
  }
};

// Sums over the outputs that one step serves.
struct Smoothness {
  double variation = 0, roughness = 0, size = 0;

  void add(const Stencil& s) {
    variation += s.variation();
    roughness += std::abs(s.fifth()) + std::abs(s.sixth());
    size += std::abs(s.f[3]);
  }
};

class StepSearch {
 public:
  explicit StepSearch(double guess);

  double step() const { return done_ ? best_ : step_; }
  bool done() const { return done_; }
  // The relative error to expect of the best step so far.
  double error() const { return error_; }

  // Takes the stencils at `step()`. Returns whether they are the best so far.
  bool report(const Smoothness& s);

 private:
  struct Verdict;
  bool should_stop(const Verdict& now) const;

  double step_, best_, error_ = HUGE_VAL;
  double last_roughness_ = 1;
  enum class Move { none, shrink, grow } last_move_ = Move::none;
  int rounds_ = 0;
  bool done_ = false;
};

}  // namespace omnigls::detail
