// How failures cross between R and C++.
//
// R leaves a call by a long jump, which would skip destructors and strand threads. So cpp11 stops
// each jump and throws in its place, and the jump goes on once the C++ frames are gone. The other
// way, the core's exceptions are returned as a value, from which R makes a condition.
#pragma once

#include <functional>

#include "convert.hpp"

namespace omnigls::r {

// A jump on its way out. It is no std::exception, since a batch goes on after one of those.
struct Jump {
  SEXP token;
};

// For R code that is called from within the core.
template <class Call>
void calling_r(Call call) {
  try {
    call();
  } catch (const cpp11::unwind_exception& jump) {
    throw Jump{jump.token};
  }
}

// For `Options::interrupt`.
void check_interrupt();

// What `work` returns, or else a list of the class "omnigls_failure".
SEXP value_or_failure(const std::function<cpp11::sexp()>& work);

// The core numbers the points that it was given, from 0. This puts their `rows` in a message.
std::string among(const Rows& rows, const std::string& message);
// The same message for R, which counts from 1.
std::string counted_from_1(const std::string& message);

// Calls `work` on these rows, and numbers the points in what it throws by them.
template <class Work>
auto on_rows(const Rows& rows, Work work) {
  const auto row = [&](Index point) { return point < 0 ? point : rows.at(point); };
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(among(rows, error.what()), row(error.point()));
  } catch (const FitError& error) {
    throw FitError(error.reason(), among(rows, error.what()), row(error.point()));
  }
}

}  // namespace omnigls::r
