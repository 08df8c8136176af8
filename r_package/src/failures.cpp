#include "failures.hpp"

#include <charconv>
#include <chrono>

namespace omnigls::r {
namespace {

constexpr char kMark = OMNIGLS_POINT_MARK;  // see point_text in the core
constexpr std::chrono::milliseconds kBetweenChecks{50};

// Puts `shown(point)` in place of each marked number.
template <class Shown>
std::string with_points(const std::string& message, Shown shown) {
  std::string out;
  const char* end = message.data() + message.size();
  for (const char* at = message.data(); at < end;) {
    Index point = 0;
    const bool marked = *at == kMark && std::from_chars(at + 1, end, point).ec == std::errc();
    if (marked) {
      out += shown(point);
      at += 1 + std::to_string(point).size();
    } else {
      out += *at++;
    }
  }
  return out;
}

const char* reason_name(FitError::Reason reason) {
  switch (reason) {
    case FitError::Reason::not_converged:
      return "not_converged";
    case FitError::Reason::not_separable:
      return "not_separable";
    case FitError::Reason::singular_covariance:
      return "singular_covariance";
    case FitError::Reason::not_finite:
      return "not_finite";
    case FitError::Reason::vertical:
      return "vertical";
  }
  return "unknown";
}

cpp11::sexp failure(const char* kind, const std::string& message, Index point = -1,
                    const char* reason = "") {
  const cpp11::sexp out = Fields()
                              .add("kind", kind)
                              .add("message", counted_from_1(message))
                              .add("point", point < 0 ? NA_INTEGER : static_cast<int>(point + 1))
                              .add("reason", reason)
                              .list();
  out.attr("class") = "omnigls_failure";
  return out;
}

}  // namespace

void check_interrupt() {
  using Clock = std::chrono::steady_clock;
  static Clock::time_point last;
  const Clock::time_point now = Clock::now();
  if (now - last < kBetweenChecks) return;
  last = now;
  calling_r(cpp11::check_user_interrupt);
}

SEXP value_or_failure(const std::function<cpp11::sexp()>& work) {
  try {
    return work();
  } catch (const InputError& error) {
    return failure("input", error.what(), error.point());
  } catch (const FitError& error) {
    return failure("fit", error.what(), error.point(), reason_name(error.reason()));
  } catch (const std::bad_alloc&) {
    return failure("memory",
                   "There is not enough free memory for these data. Errors given per point, in "
                   "blocks or as shared errors need far less than a full covariance.");
  } catch (const Jump& jump) {
    throw cpp11::unwind_exception(jump.token);
  }
}

std::string among(const Rows& rows, const std::string& message) {
  return with_points(message, [&](Index point) {
    const bool known = 0 <= point && point < static_cast<Index>(rows.size());
    return kMark + std::to_string(known ? rows[point] : point);
  });
}

std::string counted_from_1(const std::string& message) {
  return with_points(message, [](Index point) { return std::to_string(point + 1); });
}

}  // namespace omnigls::r
