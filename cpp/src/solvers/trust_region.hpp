// How far a step of Newton's method may go (Moré 1978; Nocedal & Wright 2006, chapter 4).
//
// A step is measured as |D step|. The diagonal D weighs each parameter by the most that it has
// moved the weighted model so far. The radius grows and shrinks with how well the quadratic
// foretold the last change of chi2.
#pragma once

#include <algorithm>
#include <cmath>

namespace omnigls::detail {

// Second derivatives are dear, and far from the minimum Gauss-Newton steps do better. So they are
// used once a step promises to lower chi2 by less than this share of the MSWD.
constexpr double kCurvatureFrom = 0.1;

// A parameter that hardly matters at the start values has almost no weight, so the first steps
// could throw it anywhere: across a pole, say. They may change it by only this many times its own
// value. That limit doubles with each step.
constexpr double kUsualStride = 100, kCautiousStride = 1;

class TrustRegion {
 public:
  // The first step may be as long as the start values themselves, as in MINPACK. But those may be
  // nothing beside the data, and a step must change chi2 by enough to be judged.
  void start(double length_of_start, double chi2, double stride) {
    constexpr double kLeastShare = 1e-3;
    if (length_of_start > 0) radius_ = std::max(length_of_start, kLeastShare * std::sqrt(chi2));
    least_length_ = length_of_start / stride;
  }
  void note_step() { least_length_ /= 2; }

  // The entry of D for a parameter, from the largest norm so far of its column.
  double weight(double norm, double start_value) const {
    const double least = start_value != 0 ? least_length_ / std::abs(start_value) : 0;
    return norm > 0 || least > 0 ? std::max(norm, least) : 1;
  }

  double radius() const { return radius_; }
  bool holds(double length) const { return length <= (1 + kSlack) * radius_; }

  // The gain of a step is the fall of chi2 over the foretold fall.
  void adapt(double length, double gain) {
    constexpr double kGoodGain = 0.75, kPoorGain = 0.25, kDisastrousGain = -1;
    if (gain > kGoodGain) {
      radius_ = std::max(radius_, 2 * length);
    } else if (!(gain > kPoorGain)) {
      radius_ = gain > kDisastrousGain ? length / 2 : length / 4;
    }
  }

  // Seeks Levenberg and Marquardt's damping for a step that is `undamped` long without it.
  // `length_at(damping)` is zero where the damping is too strong to factorise. If this returns
  // true, its last call was with a damping that makes the step about as long as the radius.
  //
  // The inverse of the length is close to a straight line in the damping. Where following that does
  // not soon succeed, the logarithm of the damping is bisected.
  template <class Length>
  bool find_damping(double undamped, Length length_at) const {
    constexpr double kWidest = 1e43;
    constexpr int kSecants = 4, kBisections = 30;
    double low = 1 / kWidest, high = kWidest, damping = 1;
    for (int round = 0; round < kSecants + kBisections; ++round) {
      const double length = length_at(damping);
      if (std::abs(length - radius_) < kSlack * radius_) return true;
      (length > radius_ ? low : high) = damping;
      damping *= (undamped / radius_ - 1) / (undamped / length - 1);
      if (round >= kSecants || !(damping > low && damping < high)) damping = std::sqrt(low * high);
    }
    return false;
  }

 private:
  static constexpr double kSlack = 0.1;
  double radius_ = HUGE_VAL, least_length_ = 0;
};

}  // namespace omnigls::detail
