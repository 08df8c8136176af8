#include "systems/system.hpp"

#include <algorithm>

#include "omnigls/errors.hpp"
#include "platform/threads.hpp"

namespace omnigls::detail {

std::unique_ptr<System> make_system(const Covariance& v, Index m) {
  switch (v.kind) {
    case Structure::per_point:
      return per_point_system(v, m);
    case Structure::blocks:
      return block_system(v, m);
    case Structure::shared:
      return shared_system(v, m);
    case Structure::dense:
      return dense_system(v, m);
  }
  throw_unknown_structure();
}

void multiply_diagonals(const Covariance& v, const double* const* in, double* const* out) {
  for (Index a = 0; a < v.vars; ++a) {
    for (Index b = 0; b < v.vars; ++b) {
      const double *entries = v.at(a, b).diagonal, *source = in[b];
      double* target = out[a];
      if (!entries || !source || !target) continue;
      for_slices(v.n, [=](Index first, Index last) {
        for (Index i = first; i < last; ++i) target[i] += entries[i] * source[i];
      });
    }
  }
}

void multiply_jacobian(System& system, const Observations& data, const double* slopes,
                       const double* w, Index variables, double* out) {
  const Index n = data.n, m = data.m;
  std::vector<double> pulled(slopes ? n * m : 0);
  std::vector<const double*> in(m + data.q);
  std::vector<double*> targets(m + data.q);
  for (Index j = 0; j < data.q; ++j) {
    in[m + j] = w + j * n;
    for (Index l = 0; slopes && l < m; ++l) {
      const double* d = slopes + (j * m + l) * n;
      for (Index i = 0; i < n; ++i) pulled[l * n + i] -= d[i] * w[j * n + i];
      in[l] = &pulled[l * n];
    }
  }
  for (Index a = 0; a < variables; ++a) targets[a] = out + a * n;
  std::fill_n(out, variables * n, 0.0);
  system.multiply(in.data(), targets.data());
}

void residual_variances(const Observations& data, const double* slopes, double* out) {
  const Index n = data.n, m = data.m;
  std::vector<double> v(n);
  for (Index j = 0; j < data.q; ++j) {
    double* s = out + j * n;
    diagonal(*data.covariance, m + j, m + j, s);
    for (Index l = 0; slopes && l < m; ++l) {
      const double* d = slopes + j * m * n;
      diagonal(*data.covariance, l, m + j, v.data());
      for (Index i = 0; i < n; ++i) s[i] -= 2 * d[l * n + i] * v[i];
      for (Index k = 0; k < m; ++k) {
        diagonal(*data.covariance, l, k, v.data());
        for (Index i = 0; i < n; ++i) s[i] += d[l * n + i] * d[k * n + i] * v[i];
      }
    }
  }
}

void throw_singular(const char* where) {
  throw FitError(FitError::Reason::singular_covariance,
                 std::string("The covariance of the residuals is not positive definite ") + where +
                     ": some point, or combination of points, has no error across the curve. Look "
                     "for points with no error of their own, for repeated points whose errors are "
                     "fully correlated, and for correlations that contradict each other.");
}

}  // namespace omnigls::detail
