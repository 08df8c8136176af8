#pragma once

#include <cstdio>
#include <string>

#include "omnigls/arrays.hpp"

namespace omnigls::detail {

// A number for a message.
inline std::string text(double value) {
  if (value != value) return "nan";  // whatever its sign
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.6g", value);
  return digits;
}

// The number of a point, for a message. A front end that numbers points otherwise, as R does,
// builds with OMNIGLS_POINT_MARK: a character that then stands before each such number, for it to
// find.
inline std::string point_text(Index point) {
#ifdef OMNIGLS_POINT_MARK
  return static_cast<char>(OMNIGLS_POINT_MARK) + std::to_string(point);
#else
  return std::to_string(point);
#endif
}

}  // namespace omnigls::detail
