// S, the covariance of the residuals: the one interface through which the solvers see V.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

// Vectors of one length, `ld` apart.
struct Columns {
  double* data;
  Index ld, count;
  double* operator[](Index j) const { return data + j * ld; }
};

// With D = df/dx, the residuals have the Jacobian J = [-D, I], and S = J V J'. Residuals are
// ordered by response, then by point. `slopes` holds df_j/dx_l as vector j * m + l of length n, or
// is null where all are zero. A System is the workspace of one fit, on one thread.
class System {
 public:
  enum class Mode {
    solves,    // only `solve` will be called, which may then iterate on an older factor
    exact,     // everything may be called
    reversed,  // as exact, and `whiten` applies the upper triangular U of the paper's eq. 20
  };

  virtual ~System() = default;
  // Form and factorise S. False if it is not positive definite, which `solve` may find out later.
  virtual bool factor(const double* slopes, Mode mode) = 0;
  virtual bool solve(Columns x) = 0;
  // x <- W x and x <- W' x, for a W with W' W = S^-1.
  virtual void whiten(Columns x) = 0;
  virtual void whiten_transposed(Columns x) = 0;
  virtual double log_det() = 0;
  virtual void inverse_diagonal(double* out) = 0;
  // out[j * n + i] = the entry of S^-1 between responses j and `response`, both of point i.
  virtual void inverse_within_points(Index response, double* out) = 0;
  // out[a] += sum over b of V_ab in[b], by variable. Null entries are skipped. Needs no factor.
  virtual void multiply(const double* const* in, double* const* out) = 0;
};

// `v` must outlive the result. Its first m variables are the predictors.
std::unique_ptr<System> make_system(const Covariance& v, Index m);
std::unique_ptr<System> per_point_system(const Covariance& v, Index m);
std::unique_ptr<System> dense_system(const Covariance& v, Index m);
std::unique_ptr<System> block_system(const Covariance& v, Index m);
std::unique_ptr<System> shared_system(const Covariance& v, Index m);

// The part of `multiply` that the diagonals of a table give.
void multiply_diagonals(const Covariance& v, const double* const* in, double* const* out);
// out = V J' w, by variable, for the first `variables` of them.
void multiply_jacobian(System& system, const Observations& data, const double* slopes,
                       const double* w, Index variables, double* out);
// The diagonal of S.
void residual_variances(const Observations& data, const double* slopes, double* out);

[[noreturn]] void throw_singular(const char* where);

}  // namespace omnigls::detail
