// Optional LAPACK routines for the Cholesky factors of large matrices.
#pragma once

namespace omnigls {

/// Fortran-style routines with 32-bit integers. If one refuses its arguments, with a negative
/// `info`, the built-in factorisation takes over.
struct Lapack {
  void (*dpotrf)(char* uplo, int* n, double* a, int* lda, int* info) = nullptr;
  void (*spotrf)(char* uplo, int* n, float* a, int* lda, int* info) = nullptr;
};

/// Use these routines from now on; `{}` returns to the built-in factorisation.
/// A build with `OMNIGLS_WITH_LAPACK=ON` starts with those of the linked LAPACK.
void set_lapack(const Lapack& routines);

}  // namespace omnigls
