#include "models/step_search.hpp"

#include <algorithm>

namespace omnigls::detail {
namespace {

// Every step is this times a power of two. It has few bits, so that x + k h is exact; but it is no
// simple fraction, which could hide a periodic f.
constexpr double kStepMantissa = 757.0 / 512;

// Roughness and noise are shares of the variation of f over a step.
constexpr double kValueRounding = 2e-16;  // of f itself
// The high differences amplify rounding error by the sum of their weights, and f has some of its
// own. Only roughness beyond this many times the noise, plus a floor, is truncation.
constexpr double kRoughnessPerNoise = 200, kLeastRoughness = 1e-14;
// An f that does not change may be constant, or the step too short to show it. This much noise lets
// any step that does show a change count as better.
constexpr double kNoiseIfFlat = 1e-3;

// No step gives a derivative much better than this.
constexpr double kBestError = 3e-13;
// Nor is a shorter step worth its calls, if this little truncation shows beside this little noise.
constexpr double kSlightRoughness = 1e-7, kSlightNoise = 1e-12;
// Beyond these, the step is far too long or far too short, and moves by more.
constexpr double kGrossRoughness = 1e-3, kGrossNoise = 1e-9;
constexpr double kShrink = 4, kShrinkFast = 8, kGrow = 4, kGrowFast = 32, kGrowIfFlat = 256;
// Enough to correct a guess that is off by 24 orders of magnitude if f is flat, or 36 if not.
constexpr int kMostRoundsIfFlat = 10, kMostRounds = 60;

}  // namespace

// What the stencils say about one step.
struct StepSearch::Verdict {
  explicit Verdict(const Smoothness& s)
      : finite(std::isfinite(s.variation + s.roughness)),
        flat(s.variation == 0),
        roughness(flat ? 0 : s.roughness / s.variation),
        noise(flat ? kNoiseIfFlat : kValueRounding * s.size / s.variation),
        too_long(!finite || roughness > kRoughnessPerNoise * noise + kLeastRoughness) {}

  // The roughness goes as the fourth power of the step, and the truncation error as the sixth.
  double error() const { return std::max(noise, too_long ? roughness * std::sqrt(roughness) : 0); }

  double factor() const {
    if (too_long) return !finite || roughness > kGrossRoughness ? 1 / kShrinkFast : 1 / kShrink;
    if (flat) return kGrowIfFlat;
    return noise > kGrossNoise ? kGrowFast : kGrow;
  }

  const bool finite, flat;
  const double roughness, noise;
  const bool too_long;
};

StepSearch::StepSearch(double guess)
    : step_(std::ldexp(kStepMantissa, std::ilogb(guess))), best_(step_) {}

bool StepSearch::report(const Smoothness& s) {
  const Verdict now(s);
  const bool better = now.finite && now.error() < error_;
  if (better) {
    error_ = now.error();
    best_ = step_;
  }
  ++rounds_;
  done_ = should_stop(now);
  last_move_ = now.too_long ? Move::shrink : Move::grow;
  last_roughness_ = now.finite ? now.roughness : 1;
  step_ *= now.factor();
  return better;
}

bool StepSearch::should_stop(const Verdict& now) const {
  if (error_ < kBestError || rounds_ > (now.flat ? kMostRoundsIfFlat : kMostRounds)) return true;
  const bool turns_back = last_move_ == (now.too_long ? Move::grow : Move::shrink);
  if (turns_back) return true;
  if (!now.too_long) return false;
  const bool good_enough =
      now.finite && now.roughness < kSlightRoughness && now.noise < kSlightNoise;
  // Roughness that grows as the step shrinks is the function's own rounding error.
  const bool noisy_function = last_move_ == Move::shrink && last_roughness_ < kGrossRoughness &&
                              now.roughness > last_roughness_;
  return good_enough || noisy_function;
}

}  // namespace omnigls::detail
