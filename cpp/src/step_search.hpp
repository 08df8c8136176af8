// Central differences of sixth order, and the search for a step that suits them at any scale.
#pragma once

#include <algorithm>
#include <cmath>

namespace omnigls::detail {

// f at -3h to 3h. The high differences measure how far f is from a low polynomial over that span.
struct Stencil {
  double f[7];

  double odd(int k) const { return f[3 + k] - f[3 - k]; }
  double even(int k) const { return (f[3 + k] - f[3]) + (f[3 - k] - f[3]); }
  double first() const { return (45 * odd(1) - 9 * odd(2) + odd(3)) / 60; }             // h f'
  double second() const { return (270 * even(1) - 27 * even(2) + 2 * even(3)) / 180; }  // h^2 f''
};

// Sums over the outputs that one step serves.
struct Smoothness {
  double variation = 0, roughness = 0, size = 0;

  void add(const Stencil& s) {
    variation +=
        std::abs(s.odd(1)) + std::abs(s.even(1)) + std::abs(s.odd(3)) / 3 + std::abs(s.even(3)) / 9;
    roughness += std::abs(5 * s.odd(1) - 4 * s.odd(2) + s.odd(3)) / 2 +
                 std::abs(15 * s.even(1) - 6 * s.even(2) + s.even(3));
    size += std::abs(s.f[3]);
  }
};

// Grows the step while rounding dominates and shrinks it while truncation does.
class StepSearch {
 public:
  // Few bits, so that x + k h is exact; but no simple fraction, which could hide a periodic f.
  explicit StepSearch(double guess)
      : step_(std::ldexp(757.0 / 512, std::ilogb(guess))), best_(step_) {}

  double step() const { return done_ ? best_ : step_; }
  bool done() const { return done_; }
  // The relative error to expect of the best step so far.
  double error() const { return error_; }

  // Takes the stencils at `step()`. Returns whether they are the best so far.
  bool report(const Smoothness& s) {
    const bool finite = std::isfinite(s.variation + s.roughness), flat = s.variation == 0;
    const double rough = flat ? 0 : s.roughness / s.variation;
    const double noise = flat ? 1e-3 : 2e-16 * s.size / s.variation;
    const bool truncated = !finite || rough > 200 * noise + 1e-14;
    const double error = std::max(noise, truncated ? rough * std::sqrt(rough) : 0);
    const bool better = finite && error < error_;
    if (better) error_ = error, best_ = step_;
    const int direction = truncated ? -1 : 1;
    // Roughness that grows as the step shrinks is the function's own rounding error.
    const bool noisy = direction < 0 && direction_ < 0 && rough_ < 1e-3 && rough > rough_;
    done_ = error_ < 3e-13 || (finite && !flat && truncated && rough < 1e-7 && noise < 1e-12) ||
            direction == -direction_ || noisy || ++rounds_ > (flat ? 10 : 60);
    direction_ = direction;
    rough_ = finite ? rough : 1;
    step_ *= truncated ? (rough_ > 1e-3 ? 0.125 : 0.25) : flat ? 256 : noise > 1e-9 ? 32 : 4;
    return better;
  }

 private:
  double step_, best_, error_ = HUGE_VAL, rough_ = 1;
  int direction_ = 0, rounds_ = 0;
  bool done_ = false;
};

}  // namespace omnigls::detail
