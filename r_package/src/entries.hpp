// The functions that R calls. Each takes one argument, and init.cpp registers them.
#pragma once

#include "convert.hpp"

namespace omnigls::r {

// fit.cpp
cpp11::sexp fit_rows(SEXP task);
cpp11::sexp predict_at(SEXP arguments);

// intervals.cpp
cpp11::sexp half_widths(SEXP arguments);
cpp11::sexp profile(SEXP task);
cpp11::sexp dispersion_limits(SEXP task);

// batch.cpp
cpp11::sexp fit_groups(SEXP task);
cpp11::sexp refit_draws(SEXP task);

// isoplotr.cpp
cpp11::sexp fit_york_table(SEXP table);
cpp11::sexp fit_ogls_table(SEXP table);

}  // namespace omnigls::r
