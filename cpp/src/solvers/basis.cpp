#include "solvers/basis.hpp"

#include <Eigen/Cholesky>

#include "solvers/bounds.hpp"

namespace omnigls::detail {
namespace {

// Columns that cancel by more than this factor are rounding error: of exact derivatives, or of
// numerical ones. The ridge is as strong as such a column.
constexpr double kExactCancellation = 1e13, kNumericalCancellation = 1e10;
// Shares of its diagonal that are added to a matrix, from just above its rounding error upwards.
constexpr double kFirstShift = 1e-13, kShiftGrowth = 100, kLastShift = 1e9;
// Columns this close to orthogonal cost the normal equations only four digits.
constexpr double kHarmlessInflation = 1e4;
constexpr int kMostPasses = 5;  // more than those cancellations need
// A direction is undetermined if the ridge gives this share of its information. The error then
// names each parameter that takes more than a trace of that share.
constexpr double kRidgeShare = 0.1, kInvolvedShare = 1e-6;

// T with T' matrix T = I, or an empty matrix if there is none.
MatrixXd inverse_root(const MatrixXd& matrix) {
  const Eigen::LLT<MatrixXd> factor(matrix);
  if (factor.info() != Eigen::Success) return {};
  return factor.matrixU().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
}

// The same after the least shift of the diagonal that allows it.
MatrixXd shifted_inverse_root(MatrixXd matrix) {
  const VectorXd diagonal = matrix.diagonal().cwiseAbs();
  MatrixXd root;
  for (double shift = kFirstShift; root.size() == 0 && shift < kLastShift; shift *= kShiftGrowth) {
    matrix.diagonal() += shift * diagonal;
    root = inverse_root(matrix);
  }
  return root;
}

// Where the ridge outweighs the data, it alone holds the parameters. `ridge_root` has a row for
// each, in directions that the data and the ridge together make orthonormal.
std::vector<Index> held_by_ridge(const MatrixXd& ridge_root) {
  const VectorXd shares = ridge_root.rowwise().squaredNorm();
  std::vector<Index> held;
  if (!(shares.sum() > kRidgeShare)) return held;
  for (Index k = 0; k < shares.size(); ++k) {
    if (shares[k] > kInvolvedShare) held.push_back(k);
  }
  return held;
}

void require_finite_derivatives(const MatrixXd& gram) {
  if (gram.allFinite()) return;
  throw FitError(FitError::Reason::not_finite,
                 "The model's derivatives are not finite. Check that it is defined on both sides "
                 "of each parameter and each uncertain x, or give other start values.");
}

}  // namespace

// Repeated, shifted Cholesky QR (Fukaya et al. 2020): each pass takes up to 1e6 out of the
// condition number.
Basis orthonormal_basis(const Problem& problem, const std::vector<Index>& free,
                        const std::function<MatrixXd(const MatrixXd&)>& gram) {
  const double limit = problem.model.numerical() ? kNumericalCancellation : kExactCancellation;
  const Index size = problem.model.size(), count = static_cast<Index>(free.size());
  Basis out;
  MatrixXd& t = out.directions = MatrixXd::Zero(size, count);
  for (Index j = 0; j < count; ++j) t(free[j], j) = 1;
  out.norms = VectorXd::Zero(size);
  for (int pass = 1;; ++pass) {
    out.gram = gram(t);
    if (problem.anchored) out.gram += prior_information(problem, t);
    require_finite_derivatives(out.gram);
    if (count == 0) return out;
    if (pass == 1) {
      for (Index j = 0; j < count; ++j)
        out.norms[free[j]] = std::sqrt(std::max(0.0, out.gram(j, j)));
    }
    const VectorXd weights = (out.norms.array() > 0).select(out.norms, 1.0);
    const MatrixXd ridge_root = weights.asDiagonal() * t / limit;
    out.ridge = ridge_root.transpose() * ridge_root;
    const MatrixXd whole = out.gram + out.ridge, root = shifted_inverse_root(whole);
    // The sum of the variance inflation factors, which is `count` for orthogonal columns.
    const VectorXd diagonal = whole.diagonal().cwiseAbs();
    const double inflation = diagonal.dot(root.rowwise().squaredNorm());
    if (pass == 1) out.inflation = inflation;
    if (pass == kMostPasses || !(inflation > kHarmlessInflation + static_cast<double>(count))) {
      out.inseparable = held_by_ridge(ridge_root * root);
      return out;
    }
    t = t * root;
  }
}

Result make_result(const Problem& problem, const Curve& frame, const VectorXd& p, double chi2,
                   const MatrixXd& directions, const MatrixXd& information) {
  const MatrixXd inverse = inverse_root(information);
  if (inverse.size() != information.size()) problem.throw_no_minimum();
  Result out;
  out.chi2 = chi2;
  out.dof = problem.dof;
  out.interval_dof = problem.interval_dof();
  const MatrixXd map = to_user(problem.model, frame);
  const MatrixXd root = directions * inverse * problem.error_scale(chi2), user = map * root;
  out.curve = {frame.center, frame.scale, to_array(p), to_array(root), bounds_of(problem)};
  out.params = to_array(map * p);
  out.cov = to_array(user * user.transpose());
  out.root = to_array(user);
  out.at_bound = parameters_on_bounds(problem, p);
  return out;
}

Result make_start(const Problem& problem, const Curve& frame, const VectorXd& p, double chi2) {
  Result out;
  out.chi2 = chi2;
  out.dof = problem.dof;
  out.curve = {frame.center, frame.scale, to_array(p), {}, bounds_of(problem)};
  return out;
}

}  // namespace omnigls::detail
