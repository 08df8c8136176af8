#include "systems/own_errors.hpp"

#include <Eigen/Cholesky>

#include "covariance/changes.hpp"
#include "omnigls/errors.hpp"
#include "platform/matrices.hpp"
#include "systems/system.hpp"

namespace omnigls::detail {
namespace {

// Shares of each variance to add, in turn. The first covers a singular matrix, and the last as much
// rounding as the input checks let through.
constexpr double kTraces[] = {1e-11, 1e-7, 1e-4, 3e-2};

// The covariance of a point given all the others is the inverse of its own block of V^-1.
CovariancePtr given_the_others(const CovariancePtr& v) {
  const Index n = v->n, vars = v->vars;
  const VectorXd ones = VectorXd::Ones(vars * n);
  const CovariancePtr definite = made_definite(v, ones.data());
  if (!definite) {
    throw InputError(
        "The covariance is not positive semi-definite, so its points have no errors of their own. "
        "Check its correlations.");
  }
  const auto system = make_system(*definite, 0);
  system->factor(nullptr, System::Mode::exact);
  MatrixXd precisions(vars * n, vars);
  for (Index b = 0; b < vars; ++b) system->inverse_within_points(b, &precisions(0, b));

  auto out = std::make_shared<Covariance>(Structure::per_point, n, vars);
  Eigen::Map<MatrixXd> entries(out->storage(n * vars * vars), n, vars * vars);
  for (Index i = 0; i < n; ++i) {
    const MatrixXd precision = precisions(Eigen::seqN(i, vars, n), Eigen::all);
    MatrixXd cov = precision.llt().solve(MatrixXd::Identity(vars, vars));
    for (Index a = 0; a < vars; ++a) {
      if (v->at(a, a)(i, i) == 0) cov(a, a) = 0;
    }
    entries.row(i) = cov.reshaped();
  }
  for (Index a = 0; a < vars; ++a) {
    for (Index b = 0; b <= a; ++b) out->set_diagonal(a, b, &entries(0, a * vars + b));
  }
  return out;
}

CovariancePtr within_parts(const Covariance& v) {
  std::vector<Part> parts;
  for (const Part& part : v.parts) parts.push_back({part.points, own_errors(part.covariance)});
  return assemble(v.n, v.vars, std::move(parts));
}

}  // namespace

CovariancePtr own_errors(const CovariancePtr& v) {
  switch (v->kind) {
    case Structure::per_point:
      return v;
    case Structure::blocks:
      return within_parts(*v);
    case Structure::shared:
      return own_errors(v->base);
    case Structure::dense:
      return given_the_others(v);
  }
  throw_unknown_structure();
}

CovariancePtr made_definite(const CovariancePtr& v, const double* exact_variance) {
  VectorXd variances(v->vars * v->n);
  for (Index a = 0; a < v->vars; ++a) diagonal(*v, a, a, &variances[a * v->n]);
  const Eigen::Map<const VectorXd> where_exact(exact_variance, variances.size());
  for (const double trace : kTraces) {
    const VectorXd extra = (variances.array() > 0).select(trace * variances, where_exact);
    const CovariancePtr out = add_variances(v, extra.data());
    if (make_system(*out, 0)->factor(nullptr, System::Mode::exact)) return out;
  }
  return nullptr;
}

}  // namespace omnigls::detail
