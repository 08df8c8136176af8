#include "solvers/weights/exact_points.hpp"

#include "platform/matrices.hpp"
#include "platform/text.hpp"

namespace omnigls::detail {

void blame_exact_point(const Observations& data, const FitError& failure) {
  if (failure.reason() != FitError::Reason::singular_covariance) return;
  const Covariance* unshared = data.covariance.get();
  while (unshared->base) unshared = unshared->base.get();
  MatrixXd variances(data.n, data.m + data.q);
  for (Index a = 0; a < variances.cols(); ++a) diagonal(*unshared, a, a, &variances(0, a));
  const VectorXd of_x = variances.leftCols(data.m).rowwise().sum();
  const VectorXd least = of_x + variances.rightCols(data.q).rowwise().minCoeff();
  Index first = 0;
  if (least.minCoeff(&first) > 0) return;
  const Index others = (least.array() == 0).count() - 1;
  std::string message = "Point " + point_text(first) + " has no error of its own";
  if (others > 0) message += ", nor have " + std::to_string(others) + " more";
  throw FitError(failure.reason(),
                 message +
                     ", so the covariance of the residuals is not positive definite. Give it an "
                     "error, however small, or leave it out.",
                 first);
}

void blame_vanished_error(const FitError& failure) {
  if (failure.reason() != FitError::Reason::singular_covariance) return;
  throw FitError(failure.reason(),
                 "The fit is drawn to zero at some point, where its relative error vanishes, as "
                 "happens with counts that begin with zeros. Fit a model that stays above zero, "
                 "or add an absolute error.");
}

}  // namespace omnigls::detail
