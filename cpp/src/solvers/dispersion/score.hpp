// The restricted score equation of a dispersion, and its solution.
//
// Let V grow by v Q. The dispersion is the root of
//
//   w' Q w = tr(P Q),    P = S^-1 - S^-1 A F^-1 A' S^-1
//
// with the parameters refitted at each v. With exact x this is the REML of Patterson & Thompson
// (1971). Minimising their criterion would be the same only then: with x errors its ln|S| also
// falls through the refitted slope, which rewards a flatter line and invents scatter.
#pragma once

#include "solvers/dispersion/inflation.hpp"
#include "solvers/linearisation.hpp"
#include "solvers/weights/reweighting.hpp"

namespace omnigls::detail {

// Both sides of the equation, as (q, q) matrices: each side is the trace of one times the shape.
struct Moments {
  // `factors` multiply each point's share of the expected side.
  Moments(Linearisation& at, const VectorXd& sizes, const VectorXd& factors);

  MatrixXd precisions;  // `Linearisation::projected_precisions`
  MatrixXd observed, expected;
};

// A basis of the symmetric (q, q) matrices.
std::vector<MatrixXd> symmetric_basis(Index q);
// tr(P Q_a P Q_b) for each two of these shapes, from the blocks of P within points.
MatrixXd shape_information(const Moments& moments, const VectorXd& sizes,
                           const std::vector<MatrixXd>& shapes);

// Q itself depends on the fit in three cases: on the slope, where it holds the true x squared; with
// a shape that is estimated; and beside relative errors. All three are held while v is sought, and
// then brought up to date, until they settle.
class ScoreSolution {
 public:
  ScoreSolution(const Data& data, const Model& model, const DispersionOptions& options);
  // Only as far as Q, where that needs no solution, and then with no range for `inflation`.
  // `variance` is left as it is given.
  ScoreSolution(const Data& data, const Model& model, const DispersionOptions& options,
                double known_variance);

  bool estimates_shape() const;
  bool follows_fit() const;
  // The standard error of the variance, at this fit of the inflated data.
  double variance_error(const Curve& curve) const;
  // A bound on that error which needs no inverse, where Q does not follow the fit.
  double greatest_variance_error(const Linearisation& at) const;

  Truth truth;
  Inflation inflation;
  double variance = 0;
  // What the errors of x do to a dispersion of the slope; see true_squares.hpp.
  VectorXd factors;
  double chi2_deficit = 0, common_error = 0;

 private:
  // tr(P Q) at a fit, and the design that it was found with.
  struct Trace {
    double variance, value;
    Curve curve;
    MatrixXd a;
  };

  Trace trace(double v, const Curve& curve, const MatrixXd* a) const;
  void solve();
  double log_ratio(double t);
  bool plainly_too_large(double t);
  double best_root();
  double nearby_root(double t, double tolerance);
  bool update(Settling& rounds, double& change);
  MatrixXd next_covariance(const Linearisation& at, const Moments& moments) const;

  const Data& stated_;
  std::optional<Trace> latest_, at_root_;  // as `log_ratio` found them
};

}  // namespace omnigls::detail
