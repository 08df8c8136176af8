#include "convert.hpp"

#include <algorithm>
#include <cstring>

namespace omnigls::r {
namespace {

// A stored fit is a list that anyone can change, so its types are not taken on trust.
void require_type(SEXP value, int type) {
  if (static_cast<int>(TYPEOF(value)) == type) return;
  throw InputError("This is not an object that omnigls made, or it has been changed. Fit again.");
}

}  // namespace

SEXP field(SEXP list, const char* name) {
  require_type(list, VECSXP);
  const SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t k = 0; k < Rf_xlength(names); ++k) {
    if (std::strcmp(CHAR(STRING_ELT(names, k)), name) == 0) return VECTOR_ELT(list, k);
  }
  return R_NilValue;
}

std::vector<SEXP> elements(SEXP list) {
  std::vector<SEXP> out;
  if (list == R_NilValue) return out;
  require_type(list, VECSXP);
  for (R_xlen_t k = 0; k < Rf_xlength(list); ++k) out.push_back(VECTOR_ELT(list, k));
  return out;
}

View view_of(SEXP numbers) {
  if (numbers == R_NilValue) return {};
  require_type(numbers, REALSXP);
  const bool is_matrix = Rf_isMatrix(numbers);
  const Index rows = is_matrix ? Rf_nrows(numbers) : Rf_xlength(numbers);
  const Index cols = is_matrix ? Rf_ncols(numbers) : 1;
  // Asking for the numbers of a compact sequence makes them, which can fail.
  return {cpp11::safe[REAL_RO](numbers), rows, cols, 1, rows};
}

Array array_of(SEXP numbers) {
  const View view = view_of(numbers);
  Array out(view.rows, view.cols);
  std::copy_n(view.data, out.size(), out.data());
  return out;
}

std::vector<double> vector_of(SEXP numbers) {
  const View view = view_of(numbers);
  return {view.data, view.data + view.rows * view.cols};
}

Rows rows_of(SEXP positions) {
  if (positions == R_NilValue) return {};
  require_type(positions, INTSXP);
  const int* first = cpp11::safe[INTEGER_RO](positions);
  Rows out(first, first + Rf_xlength(positions));
  for (Index& row : out) --row;
  return out;
}

std::vector<std::string> texts_of(SEXP strings) {
  std::vector<std::string> out;
  for (const cpp11::r_string& text : cpp11::strings(strings)) out.emplace_back(text);
  return out;
}

int choice(SEXP list, const char* name, std::initializer_list<const char*> choices) {
  const auto word = scalar<std::string>(list, name);
  const auto found = std::find(choices.begin(), choices.end(), word);
  if (found == choices.end()) throw InputError(name + (" cannot be \"" + word + "\"."));
  return static_cast<int>(found - choices.begin());
}

cpp11::sexp as_matrix(const Array& array) {
  const cpp11::sexp out = cpp11::safe[Rf_allocMatrix](REALSXP, static_cast<int>(array.rows()),
                                                      static_cast<int>(array.cols()));
  std::copy_n(array.data(), array.size(), REAL(out));
  return out;
}

cpp11::sexp as_vector(View column) {
  const cpp11::sexp out = cpp11::safe[Rf_allocVector](REALSXP, column.rows);
  for (Index i = 0; i < column.rows; ++i) REAL(out)[i] = column(i);
  return out;
}

cpp11::sexp as_positions(const Rows& rows) {
  const cpp11::sexp out = cpp11::safe[Rf_allocVector](INTSXP, static_cast<R_xlen_t>(rows.size()));
  std::transform(rows.begin(), rows.end(), INTEGER(out),
                 [](Index row) { return static_cast<int>(row + 1); });
  return out;
}

cpp11::sexp Fields::list() const {
  const auto count = static_cast<R_xlen_t>(values_.size());
  const cpp11::sexp out = cpp11::safe[Rf_allocVector](VECSXP, count);
  for (R_xlen_t k = 0; k < count; ++k) SET_VECTOR_ELT(out, k, values_[k]);
  const cpp11::sexp names = cpp11::as_sexp(names_);
  cpp11::safe[Rf_setAttrib](out, R_NamesSymbol, names);
  return out;
}

}  // namespace omnigls::r
