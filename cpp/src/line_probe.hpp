// chi2 of a straight line at one slope, with the intercept at its best, and what that one
// evaluation says about every other slope.
#pragma once

#include "problem.hpp"
#include "system.hpp"

namespace omnigls::detail {

// At slope + t, the residuals are r - t x and their covariance is S + t S1 + t^2 Vx. With P the
// inverse of S once the intercept is projected out: w = P r, G = x + S1 w, and g = P G = -dw/dt.
struct Probe {
  double slope = 0;
  double level = 0;     // the best line's height at the center, above the center
  double weight = 0;    // 1' S^-1 1; 0 if the intercept is fixed
  double mean_g = 0;    // the weighted means of G, ...
  double mean_a = 0;    // ... and of the fitted x
  double s0[3] = {};    // w'Sw = chi2, w'Sg, g'Sg
  double s1[3] = {};    // the same forms in S1
  double s2[3] = {};    // and in Vx
  double x[2] = {};     // w'x, g'x
  double expected = 0;  // the expected information on the slope

  double chi2() const { return s0[0]; }
  double observed() const { return s0[2] - s2[0]; }
};

class LineProber {
 public:
  explicit LineProber(const Problem& problem);

  // False if S is not positive definite at that slope.
  bool probe(double slope, Probe& out);
  // Sets `mean_a` and `expected`.
  void add_expected(Probe& probe);

  double x0 = 0, y0 = 0;  // the center: the means, or the fixed intercept
  double ordinary = 0;    // the least-squares slope, errors ignored
  double scale = 0;       // the spread of y over that of x, a slope of 45 degrees to the eye
  bool x_errors, vertical = false;

 private:
  bool probe_points(Probe& out) const;
  bool probe_system(Probe& out);
  double dot(const double* a, const double* b) const;
  double* vector(Index k) const { return work_.data() + k * ld_; }

  const Problem& problem_;
  const Observations& data_;
  Index n_, ld_;
  bool free_intercept_;
  // A prior is one more observation, of unit error: `ones` times the level, plus `x` times the
  // slope, is `y`.
  struct Prior {
    double ones, x, y;
  } priors_[2] = {};
  Index rows_;
  std::unique_ptr<System> system_;
  Buffer<double> work_;
  double last_slope_ = NAN;
  bool factored_ = false;
};

}  // namespace omnigls::detail
