// The search for the dispersion. It runs in t = ln(1 + variance / floor), in which the deviance is
// close to a parabola, and no dispersion is t = 0.
#include "deviance.hpp"

namespace omnigls {
namespace {

using namespace detail;

struct Sample {
  double t, value;
};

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

double best_variance(Deviance& deviance, Index points) {
  const auto f = [&](double t) { return deviance(deviance.floor * std::expm1(t)); };
  // A coarse grid first: there can be a minimum at zero and another beyond it.
  const double top = std::log1p(std::max(1.0, deviance.ceiling / deviance.floor));
  // With few points, one of them can raise a narrow dip of its own.
  const double density = points <= 200 ? 3 : 1;
  const double spacing = top / std::clamp(std::ceil(density * top), 3.0, 12 * density);
  std::vector<Sample> grid;
  const auto lower = [](const Sample& a, const Sample& b) { return a.value < b.value; };
  for (double t = 0; t < top * 1.001 || grid.back().value < grid[grid.size() - 2].value;
       t += spacing) {
    if (t > top + 40) {
      throw FitError(FitError::Reason::not_converged,
                     "The likelihood keeps rising with the dispersion, so the data set no limit on "
                     "it. Add points.");
    }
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
  return deviance.floor * std::expm1(best.t);
}

// Where f rises through zero between `inside` and `outside`, by the Illinois method.
template <class Function>
double crossing(Function f, Sample inside, Sample outside) {
  for (int iteration = 0, side = 0; iteration < 100; ++iteration) {
    const double share =
        std::isinf(outside.value) ? 0.5 : inside.value / (inside.value - outside.value);
    const double t = inside.t + share * (outside.t - inside.t), value = f(t);
    if (std::abs(value) < 1e-8 || std::abs(outside.t - inside.t) < 1e-12) return t;
    const int now = value < 0 ? -1 : 1;
    (now < 0 ? inside : outside) = {t, value};
    if (now == side) (now < 0 ? outside : inside).value /= 2;
    side = now;
  }
  throw FitError(FitError::Reason::not_converged, "The limit of the dispersion did not converge.");
}

}  // namespace

DispersionResult fit_dispersion(const Data& data, const Model& model,
                                const DispersionOptions& options) {
  Deviance deviance(data, model, options);
  const double variance = best_variance(deviance, data.points());
  Deviance::Point best = deviance.at(variance, options.information);
  DispersionResult out{std::move(best.fit), best.data, std::sqrt(variance), NAN};
  if (variance == 0) return out;

  const double step = std::min(variance, 3e-3 * (variance + deviance.floor));
  const Deviance::Point below = deviance.at(variance - step, Information::expected);
  const Deviance::Point above = deviance.at(variance + step, Information::expected);
  for (Index k = 0; k < out.params.size(); ++k) {
    if (std::abs(above.fit.params(k) - below.fit.params(k)) > std::sqrt(out.cov(k, k))) {
      throw FitError(
          FitError::Reason::not_separable,
          "At the best dispersion, two different curves fit equally well, so neither has "
          "errors to give. Add points, or bound a parameter to choose one.");
    }
  }
  const double middle =
      options.information == Information::expected ? best.deviance : deviance(variance);
  const double sigma = step * std::sqrt(2 / (below.deviance + above.deviance - 2 * middle));
  out.dispersion_error = sigma / (2 * out.dispersion);
  if (options.information == Information::expected || !std::isfinite(sigma)) return out;

  // The joint Hessian: the parameters also move with the dispersion, by this much per sigma of it.
  const auto shift = [&](const Array& up, const Array& down) -> VectorXd {
    return (to_matrix(up) - to_matrix(down)) * (sigma / (2 * step));
  };
  const VectorXd user = shift(above.fit.params, below.fit.params);
  out.cov = to_array(to_matrix(out.cov) + user * user.transpose());
  MatrixXd root(user.size(), out.curve.root.cols() + 1);
  root << to_matrix(out.curve.root),
      to_user(model.impl(), out.curve).triangularView<Eigen::Upper>().solve(user);
  out.curve.root = to_array(root);
  root << to_matrix(out.root), user;
  out.root = to_array(root);
  return out;
}

std::pair<double, double> dispersion_interval(const Data& data, const Model& model,
                                              const DispersionOptions& options, double best,
                                              double rise) {
  if (!(best >= 0 && rise > 0 && std::isfinite(best + rise))) {
    throw InputError("The dispersion must be zero or more, and the rise more than zero.");
  }
  Deviance deviance(data, model, options);
  const double limit = deviance(best * best) + rise;
  const auto f = [&](double t) { return deviance(deviance.floor * std::expm1(t)) - limit; };
  const auto dispersion = [&](double t) { return std::sqrt(deviance.floor * std::expm1(t)); };
  const Sample center{std::log1p(best * best / deviance.floor), -rise}, zero{0, f(0)};
  const double lower = zero.value <= 0 ? 0 : dispersion(crossing(f, center, zero));
  Sample inside = center;
  for (double reach = 0.5; reach < 100; reach *= 2) {
    const Sample next{center.t + reach, f(center.t + reach)};
    if (next.value > 0) return {lower, dispersion(crossing(f, inside, next))};
    inside = next;
  }
  return {lower, HUGE_VAL};
}

}  // namespace omnigls
