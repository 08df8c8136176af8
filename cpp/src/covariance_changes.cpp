#include "covariance_changes.hpp"

#include <Eigen/Cholesky>

#include "omnigls/errors.hpp"
#include "system.hpp"

namespace omnigls::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Shares of each variance to add, in turn. The first covers a singular matrix, and the last as much
// rounding as the input checks let through.
constexpr double kTraces[] = {1e-11, 1e-7, 1e-4, 3e-2};

void rescale_table(const Covariance& v, const double* factors, Covariance& out) {
  const Index n = v.n;
  for (Index a = 0; a < v.vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      const Block& block = v.at(a, b);
      const double* left = factors + a * n;
      const double* right = factors + b * n;
      if (block.dense) {
        double* full = out.own(n * n);
        for (Index j = 0; j < n; ++j) {
          for (Index i = 0; i < n; ++i) full[i + j * n] = block(i, j) * (left[i] * right[j]);
        }
        out.at(b, a) = {full, n, true};
        out.at(a, b) = {full, n, false};
      } else if (block.diagonal) {
        double* entries = out.own(n);
        for (Index i = 0; i < n; ++i) entries[i] = block.diagonal[i] * left[i] * right[i];
        out.set_diagonal(a, b, entries);
      }
    }
  }
}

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
  Eigen::Map<MatrixXd> entries(out->own(n * vars * vars), n, vars * vars);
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

}  // namespace

std::vector<double> gathered(const Part& part, const double* whole, Index n, Index vectors) {
  std::vector<double> out;
  out.reserve(part.points.size() * vectors);
  for (Index a = 0; a < vectors; ++a) {
    for (Index i : part.points) out.push_back(whole[a * n + i]);
  }
  return out;
}

CovariancePtr add_own(const CovariancePtr& v, const Covariance& extra, double factor) {
  auto out = std::make_shared<Covariance>(*v);
  if (v->base) out->base = add_own(v->base, extra, factor);
  for (Part& part : out->parts) {
    part.covariance = add_own(part.covariance, *take(extra, part.points), factor);
  }
  for (Index a = 0; !v->table.empty() && a < v->vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      const double* added = extra.at(a, b).diagonal;
      if (!added) continue;
      const double* old = v->at(a, b).diagonal;
      double* sum = out->own(v->n);
      for (Index i = 0; i < v->n; ++i) sum[i] = factor * added[i] + (old ? old[i] : 0);
      out->set_diagonal(a, b, sum);
    }
  }
  return out;
}

CovariancePtr add_variances(const CovariancePtr& v, const double* variances) {
  Covariance extra(Structure::per_point, v->n, v->vars);
  for (Index a = 0; a < v->vars; ++a) extra.set_diagonal(a, a, variances + a * v->n);
  return add_own(v, extra);
}

CovariancePtr rescaled(const Covariance& v, const double* factors) {
  const Index n = v.n;
  auto out = std::make_shared<Covariance>(v.kind, n, v.vars);
  for (const Part& part : v.parts) {
    const std::vector<double> part_factors = gathered(part, factors, n, v.vars);
    out->parts.push_back({part.points, rescaled(*part.covariance, part_factors.data())});
  }
  if (!v.table.empty()) rescale_table(v, factors, *out);
  if (!v.base) return out;
  out->base = rescaled(*v.base, factors);
  out->sources = v.sources;
  for (Index a = 0; a < v.vars; ++a) {
    if (v.loading(a).empty()) continue;
    double* rows = out->own(n * v.sources);
    for (Index k = 0; k < v.sources; ++k) {
      for (Index i = 0; i < n; ++i) rows[i + k * n] = v.loading(a)(i, k) * factors[a * n + i];
    }
    out->loadings[a] = {rows, n, v.sources, 1, n};
  }
  return out;
}

CovariancePtr own_errors(const CovariancePtr& v) {
  if (v->kind == Structure::per_point) return v;
  if (v->kind == Structure::shared) return own_errors(v->base);
  if (v->kind == Structure::dense) return given_the_others(v);
  std::vector<Part> parts;
  for (const Part& part : v->parts) parts.push_back({part.points, own_errors(part.covariance)});
  return assemble(v->n, v->vars, std::move(parts));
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
