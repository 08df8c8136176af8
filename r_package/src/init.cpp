// Registers the functions that R calls, and hands R's LAPACK to the core.
#include <R_ext/RS.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include "entries.hpp"
#include "failures.hpp"

#define CPP11_PARTIAL  // or the next header would open its namespace to every file
#include <cpp11/declarations.hpp>

// Fortran passes the length of each character argument last.
extern "C" void F77_NAME(dpotrf)(const char*, const int*, double*, const int*, int*, std::size_t);

namespace omnigls::r {
namespace {

// R's own LAPACK has no single precision, so those factors are always the core's.
cpp11::sexp use_lapack(SEXP wanted) {
  Lapack routines;
  if (cpp11::as_cpp<bool>(wanted)) {
    routines.dpotrf = [](char* triangle, int* n, double* a, int* ld, int* info) {
      F77_CALL(dpotrf)(triangle, n, a, ld, info, 1);
    };
  }
  set_lapack(routines);
  return R_NilValue;
}

template <cpp11::sexp (*Function)(SEXP)>
SEXP entry(SEXP argument) {
  BEGIN_CPP11
  return value_or_failure([argument] { return Function(argument); });
  END_CPP11
}

template <cpp11::sexp (*Function)(SEXP)>
R_CallMethodDef method(const char* name) {
  // By way of the one type of function that may be cast to any other.
  return {name, reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(&entry<Function>)), 1};
}

}  // namespace
}  // namespace omnigls::r

extern "C" attribute_visible void R_init_omnigls(DllInfo* library) {
  using namespace omnigls::r;
  static const R_CallMethodDef methods[] = {method<fit_rows>("fit_rows"),
                                            method<predict_at>("predict_at"),
                                            method<half_widths>("half_widths"),
                                            method<profile>("profile"),
                                            method<dispersion_limits>("dispersion_limits"),
                                            method<fit_groups>("fit_groups"),
                                            method<refit_draws>("refit_draws"),
                                            method<fit_york_table>("fit_york_table"),
                                            method<fit_ogls_table>("fit_ogls_table"),
                                            method<use_lapack>("use_lapack"),
                                            {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, methods, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
