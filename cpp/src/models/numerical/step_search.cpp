#include "models/numerical/step_search.hpp"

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
constexpr double kRoughnessOfUnitNoise = 28;  // on average, for independent errors
// An f that does not change may be constant, or the step too short to show it. This much noise lets
// any step that does show a change count as better.
constexpr double kNoiseIfFlat = 1e-3;

// No step gives a derivative much better than this, nor than this many times the noise of f.
constexpr double kBestError = 3e-13, kBestErrorPerNoise = 600;
// Nor is a shorter step worth its calls, if this little truncation shows beside this little noise.
constexpr double kSlightRoughness = 1e-7, kSlightNoise = 1e-12;
// Beyond these, the step is far too long or far too short, and moves by more.
constexpr double kGrossRoughness = 1e-3, kGrossNoise = 1e-9;
constexpr double kShrink = 4, kShrinkFast = 8, kGrow = 4, kGrowFast = 32, kGrowIfFlat = 256;
// Enough to correct a guess that is off by 24 orders of magnitude if f is flat, or 36 if not.
constexpr int kMostRoundsIfFlat = 10, kMostRounds = 60, kMostRoundsAtAnEdge = 8;
// A stencil that is rougher than this does not follow f at all, which says nothing of noise.
constexpr double kRoughestOfNoise = 0.1;

double of_usual_form(double step) { return std::ldexp(kStepMantissa, std::ilogb(step)); }

}  // namespace

// The derivative of the polynomial through all seven (Berrut & Trefethen 2004, eq. 9.4).
double Stencil::first(int node) const {
  if (node == kMiddle) return (45 * odd(1) - 9 * odd(2) + odd(3)) / 60;
  constexpr double kBarycentric[] = {1, -6, 15, -20, 15, -6, 1};
  double sum = 0;
  for (int k = 0; k < 7; ++k) {
    if (k != node) sum += kBarycentric[k] / kBarycentric[node] * (f[k] - f[node]) / (node - k);
  }
  return sum;
}

double Noise::of(double size, double count) const {
  return (kValueRounding + per_size_) * size + per_value_ * count;
}

double Noise::best_error() const { return std::max(kBestError, kBestErrorPerNoise * per_size_); }

// Truncation falls as the fifth power of the step. Roughness that does not fall at all is noise,
// which may be a share of each value or the same for all, so it is taken as half of each.
bool Noise::learn(const Smoothness& longer, const Smoothness& shorter) {
  const bool follows = longer.roughness < kRoughestOfNoise * longer.variation;
  const bool persists =
      shorter.roughness > longer.roughness / 2 && std::isfinite(shorter.roughness);
  const bool known = longer.roughness <= kRoughnessPerNoise * of(longer.size, longer.count);
  if (!follows || !persists || known || !(longer.size > 0)) return false;
  const double half = longer.roughness / kRoughnessOfUnitNoise / 2;
  per_value_ = std::max(per_value_, half / longer.count);
  per_size_ = std::max(per_size_, half / longer.size);
  return true;
}

// What the stencils say about one step.
struct StepSearch::Verdict {
  Verdict(const Smoothness& s, const Noise& of_values)
      : finite(std::isfinite(s.variation + s.roughness)),
        flat(s.variation == 0),
        roughness(flat ? 0 : s.roughness / s.variation),
        noise(flat ? kNoiseIfFlat : of_values.of(s.size, s.count) / s.variation),
        too_long(!finite || roughness > kRoughnessPerNoise * noise + kLeastRoughness) {}

  // The roughness goes as the fourth power of the step, and the truncation error as the sixth.
  double error() const { return std::max(noise, too_long ? roughness * std::sqrt(roughness) : 0); }

  double factor(bool noisy) const {
    if (too_long) return !finite || roughness > kGrossRoughness ? 1 / kShrinkFast : 1 / kShrink;
    if (flat) return kGrowIfFlat;
    return noise > kGrossNoise && !noisy ? kGrowFast : kGrow;
  }

  const bool finite, flat;
  const double roughness, noise;
  const bool too_long;
};

StepSearch::StepSearch(double guess, double longest, const Noise& noise)
    : noise_(noise),
      longest_(std::isfinite(longest) ? of_usual_form(longest / 2) : longest),
      step_(std::min(of_usual_form(guess), longest_)),
      best_(step_) {}

bool StepSearch::report(const Smoothness& s) {
  const Verdict now(s, noise_);
  const bool nearer_the_edge = prefers_short_ && shrinking();
  // Any change beats none, unless it is a jump that lies beyond where f is truly flat.
  const bool first_change =
      flat_ && !now.flat && !(now.too_long && now.roughness > kRoughestOfNoise);
  const bool better = now.finite && (now.error() < error_ || nearer_the_edge || first_change);
  if (better) {
    error_ = now.error();
    best_ = step_;
    flat_ = now.flat;
    // Over a share c of the step, the error is (noise / c + c^2 third / 6) / variation.
    const double noise = noise_.of(s.size, s.count);
    short_share_ = s.third > 3 * noise ? std::cbrt(3 * noise / s.third) : 1;
  }
  ++rounds_;
  done_ = should_stop(now);
  last_move_ = now.too_long ? Move::shrink : Move::grow;
  step_ = std::min(longest_, step_ * now.factor(noise_.beyond_rounding()));
  return better;
}

bool StepSearch::should_stop(const Verdict& now) const {
  const int most = prefers_short_ ? kMostRoundsAtAnEdge
                   : now.flat     ? kMostRoundsIfFlat
                                  : kMostRounds;
  if ((error_ < noise_.best_error() && !flat_) || rounds_ > most) return true;
  const bool turns_back = last_move_ == (now.too_long ? Move::grow : Move::shrink);
  if (turns_back) return true;
  if (!now.too_long) return step_ == longest_;
  return now.finite && now.roughness < kSlightRoughness && now.noise < kSlightNoise;
}

}  // namespace omnigls::detail
