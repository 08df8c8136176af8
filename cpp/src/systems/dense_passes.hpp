// Passes over large matrices, which memory traffic bounds: each reads its matrix once, on all
// cores.
#pragma once

#include "systems/system.hpp"

namespace omnigls::detail {

// Forms the lower triangle of S from a dense V; the upper is scratch space.
class DenseFormer {
 public:
  DenseFormer(const Covariance& v, Index m);
  void form(const double* slopes, double* s, Index ld);

 private:
  void form_block(Index j, Index k, bool with_slopes, double* s, Index ld);

  const Covariance& v_;
  Index m_;
  Buffer<double> weights_;  // a vector of ones, then minus each slope
  struct Source {
    const Block* block;
    const double *left, *right;
  };
  std::vector<Source> sources_;
};

// `System::multiply` for a dense V.
void multiply_dense(const Covariance& v, const double* const* in, double* const* out);
// out = A x, from the lower triangle of A.
void multiply_symmetric(const double* a, Index ld, Index n, Columns x, Columns out);

}  // namespace omnigls::detail
