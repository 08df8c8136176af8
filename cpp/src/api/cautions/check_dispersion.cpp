// Checks that the method and the shape of a dispersion suit the data.
#include "api/cautions/examination.hpp"
#include "solvers/distributions.hpp"

namespace omnigls::detail {

MaybeCaution check_dispersion_model(Examination& fit, const DispersionOptions& options) {
  const bool profile = options.method == DispersionOptions::Method::profile;
  const Index q = fit.problem.data.q;
  if (!profile && (q == 1 || options.correlated || fit.result.dof < 3 * q)) return {};
  DispersionOptions better = options;
  better.start = fit.plain_options.start;
  better.method = DispersionOptions::Method::reml;
  better.correlated = !profile;
  const DispersionResult other = fit_dispersion(fit.stated, fit.model, better);
  const double ratio = fit.ratio_to(other);
  if (profile) {  // its intervals are normal ones, however few the points
    const double widening =
        coverage_factor(kUsualLevel, other.interval_dof) / coverage_factor(kUsualLevel, HUGE_VAL);
    const double cost = fit.distance_to(other) + cost_of_shortfall(ratio * widening);
    if (cost < kNotableCost) return {};
    return Caution{
        Caution::Kind::dispersion_model, cost,
        "The profile method finds too little dispersion where x has errors or the points "
        "are few; the default finds " +
            about(other.dispersion) + ". A 95% limit is off by about " + about(cost) +
            " standard errors. Use method=\"reml\"."};
  }
  // Three times what chance does to the scatter of one response.
  const double chance =
      3 * std::sqrt(static_cast<double>(q) / static_cast<double>(2 * fit.result.dof));
  if (std::log(ratio / kNotableRatio) < chance) return {};
  const double cost = cost_of_shortfall(ratio);
  return Caution{
      Caution::Kind::dispersion_model, cost,
      "The responses do not scatter alike, so one dispersion for all of them moves a 95% "
      "limit by about " +
          about(cost) + " standard errors. Use correlated=True."};
}

// What true_squares.hpp takes out of the score of the slope is 12 f^2 t2 K / (S z^2) for each
// point, where K is the covariance of its x and its residual. Simulations leave up to 40% of that
// behind.
MaybeCaution check_slope_dispersion(Examination& fit, const DispersionOptions& options) {
  constexpr double kLeftBehind = 0.4;
  const Observations& d = fit.problem.data;
  if (options.on != DispersionOptions::On::slope || !fit.at.objective.x_errors) return {};
  const double* slopes = fit.at.objective.slope_data();
  VectorXd total(d.rows()), stated(d.rows()), of_x(d.n);
  residual_variances(d, slopes, total.data());
  residual_variances(fit.evaluated.impl(), slopes, stated.data());
  diagonal(*d.covariance, options.predictor, options.predictor, of_x.data());
  const Eigen::ArrayXd t2 =
      fitted_x_variances(*d.covariance, d.m, slopes, options.predictor).cwiseMin(of_x);
  const Eigen::ArrayXd z2 = fit.truth.segment(options.predictor * d.n, d.n).array().square() + t2;
  double cost = 0;
  for (Index j = 0; j < d.q; ++j) {
    const Eigen::ArrayXd s = total.segment(j * d.n, d.n);
    const Eigen::ArrayXd f = 1 - stated.segment(j * d.n, d.n).array() / s;
    const Eigen::ArrayXd terms = 12 * f.square() * t2 * ((of_x.array() - t2) / s).sqrt() / z2;
    const double score = terms.isFinite().select(terms, 0.0).sum();
    const Index slope = (fit.at.params.size() / d.q) * (j + 1) - d.m + options.predictor;
    const double error = (fit.at.user.row(slope) * fit.reported).norm();
    if (error > 0) cost = std::max(cost, score * fit.at.user.row(slope).squaredNorm() / error);
  }
  cost *= kLeftBehind;
  if (cost < 2 * kNotableCost) return {};  // it is an upper limit
  return Caution{Caution::Kind::dispersion_model, cost,
                 "The slope scatters so much, beside such large x errors, that it may be biased by "
                 "up to " +
                     about(cost) +
                     " standard errors. No option mends that: add it to the "
                     "error, or use on=\"intercept\" if the scatter does not grow with x."};
}

}  // namespace omnigls::detail
