// V, the covariance of K variables at N points, kept in the structure that it has.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "omnigls/data.hpp"
#include "platform/buffer.hpp"

namespace omnigls::detail {

// cov(variable a, variable b), N x N: a dense matrix plus a diagonal, either of which may be null.
struct Block {
  const double* dense = nullptr;
  Index ld = 0;
  bool transposed = false;
  const double* diagonal = nullptr;

  double operator()(Index i, Index j) const {
    const double full = !dense ? 0 : transposed ? dense[j + i * ld] : dense[i + j * ld];
    return diagonal && i == j ? full + diagonal[i] : full;
  }
  bool zero() const { return !dense && !diagonal; }
};

// Ends a switch that returns for each structure. Such a switch has no default, so that the compiler
// names it when a structure is added.
[[noreturn]] inline void throw_unknown_structure() {
  throw std::logic_error("A covariance has an unknown structure.");
}

struct Covariance;
using CovariancePtr = std::shared_ptr<const Covariance>;

struct Part {
  std::vector<Index> points;  // rising, so that a part keeps the order of its points
  CovariancePtr covariance;
};

struct Covariance {
  Covariance(Structure structure, Index points, Index variables);

  Structure kind;
  Index n, vars;
  std::vector<Block> table;    // per_point and dense: vars x vars
  std::vector<Part> parts;     // blocks
  CovariancePtr base;          // shared: V = base + F F'
  std::vector<View> loadings;  // shared: the (N, sources) rows of F for each variable, or empty
  Index sources = 0;
  std::vector<std::shared_ptr<const void>> keep;  // owners of what the pointers point into

  Block& at(Index a, Index b) { return table[static_cast<std::size_t>(a * vars + b)]; }
  const Block& at(Index a, Index b) const { return table[static_cast<std::size_t>(a * vars + b)]; }
  const View& loading(Index a) const { return loadings[static_cast<std::size_t>(a)]; }
  // Uninitialised storage that lives as long as this object.
  double* storage(Index size);
  void set_diagonal(Index a, Index b, const double* values);
  // Point the table at a symmetric (vars n, vars n) matrix.
  void set_full(const double* matrix, Index ld);
  // False if the variable has no error at any point.
  bool uncertain(Index variable) const;
};

struct Observations {
  Index n, m, q;
  Buffer<double> values;  // x then y, column by column
  CovariancePtr covariance;
  bool has_errors;
  bool unchecked = false;
  // Only with relative errors. `covariance` then holds them as they are at `values`.
  std::shared_ptr<const Derivation> derivation{};

  const double* x() const { return values.data(); }
  const double* y() const { return values.data() + n * m; }
  View x_view() const { return {x(), n, m, 1, n}; }
  Index rows() const { return n * q; }
  bool x_errors() const;
};

// The listed points of `old`, with the covariance given.
std::shared_ptr<Observations> values_at(const Observations& old, const std::vector<Index>& points,
                                        CovariancePtr covariance);

// The same values, with another and absolute covariance.
Data with_covariance(const Observations& old, CovariancePtr covariance);

// Unit variance in the last q variables, and none in the first m.
CovariancePtr unit_covariance(Index n, Index m, Index q);
// Independent parts; those that are per-point or blocks themselves are merged.
CovariancePtr assemble(Index n, Index vars, std::vector<Part> parts);
CovariancePtr take(const Covariance& v, const std::vector<Index>& points);
// A dense covariance as its independent blocks, if it has any.
CovariancePtr split(const CovariancePtr& v);
// J_i V_ij J_j'; see Data::transformed.
CovariancePtr transform(const Covariance& v, Index vars, View jacobians);
// out[i] = cov(variable a, variable b) at point i.
void diagonal(const Covariance& v, Index a, Index b, double* out);
Array to_dense(const Covariance& v);

// "x" and "y", or "x1", "x2", ... where there are several.
std::string variable_name(Index variable, Index m, Index vars);

}  // namespace omnigls::detail
