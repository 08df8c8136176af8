#include "solvers/priors.hpp"

#include <Eigen/Cholesky>

namespace omnigls::detail {
namespace {

// What a computed correlation matrix may be off from symmetry, or from ones on its diagonal.
constexpr double kCorrelationRounding = 1e-9;
// A prior that the others determine to within this share of its error is rounding noise.
constexpr double kLeastPriorPivot = 1e-6;

Eigen::Map<const VectorXd> weights(const PriorRow& row) {
  return {row.data(), static_cast<Index>(row.size())};
}

double misfit(const Problem& problem, const PriorRow& row, const VectorXd& p) {
  double sum = 0;
  for (Index k = 0; k < p.size(); ++k) sum += row[k] * (problem[k].mean - p[k]);
  return sum;
}

}  // namespace

MatrixXd prior_root(const Problem& problem, const std::vector<Index>& parameters) {
  const Index count = static_cast<Index>(parameters.size()), size = problem.model.size();
  const Array& given = problem.options.prior_correlation;
  MatrixXd root = MatrixXd::Identity(count, count);
  if (given.size() > 0 && count > 0) {
    if (given.rows() != size || given.cols() != size) {
      throw InputError("The priors' correlations need a row and a column for each of the " +
                       std::to_string(size) + " parameters.");
    }
    const MatrixXd correlation = to_matrix(given)(parameters, parameters);
    const Eigen::LLT<MatrixXd> factor(correlation);
    root = factor.matrixL();
    const bool well_formed = correlation.allFinite() &&
                             correlation.isApprox(correlation.transpose(), kCorrelationRounding) &&
                             correlation.diagonal().isOnes(kCorrelationRounding);
    if (!well_formed || factor.info() != Eigen::Success ||
        root.diagonal().minCoeff() < kLeastPriorPivot) {
      throw InputError(
          "The correlations of the priors must form a symmetric, positive definite matrix. If one "
          "prior follows from the others, leave it out; if x is far from zero, centre it.");
    }
  }
  for (Index j = 0; j < count; ++j) root.row(j) *= problem[parameters[j]].sigma;
  return root;
}

std::vector<PriorRow> whiten_priors(const Problem& problem) {
  std::vector<Index> parameters;
  for (Index k = 0; k < problem.model.size(); ++k) {
    if (problem.has_prior(k)) parameters.push_back(k);
  }
  const Index count = static_cast<Index>(parameters.size());
  const MatrixXd inverse = prior_root(problem, parameters)
                               .triangularView<Eigen::Lower>()
                               .solve(MatrixXd::Identity(count, count));
  std::vector<PriorRow> rows(count, PriorRow(problem.model.size()));
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k <= j; ++k) rows[j][parameters[k]] = inverse(j, k);
  }
  return rows;
}

MatrixXd prior_information(const Problem& problem, const MatrixXd& directions) {
  MatrixXd out = MatrixXd::Zero(directions.cols(), directions.cols());
  for (const PriorRow& row : problem.prior_rows) {
    const VectorXd along = directions.transpose() * weights(row);
    out += along * along.transpose();
  }
  return out;
}

VectorXd prior_pull(const Problem& problem, const VectorXd& p) {
  VectorXd out = VectorXd::Zero(p.size());
  for (const PriorRow& row : problem.prior_rows) out += misfit(problem, row, p) * weights(row);
  return out;
}

double prior_chi2(const Problem& problem, const VectorXd& p) {
  double sum = 0;
  for (const PriorRow& row : problem.prior_rows) sum += std::pow(misfit(problem, row, p), 2);
  return sum;
}

}  // namespace omnigls::detail
