// Confidence limits: from the covariance, from the profile of chi2, and of a dispersion.
#include "entries.hpp"
#include "failures.hpp"
#include "task.hpp"

namespace omnigls::r {
namespace {

// Holding relative errors has lost a fit if it moves it by this many errors, or widens them so.
constexpr double kMoved = 0.01, kWidened = 1.1;

// See noisy_shifts.hpp in the core.
void require_profile(const Fitted& fit, const Result& held, Index k) {
  if (!fit.stated.has_relative_errors() || fit.result.weighted) return;
  const double error = fit.result.standard_errors()(k) / fit.result.scale;
  const bool moved = std::abs(held.params(k) - fit.result.params(k)) > kMoved * error;
  const bool widened = fit.options.information != Information::expected &&
                       held.standard_errors()(k) > kWidened * error;
  if (!moved && !widened) return;
  throw InputError(
      "So many points with errors in x share so large a relative error that chi-square, with the "
      "errors held, is too flat to profile. Use confint() without the profile, or monte_carlo().");
}

std::pair<double, double> profile_of(const Fitted& fit, const Result& held, Index k, double level) {
  const Result& result = fit.result;
  const double error = result.standard_errors()(k), step = held.standard_errors()(k);
  if (error == 0) return {result.params(k), result.params(k)};
  require_profile(fit, held, k);
  // Whatever widens the errors beyond the curvature of chi2 raises the limit of its rise alike.
  const bool is_wider = fit.options.information == Information::sandwich || result.weighted;
  const double factor = (result.interval(level)(k, 1) - result.params(k)) / error;
  const double reach = factor * (is_wider ? error / step : result.scale);
  return profile_limits(fit.weighted(), fit.model, held, k, reach, step,
                        fit.held_options(Information::observed), fit.total);
}

}  // namespace

// For values with these variances, of which a part is known, and the rest was estimated from
// scatter on these degrees of freedom.
cpp11::sexp half_widths(SEXP arguments) {
  const View variance = view_of(field(arguments, "variance"));
  const View known = view_of(field(arguments, "known")), dof = view_of(field(arguments, "dof"));
  if (known.rows != variance.rows || dof.rows != variance.rows) {
    throw InputError("Each variance needs its known part and its degrees of freedom.");
  }
  const auto level = scalar<double>(arguments, "level");
  Result value;
  value.params = Array(1);
  value.root = Array(1, 2);
  value.known_columns = 1;
  Array out(variance.rows, 1, NA_REAL);
  for (Index i = 0; i < variance.rows; ++i) {
    check_interrupt();
    if (std::isnan(variance(i))) continue;
    value.root(0, 0) = std::sqrt(std::max(variance(i) - known(i), 0.0));
    value.root(0, 1) = std::sqrt(known(i));
    value.interval_dof = dof(i);
    out(i) = value.interval(level)(0, 1);
  }
  return as_vector(out);
}

cpp11::sexp profile(SEXP list) {
  const Task task(list);
  const Rows parameters = rows_of(field(list, "parameters"));
  const auto level = scalar<double>(list, "level");
  return on_rows(task.rows, [&] {
    const Fitted fit(task, task.rows, task.options);
    const Result held = fit.held(Information::observed);
    Array out(parameters.size(), 2);
    for (Index i = 0; i < out.rows(); ++i) {
      if (parameters[i] < 0 || parameters[i] >= held.params.size()) {
        throw InputError("There is no such parameter.");
      }
      std::tie(out(i, 0), out(i, 1)) = profile_of(fit, held, parameters[i], level);
    }
    return as_matrix(out);
  });
}

cpp11::sexp dispersion_limits(SEXP list) {
  const Task task(list);
  const auto best = scalar<double>(list, "best"), rise = scalar<double>(list, "rise");
  return on_rows(task.rows, [&] {
    Storage storage;
    const auto limits =
        dispersion_interval(task.points.take(task.rows, storage), task.recipe.for_rows(task.rows),
                            task.options, best, rise);
    return as_vector(std::vector<double>{limits.first, limits.second});
  });
}

}  // namespace omnigls::r
