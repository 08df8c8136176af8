// The steps of exact total least squares (total.cpp), from the model linearised at the fitted x.
//
// The linearised problem is an OGLS fit, whose solution is the Gauss-Newton step, with multipliers
// w = S^-1 r. What it leaves out, the second derivatives K of w' f in (e_x, p), acts on it as a
// force: with R the response of (e_x, p) to a force, Newton's step is the Gauss-Newton step under
// the force that solves
//
//   force = K (Gauss-Newton step + R force)
//
// Conjugate gradients find it, with R as the preconditioner. Each iteration costs one solve with S.
#pragma once

#include <Eigen/Cholesky>
#include <optional>

#include "solvers/basis.hpp"
#include "solvers/objective.hpp"

namespace omnigls::detail {

// Errors e = (e_x, e_y) that take the data to the fitted points. V is never inverted: u, with
// e = V u, is carried along, so that chi2 = e'u.
struct Errors {
  VectorXd e, u;
};

struct TotalStep : Errors {  // the errors at the end of the step
  VectorXd w;                // the multipliers of the constraints y + e_y = f
  VectorXd p;                // the change of the parameters, in the basis
};

class TotalStepper {
 public:
  TotalStepper(const Problem& problem, const Curve& frame);

  // These follow each other in this order.
  void linearise(const VectorXd& e, const VectorXd& p);
  TotalStep gauss_newton_step();
  void find_curvature(const VectorXd& w);
  // To a relative `tolerance`.
  TotalStep newton_step(const TotalStep& gauss_newton, double tolerance);
  // In the basis. None if chi2 curves down in some direction.
  std::optional<MatrixXd> observed_information();

  // Of the parameters that may move. Its gram matrix is the expected information.
  const Basis& basis() const { return basis_; }
  void choose_basis(const std::vector<Index>& moving);
  // The chi2 that the model's values would have as residuals. Follows `linearise`.
  double chi2_of_model();

  // See kMostBend; only for one predictor and one response. Ends a fit.
  bool hardly_bends(const VectorXd& p, const VectorXd& e);
  // chi2 at other parameters, with the model still linearised at the same x. Ends a fit.
  double linearised_chi2(const VectorXd& p);
  Objective& objective() { return objective_; }

  MatrixXd fitted_x(const VectorXd& e) const;
  // How far y + e_y is from the curve; infinite where the model is not defined.
  VectorXd gap(const VectorXd& e, const VectorXd& p);

 private:
  enum class Load { force_alone, force_and_data };
  TotalStep respond(const VectorXd& force, Load load);
  bool find_force(const VectorXd& step, double tolerance, VectorXd& force);
  VectorXd curvature_times(const VectorXd& v) const;
  VectorXd times_v(const VectorXd& u);
  // (e_x, p), which is what forces act on.
  VectorXd stacked(const VectorXd& e, const VectorXd& p) const;

  const Problem& problem_;
  const Observations& data_;
  const Index inputs_;  // the length of e_x
  std::unique_ptr<Evaluator> evaluator_;
  Objective objective_;
  MatrixXd sigma_x_;
  VectorXd e_, p_;  // where the model is linearised
  Basis basis_;
  MatrixXd solved_b_;  // S^-1 B T
  Eigen::LLT<MatrixXd> normal_;
  MatrixXd xx_, xp_, pp_;  // K: within each point's x, between x and p, and within p
};

}  // namespace omnigls::detail
