#include "covariance/changes.hpp"

namespace omnigls::detail {
namespace {

void rescale_table(const Covariance& v, const double* factors, Covariance& out) {
  const Index n = v.n;
  for (Index a = 0; a < v.vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      const Block& block = v.at(a, b);
      const double* left = factors + a * n;
      const double* right = factors + b * n;
      if (block.dense) {
        double* full = out.storage(n * n);
        for (Index j = 0; j < n; ++j) {
          for (Index i = 0; i < n; ++i) full[i + j * n] = block(i, j) * (left[i] * right[j]);
        }
        out.at(b, a) = {full, n, true};
        out.at(a, b) = {full, n, false};
      } else if (block.diagonal) {
        double* entries = out.storage(n);
        for (Index i = 0; i < n; ++i) entries[i] = block.diagonal[i] * left[i] * right[i];
        out.set_diagonal(a, b, entries);
      }
    }
  }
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
      double* sum = out->storage(v->n);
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
    double* rows = out->storage(n * v.sources);
    for (Index k = 0; k < v.sources; ++k) {
      for (Index i = 0; i < n; ++i) rows[i + k * n] = v.loading(a)(i, k) * factors[a * n + i];
    }
    out->loadings[a] = {rows, n, v.sources, 1, n};
  }
  return out;
}

}  // namespace omnigls::detail
