// Runs the checks, and holds those that need no more than the result.
#include <algorithm>

#include "api/cautions/examination.hpp"
#include "platform/threads.hpp"
#include "solvers/distributions.hpp"
#include "solvers/means.hpp"
#include "systems/dense_memory.hpp"

namespace omnigls {
namespace {

using namespace detail;

// Sound data fail this test once in a hundred fits, which leaves room for the other checks.
constexpr double kOverdispersedBelow = 0.01;
// With fewer degrees of freedom, scaling on a test covers less than 91% at some true scatter.
constexpr Index kFewDof = 10;

MaybeCaution check_covariance(const Data& data) {
  if (!data.unchecked()) return {};
  return Caution{Caution::Kind::unchecked_covariance, NAN,
                 "The covariance is too large to have been checked in full. If its correlations "
                 "contradict each other, the fit can be off by any number of standard errors. Give "
                 "check=True with the data, which takes as long as a few fits."};
}

MaybeCaution check_bounds(const Model& model, const Result& result) {
  if (result.at_bound.empty()) return {};
  return Caution{Caution::Kind::on_bound, NAN,
                 "A parameter ended on a bound (number " + std::to_string(result.at_bound[0] + 1) +
                     " of " + std::to_string(model.names().size()) +
                     "), so its limits can be off by 2 standard errors: the errors are those of a "
                     "fit without the bound. Use profile_interval."};
}

MaybeCaution check_overdispersion(const Data& data, const Result& result) {
  const bool from_scatter = std::isfinite(result.interval_dof) || result.weighted;
  if (!data.has_errors() || from_scatter || result.dof == 0) return {};
  const double ratio = std::sqrt(result.mswd());
  const double p = chi2_tail(result.chi2, static_cast<double>(result.dof));
  if (p >= kOverdispersedBelow || ratio < kNotableRatio) return {};
  const double cost = cost_of_shortfall(ratio);
  return Caution{
      Caution::Kind::overdispersed, cost,
      "The points scatter " + about(ratio) +
          " times as much as their errors allow, so the 95% limits fall short by about " +
          about(cost) + " standard errors. Fit a dispersion, or use scale=\"own\"" +
          (data.structure() == Structure::per_point
               ? "."
               : "; or scale=True, if the errors that points share are too small as well.")};
}

MaybeCaution check_few_points(const Data& data, const Result& result, const Options& options) {
  if (options.scale != Scale::overdispersed || !data.has_errors()) return {};
  if (result.dof == 0 || result.dof >= kFewDof) return {};
  const double dof = static_cast<double>(result.dof);
  const double ratio = std::sqrt(chi2_above(kUsualSignificance, dof) / dof),
               cost = cost_of_shortfall(ratio);
  return Caution{
      Caution::Kind::few_points, cost,
      "scale=\"overdispersed\" rests on a test that so few points make weak: a scatter " +
          about(ratio) +
          " times the errors passes it about half the time, and then the 95% limits fall "
          "short by " +
          about(cost) + " standard errors. Fit a dispersion, or use scale=\"own\"."};
}

Caution of_failure(const FitError& failure) {
  if (failure.reason() == FitError::Reason::singular_covariance) {
    return {Caution::Kind::rounded_correlations, NAN,
            "Some point has almost no error across the curve, as when rounding takes a correlation "
            "to 1 or beyond, so the fit may be off by any number of standard errors. Give the "
            "errors and correlations with more digits."};
  }
  const std::string reason = failure.what();
  return {Caution::Kind::skewed, NAN,
          "The fit fails close to its own answer, so it may be off by any number of standard "
          "errors. " +
              reason.substr(0, reason.find(". ")) + ". Use profile_interval, or monte_carlo."};
}

// The other checks are of x errors, of relative errors, and of scaling beside shared ones.
bool only_following_applies(const FinishedFit& fit) {
  const bool scaled = fit.result.weighted || fit.result.scale != 1;
  return are_plain_means(fit.problem) && !fit.stated.has_relative_errors() &&
         !(scaled && fit.stated.structure() != Structure::per_point);
}

std::vector<Caution> examine(const Data& data, const Model& model, const Result& result,
                             const Options& options, View fitted_x,
                             const DispersionOptions* dispersion) {
  const ThreadLimit limit(options.threads);
  DenseReuse reuse;
  std::vector<Caution> out;
  const auto keep = [&](MaybeCaution found) {
    if (found) out.push_back(std::move(*found));
  };
  keep(check_covariance(data));
  keep(check_bounds(model, result));
  keep(check_overdispersion(data, result));
  keep(check_few_points(data, result, options));

  // A check that cannot be made is itself a sign that the fit is fragile.
  const auto attempt = [&](const auto& check) {
    try {
      check();
    } catch (const FitError& failure) {
      const Caution found = of_failure(failure);
      const auto alike = [&](const Caution& c) { return c.kind == found.kind; };
      if (std::none_of(out.begin(), out.end(), alike)) out.push_back(found);
    }
  };
  if (to_matrix(result.curve.root).squaredNorm() > 0) {
    attempt([&] {
      if (model.impl().kind == ModelSpec::Kind::group_means && !dispersion) {
        const FinishedFit means(data, model, result, options, false);
        if (only_following_applies(means)) return keep(check_errors_follow_means(means));
      }
      Examination fit(data, model, result, options, fitted_x);
      for (const auto check :
           {check_errors_follow_values, check_large_x_errors, check_rounding, check_scaling,
            check_correlated_excess, check_relative_x_errors, check_vanishing_errors,
            check_common_scatter, check_skew, check_curvature}) {
        attempt([&] { keep(check(fit)); });
      }
      if (!dispersion) return;
      keep(check_dispersion_model(fit, *dispersion));
      keep(check_slope_dispersion(fit, *dispersion));
    });
  }
  const auto rank = [](const Caution& c) { return std::isnan(c.cost) ? HUGE_VAL : c.cost; };
  std::stable_sort(out.begin(), out.end(),
                   [&](const Caution& a, const Caution& b) { return rank(a) > rank(b); });
  return out;
}

}  // namespace

const char* name_of(Caution::Kind kind) {
  constexpr const char* kinds[] = {"errors_follow_values", "curvature",
                                   "large_x_errors",       "skewed",
                                   "overdispersed",        "scaled_shared_errors",
                                   "few_points",           "rounded_correlations",
                                   "unchecked_covariance", "on_bound",
                                   "dispersion_model",     "correlated_excess",
                                   "relative_errors"};
  return kinds[static_cast<int>(kind)];
}

std::vector<Caution> cautions(const Data& data, const Model& model, const Result& result,
                              const Options& options) {
  return examine(data, model, result, options, {}, nullptr);
}

std::vector<Caution> cautions(const Data& data, const Model& model, const TotalResult& result,
                              const Options& options) {
  return examine(data, model, result, options, result.fitted_x, nullptr);
}

std::vector<Caution> cautions(const Data& data, const Model& model, const DispersionResult& result,
                              const DispersionOptions& options) {
  return examine(data, model, result, options, {}, &options);
}

}  // namespace omnigls
