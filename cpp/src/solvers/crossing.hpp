// Where a function of one number passes through zero.
#pragma once

#include <algorithm>
#include <cmath>

#include "omnigls/errors.hpp"

namespace omnigls::detail {

struct Sample {
  double t, value;
};

// Between two samples of opposite sign, by regula falsi in the form of Anderson & Björck (1973). An
// infinite value is met by bisection. Stops where |f| < `tolerance`, or at a jump of f.
template <class Function>
Sample crossing(Function f, Sample older, Sample newer, double tolerance) {
  constexpr int kMostSteps = 200;
  constexpr double kNarrowest = 1e-13;  // of t, which is of order 1 for every caller
  constexpr double kLeastWeight =
      0.1;  // so that one flat step cannot throw the next to the far end
  if (std::abs(older.value) < std::abs(newer.value)) std::swap(older, newer);
  for (int step = 0; step < kMostSteps; ++step) {
    const double width = older.t - newer.t;
    if (std::abs(newer.value) < tolerance || std::abs(width) < kNarrowest) return newer;
    const bool finite = std::isfinite(older.value - newer.value);
    const double share = finite ? newer.value / (newer.value - older.value) : 0.5;
    const double t = newer.t + share * width;
    const Sample trial{t, f(t)};
    if ((trial.value < 0) != (newer.value < 0)) {
      older = newer;
    } else if (finite) {  // the far end has stood still, so it counts for less
      const double progress = 1 - trial.value / newer.value;
      older.value *= progress > 0 ? std::max(progress, kLeastWeight) : 0.5;
    }
    newer = trial;
  }
  throw FitError(FitError::Reason::not_converged, "The search for the scatter did not converge.");
}

// The zero of a falling function, searched outwards from `start` with a first step of `reach`.
// Returns the sample at `low` or `high` if the function has not crossed by there.
template <class Function>
Sample falling_zero(Function f, Sample start, double reach, double low, double high,
                    double tolerance) {
  for (Sample inside = start;; reach *= 2) {
    const double limit = inside.value > 0 ? high : low;
    if (std::abs(inside.value) < tolerance || inside.t == limit) return inside;
    const double t = std::clamp(inside.t + std::copysign(reach, inside.value), low, high);
    const Sample next{t, f(t)};
    if ((next.value < 0) != (inside.value < 0)) return crossing(f, inside, next, tolerance);
    inside = next;
  }
}

}  // namespace omnigls::detail
