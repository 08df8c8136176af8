// Excess scatter may come from the points' own errors alone, or from all of their errors alike.
// Where the correlated part shows in the residuals, the restricted likelihood tells which.
#include <Eigen/Cholesky>

#include "api/cautions/examination.hpp"
#include "solvers/weights/estimated_errors.hpp"

namespace omnigls::detail {
namespace {

// Of the deviance. If own errors alone are too small, the lead passes the second in at most 1 fit
// in 40, however much or little the data can tell.
constexpr double kLeadToAccept = 2, kLeadToAdvise = 4;

// The two terms of the restricted deviance under some errors, and the information, in T. Every
// rival has the design of the fit itself: errors that are too small would move the fitted x along
// with the residuals, and a step in that design would explain scatter that it does not.
struct Restricted {
  Restricted(const Examination& fit, const Data& errors) {
    const Problem problem(errors.impl(), fit.problem.model, fit.plain_options);
    Linearisation at(problem, fit.plain.curve, fit.plain.fitted_x);
    const VectorXd pull = fit.at.a.transpose() * at.objective.w;
    information = fit.at.a.transpose() * at.objective.solved(fit.at.a);
    chi2 = at.objective.chi2 - pull.dot(information.llt().solve(pull));
    log_dets = at.objective.system->log_det() +
               2 * MatrixXd(information.llt().matrixL()).diagonal().array().log().sum();
  }

  MatrixXd information;
  double chi2, log_dets;
};

// The stated errors all scaled by the scatter, against a rival that adds to own errors alone.
struct WholeScaling {
  WholeScaling(const Examination& fit, const Data& rival) {
    const Restricted stated(fit, fit.evaluated), other(fit, rival);
    const double dof = static_cast<double>(fit.problem.dof), mswd = stated.chi2 / dof;
    lead = other.chi2 + other.log_dets - (dof * (1 + std::log(mswd)) + stated.log_dets);
    root = std::sqrt(mswd) * matrix_power(stated.information, -0.5);
  }

  double lead;    // by how much its deviance is lower
  MatrixXd root;  // of its errors, in T
};

}  // namespace

MaybeCaution check_scaling(Examination& fit) {
  const bool scaled_all = fit.stated.has_errors() && !fit.result.weighted && fit.result.scale != 1;
  if (!scaled_all || all_errors_own(fit.problem)) return {};
  Options options = fit.plain_options;
  options.information = fit.options.information;
  options.scale = Scale::own;
  const Result own_scaled = fit.refit(fit.stated, options);
  const double ratio = fit.ratio_to(own_scaled), distance = fit.distance_to(own_scaled);
  if (ratio < kNotableRatio && distance < kNotableCost) return {};
  if (fit.problem.prior_rows.empty() &&
      WholeScaling(fit, *own_scaled.weighted).lead > kLeadToAccept)
    return {};
  const double cost = std::max(distance, cost_of_shortfall(ratio));
  return Caution{
      Caution::Kind::scaled_shared_errors, cost,
      "Scaling has also multiplied shared errors or priors by " + about(fit.result.scale) +
          ", though the scatter says nothing of those. That changes an error by a factor "
          "of " +
          about(ratio) + ", and a 95% limit by about " + about(cost) +
          " standard errors. Use scale=\"own\"."};
}

MaybeCaution check_correlated_excess(Examination& fit) {
  const bool correlated = fit.stated.structure() != Structure::per_point;
  if (!fit.result.weighted || !correlated || !fit.problem.prior_rows.empty()) return {};
  try {
    const WholeScaling whole(fit, fit.weighted);
    const double ratio = fit.shortfall(whole.root), cost = cost_of_shortfall(ratio);
    if (!(whole.lead > kLeadToAdvise) || ratio < kNotableRatio) return {};
    return Caution{Caution::Kind::correlated_excess, cost,
                   "The excess scatter is correlated like the stated errors, but was taken as each "
                   "point's own, so the 95% limits fall short by about " +
                       about(cost) + " standard errors. Fit with scale=True instead."};
  } catch (const FitError&) {
    return {};  // the stated errors are singular without what was added, so they are no rival
  }
}

}  // namespace omnigls::detail
