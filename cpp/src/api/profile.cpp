// Profile limits: where chi2, refitted with one parameter held, has risen enough.
#include <map>

#include "omnigls/diagnostics.hpp"
#include "platform/matrices.hpp"
#include "platform/text.hpp"
#include "solvers/crossing.hpp"
#include "solvers/problem.hpp"

namespace omnigls {
namespace {

// In steps: how closely a limit is sought, and from where on it counts as infinite.
constexpr double kLimitPrecision = 1e-9, kFarthestLimit = 1e4;
constexpr double kWidening = 1.5;      // of the search, while chi2 has not risen enough
constexpr int kMostFailedRefits = 12;  // each is half as far out as the one that failed before

// Conditions the other priors on that of parameter k, which is `score` errors from its mean.
void condition_priors(Options& options, Index k, double score) {
  Eigen::MatrixXd correlation = detail::to_matrix(options.prior_correlation);
  Eigen::VectorXd link = correlation.col(k);
  link[k] = 0;
  const Eigen::VectorXd left = (1 - link.array().square()).sqrt();
  for (Constraint& other : options.constraints) {
    if (!(other.sigma > 0 && std::isfinite(other.sigma))) continue;
    other.mean += other.sigma * link[other.parameter] * score;
    other.sigma *= left[other.parameter];
  }
  for (Index j = 0; j < link.size(); ++j) {
    for (Index i = 0; i < link.size(); ++i) {
      const double given = (correlation(i, j) - link[i] * link[j]) / (left[i] * left[j]);
      correlation(i, j) = i == k || j == k ? i == j : given;
    }
  }
  options.prior_correlation = detail::to_array(correlation);
}

// One side of one parameter's profile. Distances are from the best value, in steps.
class ProfileSide {
 public:
  ProfileSide(const Data& data, const Model& model, const Result& best, const Options& options,
              Index parameter, double step, bool total)
      : data_(data),
        model_(model),
        best_(best),
        problem_(data.impl(), model.impl(), options),
        k_(parameter),
        step_(step),
        total_(total) {
    remember(0, best);
  }

  double limit(double reach) {
    const double bound = step_ > 0 ? problem_[k_].upper : problem_[k_].lower;
    const double room = std::abs((bound - best_.params(k_)) / step_);
    detail::Sample inside{0, -reach};
    double outside = std::min(reach, room);
    for (int failures = 0; outside > 0;) {
      try {
        const detail::Sample next{outside, root_of_rise(outside) - reach};
        if (next.value >= 0) return value_at(between(inside, next, reach));
        inside = next;
      } catch (const FitError&) {  // perhaps beyond where the model is defined: come closer
        if (++failures > kMostFailedRefits) throw;
        outside = (inside.t + outside) / 2;
        continue;
      }
      if (outside == room || outside > kFarthestLimit) break;
      outside = std::min(kWidening * outside, room);
    }
    return bound;
  }

 private:
  double value_at(double distance) const { return best_.params(k_) + distance * step_; }

  // The search is in shares of the outer distance, since `crossing` takes numbers of order 1.
  double between(detail::Sample inside, detail::Sample outside, double reach) {
    const auto excess = [&](double share) { return root_of_rise(share * outside.t) - reach; };
    const detail::Sample from{inside.t / outside.t, inside.value}, to{1, outside.value};
    return outside.t * detail::crossing(excess, from, to, kLimitPrecision).t;
  }

  // Close to a straight line in the distance.
  double root_of_rise(double distance) {
    const double value = value_at(distance);
    const Constraint& own = problem_[k_];
    const double score = problem_.has_prior(k_) ? (value - own.mean) / own.sigma : 0;
    Options held = problem_.options;
    held.information = Information::expected;
    held.scale = Scale::none;
    held.constraints = problem_.constraints;
    for (Index j = 0; j < model_.impl().size(); ++j) held.constraints[j].parameter = j;
    held.constraints[k_] = Constraint::fixed(k_, value);
    if (problem_.has_prior(k_) && held.prior_correlation.size() > 0) {
      condition_priors(held, k_, score);
    }
    held.start = model_.impl().linear() ? std::vector<double>{} : nearest_solution(distance);
    try {
      const Result refit = total_ ? fit_total(data_, model_, held) : fit(data_, model_, held);
      remember(distance, refit);
      const double rise = refit.chi2 + score * score - best_.chi2;
      return std::sqrt(std::max(rise, 0.0)) / problem_.error_scale(best_.chi2);
    } catch (const FitError& failure) {
      throw FitError(failure.reason(), "With " + model_.names()[k_] + " held at " +
                                           detail::text(value) + ": " + failure.what());
    }
  }

  void remember(double distance, const Result& result) {
    solved_[distance].assign(result.params.data(), result.params.data() + result.params.size());
  }

  const std::vector<double>& nearest_solution(double distance) const {
    const auto above = solved_.upper_bound(distance), below = std::prev(above);
    const bool is_above =
        above != solved_.end() && above->first - distance < distance - below->first;
    return (is_above ? above : below)->second;
  }

  const Data& data_;
  const Model& model_;
  const Result& best_;
  const detail::Problem problem_;
  const Index k_;
  const double step_;  // negative for the lower limit
  const bool total_;
  std::map<double, std::vector<double>> solved_;  // the parameters, by distance
};

}  // namespace

std::pair<double, double> profile_limits(const Data& data, const Model& model, const Result& best,
                                         Index parameter, double reach, double step,
                                         const Options& options, bool total) {
  if (best.params.size() != model.impl().size() || parameter < 0 ||
      parameter >= best.params.size()) {
    throw InputError("The fit must be one of this model, and the parameter one of its own.");
  }
  if (!(reach > 0 && step > 0 && std::isfinite(reach * step))) {
    throw InputError("The reach and the step of a profile must be finite, and more than zero.");
  }
  if (data.has_relative_errors()) {
    throw InputError("A profile holds the errors as they are. Give the fit's evaluated data.");
  }
  const auto limit = [&](double signed_step) {
    return ProfileSide(data, model, best, options, parameter, signed_step, total).limit(reach);
  };
  return {limit(-step), limit(step)};
}

}  // namespace omnigls
