// The probe of probe.hpp for many independent points with a few shared errors, in three passes over
// the data where the general one takes twenty.
//
// With H = Fy - b Fx, S is S0 + H H'. That is the same as fitting a size z for each shared error,
// with a unit prior, beside the level. So let D = [H, 1], W = S0^-1 and M = D' W D + diag(I, 0):
//
//   1. theta = (z, level) = M^-1 D' W r,         w = W (r - D theta)
//   2. u = Fx' w,  G0 = x + S1_own w - Fx z,     psi = M^-1 (D' W G0 + (u, 0))
//   3. g = W (G0 - D psi), and the forms of w and g
//
// These normal equations lose digits where a shared error is nearly a shift or a turn of the line,
// and far larger than the error that the points leave it with. Such data are for the general probe.
#pragma once

#include "platform/matrices.hpp"
#include "solvers/line/probe.hpp"

namespace omnigls::detail {

class SharedProbe {
 public:
  static bool suits(const Problem& problem);

  SharedProbe(const Observations& data, double x0, double y0) : data_(data), x0_(x0), y0_(y0) {}

  // Both are false, and leave `out` as it was, if they would lose too many digits.
  bool probe(Probe& out);
  bool add_expected(Probe& out);

 private:
  // What passes 2 and 3 find, for G or for the fitted x.
  struct Projection {
    VectorXd u, phi, gamma;    // Fx' w, H' g and Fx' g
    Forms in_s, in_s1, in_vx;  // the points' own share
    double mean, length;       // the level that is taken out; and g' S g
  };

  bool fit_sizes(double slope);
  bool project(bool fitted_x, Projection& out) const;
  template <class Pass>
  VectorXd add_up(Index size, Pass pass) const;

  const Observations& data_;
  const double x0_, y0_;
  double slope_ = NAN;  // at which the next two were found
  MatrixXd lower_;      // the Cholesky factor of M
  VectorXd theta_;
};

}  // namespace omnigls::detail
