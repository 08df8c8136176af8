// Differences of three values, which give ten digits for a third of the calls of seven.
#pragma once

#include <algorithm>
#include <cmath>

namespace omnigls::detail {

// Until a search finds better, a short step is this share of the long one.
constexpr double kUsualShortShare = 1.0 / 512;
// A derivative of second or third order needs a step of at least this share.
constexpr double kWideShare = 1.0 / 16;

// The parabola through f at 0, a and b: on both sides, or on one where the other is out of bounds.
// The arguments are the changes of f from 0.
struct Nodes {
  double a, b;

  template <class Values>
  auto first(const Values& to_a, const Values& to_b) const {
    return to_a * (b / (a * (b - a))) - to_b * (a / (b * (b - a)));
  }
  template <class Values>
  auto second(const Values& to_a, const Values& to_b) const {
    return to_b * (2 / (b * (b - a))) - to_a * (2 / (a * (b - a)));
  }
};

// A short step is used with no search for as long as its own three values speak for it. `bend` is
// h^2 f'' and `noise` that of f, each as a share of h f'.
class Watch {
 public:
  bool passes(double bend, double noise) {
    if (!std::isfinite(bend + noise)) return false;
    if (searched_) {  // no step does better, so this much is to be expected from now on
      most_bend_ = std::max(kMostBend, kDrift * bend);
      most_noise_ = std::max(kMostNoise, kDrift * noise);
    }
    searched_ = false;
    return bend <= most_bend_ && noise <= most_noise_;
  }
  void note_search() { searched_ = true; }

 private:
  // The truncation error is about the square of the bend.
  static constexpr double kMostBend = 2e-4, kMostNoise = 1e-9, kDrift = 5;

  double most_bend_ = kMostBend, most_noise_ = kMostNoise;
  bool searched_ = false;
};

}  // namespace omnigls::detail
