// The library reports through these exceptions; it never prints or aborts.
#pragma once

#include <stdexcept>
#include <string>

#include "omnigls/arrays.hpp"

namespace omnigls {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data or the options cannot be used as given.
class InputError : public Error {
 public:
  explicit InputError(const std::string& message, Index point = -1)
      : Error(message), point_(point) {}
  /// The index of the point at fault, or -1 if it is not one point.
  Index point() const { return point_; }

 private:
  Index point_;
};

/// The input is well formed, but the fit has no answer to give.
class FitError : public Error {
 public:
  enum class Reason { not_converged, not_separable, singular_covariance, not_finite, vertical };
  FitError(Reason reason, const std::string& message, Index point = -1)
      : Error(message), reason_(reason), point_(point) {}
  Reason reason() const { return reason_; }
  /// The index of the point at fault, or -1 if it is not one point.
  Index point() const { return point_; }

 private:
  Reason reason_;
  Index point_;
};

}  // namespace omnigls
