// R's values to and from the core's. All of this is for R's own thread.
#pragma once

#include <cpp11.hpp>
#include <initializer_list>
#include <string>
#include <vector>

#include "omnigls/omnigls.hpp"

namespace omnigls::r {

using Rows = std::vector<Index>;  // counted from 0

// The element of this name, or NULL.
SEXP field(SEXP list, const char* name);
std::vector<SEXP> elements(SEXP list);

// Of a vector or a matrix of doubles, without a copy. NULL gives an empty one.
View view_of(SEXP numbers);
Array array_of(SEXP numbers);
std::vector<double> vector_of(SEXP numbers);
// From R's integers, which count from 1.
Rows rows_of(SEXP positions);
std::vector<std::string> texts_of(SEXP strings);

template <class T>
T scalar(SEXP list, const char* name) {
  return cpp11::as_cpp<T>(field(list, name));
}

// The place of a word among `choices`.
int choice(SEXP list, const char* name, std::initializer_list<const char*> choices);

cpp11::sexp as_matrix(const Array& array);
cpp11::sexp as_vector(View column);
cpp11::sexp as_positions(const Rows& rows);

// A named list, which is filled one element at a time.
class Fields {
 public:
  template <class T>
  Fields& add(const char* name, const T& value) {
    names_.emplace_back(name);
    values_.emplace_back(converted(value));
    return *this;
  }
  cpp11::sexp list() const;

 private:
  static cpp11::sexp converted(const cpp11::sexp& value) { return value; }
  static cpp11::sexp converted(const Array& value) { return as_matrix(value); }
  static cpp11::sexp converted(const Fields& value) { return value.list(); }
  static cpp11::sexp converted(Index value) { return converted(static_cast<double>(value)); }
  template <class T>
  static cpp11::sexp converted(const T& value) {
    return cpp11::as_sexp(value);
  }

  std::vector<std::string> names_;
  std::vector<cpp11::sexp> values_;
};

}  // namespace omnigls::r
