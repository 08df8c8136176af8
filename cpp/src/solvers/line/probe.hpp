// chi2 of a straight line at one slope, with the intercept at its best, and what that one
// evaluation says about every other slope.
//
// At slope + d, the residuals are r - d x and their covariance is S + d S1 + d^2 Vx. With P the
// inverse of S once the intercept is projected out:
//
//   w = P r,   G = x + S1 w,   g = P G = -w_d
//   chi2 = w'Sw,   -chi2_d / 2 = w'x + w'S1w / 2,   chi2_dd / 2 = g'Sg - w'Vx w
//
// A suffix d is a derivative in d. These are those of solvers/objective.hpp, for the slope alone.
#pragma once

#include "kernels/kernels.hpp"
#include "solvers/problem.hpp"
#include "systems/system.hpp"

namespace omnigls::detail {

struct Probe : LineMoments {
  double slope;
  double weight;    // 1' S^-1 1; 0 if the intercept is fixed
  LineCenter mean;  // mean.r is the best line's height at x0, above y0

  double chi2() const { return in_s.ww; }
  double downhill() const { return w_x + in_s1.ww / 2; }
  // The observed information on the slope, and its part that cannot be negative.
  double observed() const { return in_s.gg - in_vx.ww; }
  double gauss_newton() const { return in_s.gg; }
};

// The kernels take this many points at a time, so that absent errors can be read as zeros.
constexpr Index kPointsAtATime = 2048;
// That many from `first`, or those before `last`, with the errors of a per-point covariance.
LinePoints line_points(const Observations& data, const Covariance& own, Index first, Index last,
                       double x0, double y0, double slope);

class SharedProbe;

class LineProber {
 public:
  explicit LineProber(const Problem& problem);
  ~LineProber();

  // False if S is not positive definite at that slope.
  bool probe(double slope, Probe& out);
  // Sets `mean.fitted_x` and `expected`, which would cost every probe a further solve.
  void add_expected(Probe& probe);

  double x0 = 0, y0 = 0;  // the center: the means, or the fixed intercept
  double ordinary = 0;    // the least-squares slope, errors ignored
  double scale = 0;       // the spread of y over that of x, a slope of 45 degrees to the eye
  bool x_errors, vertical = false;

 private:
  // The work vectors of `probe_system`. Those that are solved or cleared together are neighbours.
  enum Vector { kX, kSolvedOnes, kW, kG, kVxTimes, kVxyTimes, kBigG, kVectors };

  void fit_ordinary_line();
  void use_system();
  bool probe_points(Probe& out) const;
  bool probe_system(Probe& out);
  bool factor(double slope);
  bool find_w(Probe& out);
  bool find_g(Probe& out);
  void multiply_by_x_columns(const double* u);
  double take_out_mean(const Probe& probe, double* plain) const;
  double dot(const double* a, const double* b) const;
  double* vector(Vector k) const { return work_.data() + k * ld_; }
  // The column of the intercept: 1 for each point, then its entry for each prior.
  double ones(Index i) const { return i < n_ ? 1 : priors_[i - n_].ones; }

  const Problem& problem_;
  const Observations& data_;
  Index n_, ld_;
  bool free_intercept_;
  // A prior is one more observation, of unit error: `ones` times the level, plus `x` times the
  // slope, is `y`.
  struct Prior {
    double ones, x, y;
  } priors_[2] = {};
  Index rows_;                           // the points, then the priors
  std::unique_ptr<SharedProbe> shared_;  // until it gives up
  std::unique_ptr<System> system_;
  Buffer<double> work_;
  double last_slope_ = NAN;
  bool factored_ = false;
};

}  // namespace omnigls::detail
