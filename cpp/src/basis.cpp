#include "basis.hpp"

#include <Eigen/Cholesky>

namespace omnigls::detail {
namespace {

// T with T' matrix T = I, or an empty matrix if there is none.
MatrixXd inverse_root(const MatrixXd& matrix) {
  const Eigen::LLT<MatrixXd> factor(matrix);
  if (factor.info() != Eigen::Success) return {};
  return factor.matrixU().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
}

}  // namespace

VectorXd admissible(const Problem& problem, VectorXd p) {
  for (Index k = 0; k < p.size(); ++k) {
    p[k] =
        problem.fixed(k) ? problem[k].mean : std::clamp(p[k], problem[k].lower, problem[k].upper);
  }
  return p;
}

std::vector<Index> free_parameters(const Problem& problem, const VectorXd& p,
                                   const VectorXd* direction) {
  std::vector<Index> free;
  for (Index k = 0; k < p.size(); ++k) {
    const bool held =
        direction && p[k] == ((*direction)[k] > 0 ? problem[k].upper : problem[k].lower);
    if (!problem.fixed(k) && !held) free.push_back(k);
  }
  return free;
}

// Repeated, shifted Cholesky QR: each pass takes up to 1e6 out of the condition number.
Basis orthonormal_basis(const Problem& problem, const std::vector<Index>& free,
                        const std::function<MatrixXd(const MatrixXd&)>& gram) {
  // Columns that cancel by more than this are rounding error, or that of numerical derivatives.
  const double limit = problem.model.linear() ? 1e13 : 1e10;
  const Index size = problem.model.size(), count = static_cast<Index>(free.size());
  Basis out;
  MatrixXd& t = out.directions = MatrixXd::Zero(size, count);
  for (Index j = 0; j < count; ++j) t(free[j], j) = 1;
  out.norms = VectorXd::Zero(size);
  VectorXd weights = VectorXd::Ones(size);
  for (int pass = 0;; ++pass) {
    out.gram = gram(t);
    if (problem.anchored) out.gram += prior_information(problem, t);
    if (!out.gram.allFinite()) {
      throw FitError(
          FitError::Reason::not_finite,
          "The model's derivatives are not finite. Check that it is defined on both sides "
          "of each parameter and each uncertain x, or give other start values.");
    }
    for (Index j = 0; pass == 0 && j < count; ++j) {
      out.norms[free[j]] = std::sqrt(std::max(0.0, out.gram(j, j)));
      if (out.norms[free[j]] > 0) weights[free[j]] = out.norms[free[j]];
    }
    const MatrixXd scaled = weights.asDiagonal() * t / limit;
    out.ridge = scaled.transpose() * scaled;
    MatrixXd shifted = out.gram + out.ridge, root;
    const VectorXd diagonal = shifted.diagonal().cwiseAbs();
    for (double shift = 1e-13; count > 0 && root.size() == 0 && shift < 1e9; shift *= 100) {
      shifted.diagonal() += shift * diagonal;
      root = inverse_root(shifted);
    }
    if (count == 0) return out;
    if (pass < 4 && diagonal.dot(root.rowwise().squaredNorm()) > 1e4 + static_cast<double>(count)) {
      t = t * root;
      continue;
    }
    // Where the ridge outweighs the data, it alone holds the parameters.
    const VectorXd held = (scaled * root).rowwise().squaredNorm();
    for (Index k = 0; held.sum() > 0.1 && k < size; ++k) {
      if (held[k] > 1e-6) out.inseparable.push_back(k);
    }
    return out;
  }
}

Result make_result(const Problem& problem, const Curve& frame, const VectorXd& p, double chi2,
                   const MatrixXd& directions, const MatrixXd& information) {
  const MatrixXd inverse = inverse_root(information);
  if (inverse.size() != information.size()) {
    problem.throw_unconverged("it stopped where chi-square is level, but not at a minimum");
  }
  Result out;
  out.chi2 = chi2, out.dof = problem.dof;
  out.interval_dof = problem.interval_dof();
  const MatrixXd map = to_user(problem.model, frame);
  const MatrixXd root = directions * inverse * problem.error_scale(chi2), user = map * root;
  out.curve = {frame.center, frame.scale, to_array(p), to_array(root)};
  out.params = to_array(map * p);
  out.cov = to_array(user * user.transpose());
  out.root = to_array(user);
  for (Index k = 0; k < p.size(); ++k) {
    if (!problem.fixed(k) && (p[k] == problem[k].lower || p[k] == problem[k].upper))
      out.at_bound.push_back(k);
  }
  return out;
}

}  // namespace omnigls::detail
