// The minimum of a function of one number t > 0, by Brent's (1973) method: parabolas through the
// best three points, with golden sections when they stop closing in.
#pragma once

#include "solvers/crossing.hpp"

namespace omnigls::detail {

// `best` lies between `low` and `high`, and below both. t must be of order 1.
template <class Function>
Sample minimum(Function f, Sample low, Sample best, Sample high) {
  constexpr int kMostSteps = 100;
  constexpr double kGoldenSection = 0.382;
  // f is level at its minimum, so it cannot place that to more than half of its own digits.
  constexpr double kShortestStep = 1e-7, kFinalStep = 3e-7, kFinalBracket = 1e-6;
  // Only a parabola through points this close is trusted to end the search.
  constexpr double kLocal = 1e-2;
  Sample second = low.value < high.value ? low : high;
  Sample third = low.value < high.value ? high : low;
  double last_step = high.t - low.t, step_before = last_step;
  for (int iteration = 0; iteration < kMostSteps && high.t - low.t >= kFinalBracket; ++iteration) {
    const double a = (best.t - second.t) * (best.value - third.value);
    const double b = (best.t - third.t) * (best.value - second.value);
    double step = -((best.t - third.t) * b - (best.t - second.t) * a) / (2 * (b - a));
    const bool inside = best.t + step > low.t && best.t + step < high.t;
    if (inside && std::abs(step) < step_before / 2) {
      const bool local = std::abs(third.t - best.t) < kLocal;
      if (local && std::abs(step) < kFinalStep * std::min(1.0, best.t)) break;
    } else {
      const double far_end = high.t - best.t > best.t - low.t ? high.t : low.t;
      step = kGoldenSection * (far_end - best.t);
    }
    if (std::abs(step) < kShortestStep) step = std::copysign(kShortestStep, step);
    step_before = last_step;
    last_step = std::abs(step);
    Sample trial{best.t + step, f(best.t + step)};
    if (trial.value < best.value) std::swap(trial, best);
    (trial.t < best.t ? low : high) = trial;
    if (trial.value < third.value) third = trial;
    if (third.value < second.value) std::swap(second, third);
  }
  return best;
}

}  // namespace omnigls::detail
