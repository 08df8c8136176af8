// The profile method: the dispersion that minimises the deviance of eqs. 25 and 26.
#include "crossing.hpp"
#include "deviance.hpp"
#include "dispersion_methods.hpp"
#include "estimated_errors.hpp"
#include "reweighting.hpp"

namespace omnigls::detail {
namespace {

// Parabolas through the three points, with golden sections when they stop closing in.
template <class Function>
Sample minimise(Function f, Sample low, Sample best, Sample high) {
  Sample second = low.value < high.value ? low : high, third = low.value < high.value ? high : low;
  double last = high.t - low.t, before_last = last;
  for (int iteration = 0; iteration < 100 && high.t - low.t > 1e-9; ++iteration) {
    const double a = (best.t - second.t) * (best.value - third.value);
    const double b = (best.t - third.t) * (best.value - second.value);
    double step = -((best.t - third.t) * b - (best.t - second.t) * a) / (2 * (b - a));
    const bool trusted =
        best.t + step > low.t && best.t + step < high.t && std::abs(step) < before_last / 2;
    if (trusted && std::abs(step) < 3e-7 * std::min(1.0, best.t) &&
        std::abs(third.t - best.t) < 1e-2)
      break;
    if (!trusted) step = 0.382 * ((high.t - best.t > best.t - low.t ? high.t : low.t) - best.t);
    if (std::abs(step) < 1e-7) step = std::copysign(1e-7, step);
    if (high.t - low.t < 1e-6) break;
    before_last = last, last = std::abs(step);
    Sample trial{best.t + step, f(best.t + step)};
    if (trial.value < best.value) std::swap(trial, best);
    (trial.t < best.t ? low : high) = trial;
    if (trial.value < third.value) third = trial;
    if (third.value < second.value) std::swap(second, third);
  }
  return best;
}

double best_variance(Deviance& deviance) {
  const auto f = [&](double t) { return deviance(deviance.inflation.variance_at(t)); };
  const auto [spacing, top] = deviance.inflation.scan();
  std::vector<Sample> grid;
  const auto lower = [](const Sample& a, const Sample& b) { return a.value < b.value; };
  for (double t = 0; t < top * 1.001 || grid.back().value < grid[grid.size() - 2].value;
       t += spacing) {
    if (t > top + kBeyondScan) throw_unlimited_dispersion();
    grid.push_back({t, f(t)});
  }
  if (std::isinf(std::min_element(grid.begin(), grid.end(), lower)->value))
    throw_singular("at any dispersion");
  Sample best = grid[0];
  if (grid[0].value <= grid[1].value) {
    const Sample barely{1e-5, f(1e-5)};
    if (barely.value < best.value) best = minimise(f, grid[0], barely, grid[1]);
  }
  for (std::size_t k = 1; k + 1 < grid.size(); ++k) {
    if (!(grid[k].value < grid[k - 1].value && grid[k].value <= grid[k + 1].value)) continue;
    best = std::min(best, minimise(f, grid[k - 1], grid[k], grid[k + 1]), lower);
  }
  return deviance.inflation.variance_at(best.t);
}

// Sets the error of the dispersion from the curvature of the deviance. Returns how far the
// parameters move with it, by one sigma of it: their share of the joint Hessian.
VectorXd add_dispersion_error(Deviance& deviance, DispersionResult& out) {
  const double variance = out.dispersion * out.dispersion;
  const double step = std::min(variance, 3e-3 * (variance + deviance.inflation.floor));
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
