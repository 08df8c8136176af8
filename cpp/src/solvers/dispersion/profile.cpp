// The profile method (eqs. 25 and 26 of Daëron & Vermeesch 2024): the dispersion s that minimises
// the deviance, chi2 + ln|V|, with the parameters and the true x at their best for each s.
//
// The deviance can have several minima. So it is scanned in the t of inflation.hpp, and each dip is
// refined. Its curvature gives the error of s, and its rise the limits.
#include "solvers/crossing.hpp"
#include "solvers/dispersion/deviance.hpp"
#include "solvers/dispersion/methods.hpp"
#include "solvers/minimum.hpp"
#include "solvers/weights/estimated_errors.hpp"
#include "solvers/weights/reweighting.hpp"

namespace omnigls::detail {
namespace {

constexpr double kScanSlack = 1.001;  // so that rounding cannot drop the last step of the scan
// The t that tells a minimum at no dispersion from one just beside it.
constexpr double kBarelyAny = 1e-5;
// The share of the variance over which the deviance is differenced twice: long enough for the
// digits of a fit, and short enough for a parabola.
constexpr double kCurvatureStep = 3e-3;

double best_variance(Deviance& deviance) {
  const auto f = [&](double t) { return deviance(deviance.inflation.variance_at(t)); };
  const auto [spacing, top] = deviance.inflation.scan();
  std::vector<Sample> grid;
  const auto lower = [](const Sample& a, const Sample& b) { return a.value < b.value; };
  for (double t = 0; t < top * kScanSlack || grid.back().value < grid[grid.size() - 2].value;
       t += spacing) {
    if (t > top + kBeyondScan) throw_unlimited_dispersion();
    grid.push_back({t, f(t)});
  }
  if (std::isinf(std::min_element(grid.begin(), grid.end(), lower)->value))
    throw_singular("at any dispersion");
  Sample best = grid[0];
  if (grid[0].value <= grid[1].value) {
    const Sample barely{kBarelyAny, f(kBarelyAny)};
    if (barely.value < best.value) best = minimum(f, grid[0], barely, grid[1]);
  }
  for (std::size_t k = 1; k + 1 < grid.size(); ++k) {
    if (!(grid[k].value < grid[k - 1].value && grid[k].value <= grid[k + 1].value)) continue;
    best = std::min(best, minimum(f, grid[k - 1], grid[k], grid[k + 1]), lower);
  }
  return deviance.inflation.variance_at(best.t);
}

// Sets the error of the dispersion from the curvature of the deviance. Returns how far the
// parameters move with it, by one sigma of it: their share of the joint Hessian.
VectorXd add_dispersion_error(Deviance& deviance, DispersionResult& out) {
  const double variance = out.dispersion * out.dispersion;
  const double step = std::min(variance, kCurvatureStep * (variance + deviance.inflation.floor));
  const Deviance::Point below = deviance.at(variance - step, Information::expected);
  const Deviance::Point above = deviance.at(variance + step, Information::expected);
  const VectorXd change = to_matrix(above.fit.params) - to_matrix(below.fit.params);
  for (Index k = 0; k < out.params.size(); ++k) {
    if (std::abs(change[k]) > std::sqrt(out.cov(k, k))) throw_two_curves();
  }
  const double bend = below.deviance + above.deviance - 2 * deviance(variance);
  const double sigma = step * std::sqrt(2 / bend);
  out.dispersion_error = sigma / (2 * out.dispersion);
  return change * (std::isfinite(sigma) ? sigma / (2 * step) : 0);
}

DispersionResult fit_absolute(const Data& data, const Model& model,
                              const DispersionOptions& options) {
  Deviance deviance(data, model, options);
  const double variance = best_variance(deviance);
  Deviance::Point best = deviance.at(variance, options.information);
  DispersionResult out{std::move(best.fit), best.data, std::sqrt(variance), NAN,
                       to_array(variance * deviance.inflation.shape)};
  out.weighted = out.data;
  if (options.information == Information::sandwich) {
    const Problem problem(out.data.impl(), model.impl(), options);
    const Linearisation at(problem, out.curve);
    set_errors(out, at, {sandwich_root(at), MatrixXd(at.expected.rows(), 0)}, HUGE_VAL);
  }
  if (variance == 0) return out;

  const VectorXd shift = add_dispersion_error(deviance, out);
  if (options.information == Information::expected) return out;
  MatrixXd root(shift.size(), out.curve.root.cols() + 1);
  root << to_matrix(out.curve.root),
      to_user(model.impl(), out.curve).triangularView<Eigen::Upper>().solve(shift);
  set_root(out, model.impl(), root);
  return out;
}

}  // namespace

DispersionResult fit_by_profile(const Data& data, const Model& model,
                                const DispersionOptions& options) {
  if (!data.has_relative_errors()) return fit_absolute(data, model, options);
  return reweighted(data, options, [&](const Data& absolute) {
    DispersionResult result = fit_absolute(absolute, model, options);
    VectorXd fitted = fitted_points(result.data.impl(), model.impl(), result.curve);
    return std::pair{std::move(result), std::move(fitted)};
  });
}

std::pair<double, double> profile_limits(const Data& data, const Model& model,
                                         const DispersionOptions& options, double best,
                                         double rise) {
  constexpr double kTolerance = 1e-8;  // of the deviance
  const Data absolute =
      data.has_relative_errors() ? *fit_by_profile(data, model, options).evaluated : data;
  Deviance deviance(absolute, model, options);
  const Inflation& inflation = deviance.inflation;
  const double limit = deviance(best * best) + rise;
  const auto room = [&](double t) { return limit - deviance(inflation.variance_at(t)); };
  const Sample center{inflation.t_of(best * best), rise}, zero{0, room(0)};
  const double lower = zero.value >= 0 ? 0 : crossing(room, center, zero, kTolerance).t;
  const double end = center.t + kBeyondScan;
  const double upper = falling_zero(room, center, 0.5, center.t, end, kTolerance).t;
  return {std::sqrt(inflation.variance_at(lower)),
          upper < end ? std::sqrt(inflation.variance_at(upper)) : HUGE_VAL};
}

}  // namespace omnigls::detail
