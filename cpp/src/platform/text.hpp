#pragma once

#include <cstdio>
#include <string>

namespace omnigls::detail {

// A number for a message.
inline std::string text(double value) {
  if (value != value) return "nan";  // whatever its sign
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.6g", value);
  return digits;
}

}  // namespace omnigls::detail
