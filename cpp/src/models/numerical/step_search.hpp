// Differences of sixth order (Fornberg 1988), and the search for a step that suits them at any
// scale.
//
// A step that is too short loses the difference in rounding, and one that is too long sees more of
// f than a polynomial can follow. Seven values of f show both: the size of f beside its variation
// gives the rounding error, and their fifth and sixth differences the truncation. The search grows
// the step while rounding dominates, and shrinks it while truncation does.
#pragma once

#include <cmath>

#include "platform/matrices.hpp"

namespace omnigls::detail {

// Of a value's size: about where differences of sixth order balance rounding and truncation.
constexpr double kFirstStep = 1.0 / 128;

// A function at seven equal steps, a column for each.
using Samples = Eigen::Matrix<double, Eigen::Dynamic, 7>;
constexpr int kMiddle = 3;

// One row of those.
struct Stencil {
  Stencil(const Samples& samples, Index row) {
    for (int k = 0; k < 7; ++k) f[k] = samples(row, k);
  }

  double odd(int k) const { return f[3 + k] - f[3 - k]; }
  double even(int k) const { return (f[3 + k] - f[3]) + (f[3 - k] - f[3]); }
  // h f', at the middle or at any other of the seven.
  double first(int node) const;
  double second() const { return (270 * even(1) - 27 * even(2) + 2 * even(3)) / 180; }  // h^2 f''
  double third() const { return odd(2) / 2 - odd(1); }
  double fifth() const { return (5 * odd(1) - 4 * odd(2) + odd(3)) / 2; }
  double sixth() const { return 15 * even(1) - 6 * even(2) + even(3); }
  // About how much f changes over one step.
  double variation() const {
    return std::abs(odd(1)) + std::abs(even(1)) + std::abs(odd(3)) / 3 + std::abs(even(3)) / 9;
  }

  double f[7];
};

// Sums over the outputs that one step serves.
struct Smoothness {
  double variation = 0, third = 0, roughness = 0, size = 0, count = 0;

  void add(const Stencil& s) {
    variation += s.variation();
    third += std::abs(s.third());
    roughness += std::abs(s.fifth()) + std::abs(s.sixth());
    size += std::abs(s.f[kMiddle]);
    ++count;
  }
};

// The rounding error of a function's values. It is that of a double, until the function shows more:
// one that works in single precision, say, or integrates an equation to a tolerance.
class Noise {
 public:
  // Of `count` values whose magnitudes add up to `size`.
  double of(double size, double count = 1) const;
  bool beyond_rounding() const { return per_value_ > 0; }
  // The least relative error that is worth seeking of a derivative.
  double best_error() const;
  // Compares the same outputs at two steps. Returns whether that showed noise not known before.
  bool learn(const Smoothness& longer, const Smoothness& shorter);

 private:
  double per_value_ = 0, per_size_ = 0;
};

class StepSearch {
 public:
  StepSearch(double guess, double longest, const Noise& noise);

  double step() const { return done_ ? best_ : step_; }
  bool done() const { return done_; }
  bool shrinking() const { return last_move_ == Move::shrink; }
  // The relative error to expect of the best step so far; and whether f changed over it at all.
  double error() const { return error_; }
  bool flat() const { return flat_; }
  // The share of that step which suits a difference of three values.
  double short_share() const { return short_share_; }

  // Takes the stencils at `step()`. Returns whether they are the best so far.
  bool report(const Smoothness& s);
  // Where f is a power of the distance to the edge of its domain, every step looks as rough as the
  // last, but a shorter one is nearer to the limit. Then the search ends soon, on a short one.
  void prefer_short() { prefers_short_ = true; }

 private:
  struct Verdict;
  bool should_stop(const Verdict& now) const;

  Noise noise_;
  double longest_, step_, best_, error_ = HUGE_VAL, short_share_ = 1;
  enum class Move { none, shrink, grow } last_move_ = Move::none;
  int rounds_ = 0;
  bool done_ = false, flat_ = true, prefers_short_ = false;
};

}  // namespace omnigls::detail
