// What a fit does around its solver: relative errors, scaling, and the convention of its errors.
#include <optional>

#include "covariance/changes.hpp"
#include "platform/text.hpp"
#include "platform/threads.hpp"
#include "solvers/crossing.hpp"
#include "solvers/distributions.hpp"
#include "solvers/solve.hpp"
#include "solvers/weights/estimated_errors.hpp"
#include "solvers/weights/exact_points.hpp"
#include "solvers/weights/noisy_shifts.hpp"
#include "solvers/weights/reweighting.hpp"
#include "systems/dense_memory.hpp"
#include "systems/own_errors.hpp"

namespace omnigls {
namespace {

using namespace detail;

// The logarithm of the factor on the own variances. Below the first, taking them out of a dense
// covariance leaves rounding error.
constexpr double kLeastLogFactor = -23, kGreatestLogFactor = 230;
// Of the logarithm of the MSWD: close to the digits that a fit gives it.
constexpr double kMswdTolerance = 1e-11;
// A search that ends further than this from an MSWD of 1 has run into the least factor.
constexpr double kMswdReached = 1e-3;

void require_dof(const Result& result) {
  if (result.dof > 0) return;
  throw InputError("With no degrees of freedom there is no MSWD to scale the errors by.");
}

void scale_all(Result& result) {
  require_dof(result);
  result.scale = std::sqrt(result.mswd());
  result.interval_dof = static_cast<double>(result.dof);
  result.cov = to_array(to_matrix(result.cov) * result.mswd());
  result.root = to_array(to_matrix(result.root) * result.scale);
  result.curve.root = to_array(to_matrix(result.curve.root) * result.scale);
}

class Estimator {
 public:
  Estimator(const Model& model, const Options& options, bool total)
      : model_(model), options_(options), total_(total) {}

  TotalResult run(const Data& data) {
    TotalResult result = data.has_relative_errors() ? fit_relative(data) : fit_absolute(data);
    const Data& used = result.weighted.value_or(result.evaluated.value_or(data));
    if (options_.information == Information::sandwich || result.weighted) {
      set_convention(used, result);
    }
    if (!data.has_errors()) return result;
    const bool overdispersed =
        options_.scale == Scale::overdispersed && result.dof > 0 &&
        chi2_tail(result.chi2, static_cast<double>(result.dof)) < kUsualSignificance;
    if (options_.scale == Scale::all || overdispersed) scale_all(result);
    return result;
  }

 private:
  TotalResult fit_relative(const Data& data) {
    const bool bounded = Problem(data.impl(), model_.impl(), options_).bounded;
    if (bounded || options_.scale == Scale::own) {
      NoisyShifts::refuse_if_severe(data, model_, options_);
    } else if (NoisyShifts::possible(data)) {
      NoisyShifts shifts(data, model_, options_);
      if (shifts.matter()) return shifts.solve(total_);
    }
    bool fitted_once = false;
    return reweighted(data, options_, [&](const Data& absolute) {
      TotalResult result;
      try {
        result = fit_absolute(absolute);
      } catch (const FitError& failure) {
        if (fitted_once) blame_vanished_error(failure);
        throw;
      }
      fitted_once = true;
      const Observations& used = (result.weighted ? *result.weighted : absolute).impl();
      VectorXd fitted = fitted_points(used, model_.impl(), result.curve, result.fitted_x);
      return std::pair{std::move(result), std::move(fitted)};
    });
  }

  TotalResult fit_absolute(const Data& data) {
    TotalResult stated = solve_once(data);
    if (options_.scale != Scale::own || !data.has_errors()) return stated;
    require_dof(stated);
    return scale_own(data, std::move(stated));
  }

  TotalResult solve_once(const Data& data) {
    try {
      TotalResult result = total_ ? solve_total(data, model_, options_)
                                  : TotalResult{solve(Problem(data.impl(), model_.impl(), options_),
                                                      warm_ ? &*warm_ : nullptr),
                                                {}};
      warm_ = result.curve;
      return result;
    } catch (const FitError& failure) {
      blame_exact_point(data.impl(), failure);
      throw;
    }
  }

  Scatter scatter(const Data& data, const Result& result) const {
    return {Problem(data.impl(), model_.impl(), options_), result};
  }

  // The weights change with the factor, so the fit is made again until its MSWD is 1. With own
  // errors alone, the logarithm of the MSWD is a straight line in that of the factor.
  TotalResult scale_own(const Data& data, TotalResult stated) {
    const Observations& d = data.impl();
    const CovariancePtr own = own_errors(d.covariance);
    const auto scaled = [&](double log_factor) {
      return with_covariance(d, add_own(d.covariance, *own, std::expm1(log_factor)));
    };
    const auto log_mswd = [&](double log_factor) -> double {
      try {
        return std::log(scatter(data, solve_once(scaled(log_factor))).mswd());
      } catch (const FitError& failure) {
        if (failure.reason() != FitError::Reason::singular_covariance) throw;
        return HUGE_VAL;
      }
    };
    const Sample start{0, std::log(scatter(data, stated).mswd())};
    Sample found = falling_zero(log_mswd, start, std::abs(start.value), kLeastLogFactor,
                                kGreatestLogFactor, kMswdTolerance);
    if (found.t == kGreatestLogFactor) {
      throw FitError(FitError::Reason::not_converged,
                     "No scaling of the points' own errors explains their scatter. State their "
                     "own errors apart from the shared ones, or fit a dispersion.");
    }
    // Points that agree with no errors of their own at all say nothing of how small those are.
    if (!(std::abs(found.value) < kMswdReached)) found.t = 0;
    const Data weighted = scaled(found.t);
    TotalResult out = solve_once(weighted);
    out.interval_dof = scatter(data, out).interval_dof();
    out.chi2 = stated.chi2;
    out.scale = std::exp(found.t / 2);
    out.weighted = weighted;
    return out;
  }

  void set_convention(const Data& used, TotalResult& result) const {
    const Problem problem(used.impl(), model_.impl(), options_);
    const double unit = problem.error_scale(result.chi2);
    if (!(unit > 0)) return;  // no errors and no scatter
    const bool sandwich = options_.information == Information::sandwich;
    if (!sandwich && all_errors_own(problem)) return;  // there is nothing to tell apart
    Curve unscaled = result.curve;
    unscaled.root = to_array(to_matrix(unscaled.root) / unit);
    Linearisation at(problem, unscaled, result.fitted_x, System::Mode::solves);
    const Index free = at.expected.rows();
    const MatrixXd root = unit * (sandwich ? sandwich_root(at) : MatrixXd::Identity(free, free));
    if (result.weighted) {
      set_errors(result, at, split_root(at, root), result.interval_dof);
    } else {
      set_errors(result, at, {root, MatrixXd(free, 0)}, result.interval_dof);
    }
  }

  const Model& model_;
  const Options& options_;
  const bool total_;
  std::optional<Curve> warm_;
  DenseReuse reuse_;
};

}  // namespace

Array Result::standard_errors() const {
  Array out(params.size());
  for (Index k = 0; k < params.size(); ++k) out(k) = std::sqrt(cov(k, k));
  return out;
}

Array Result::interval(double level) const {
  if (!(level > 0 && level < 1)) {
    throw InputError("level is " + text(level) + "; give a probability between 0 and 1.");
  }
  const MatrixXd columns = to_matrix(root);
  Array out(params.size(), 2);
  for (Index k = 0; k < params.size(); ++k) {
    const double estimated = columns.row(k).head(root.cols() - known_columns).squaredNorm();
    const double known = columns.row(k).tail(known_columns).squaredNorm();
    const double half = half_width(estimated, known, interval_dof, level);
    out(k, 0) = params(k) - half;
    out(k, 1) = params(k) + half;
  }
  return out;
}

double Result::mswd() const { return dof > 0 ? chi2 / static_cast<double>(dof) : NAN; }

Result fit(const Data& data, const Model& model, const Options& options) {
  const ThreadLimit limit(options.threads);
  const bool plain = options.scale == Scale::none && options.information != Information::sandwich &&
                     !data.has_relative_errors();
  if (!plain) return Estimator(model, options, false).run(data);
  try {  // the copies that the estimator keeps would show in a batch of small fits
    return solve(Problem(data.impl(), model.impl(), options));
  } catch (const FitError& failure) {
    blame_exact_point(data.impl(), failure);
    throw;
  }
}

TotalResult fit_total(const Data& data, const Model& model, const Options& options) {
  const ThreadLimit limit(options.threads);
  return Estimator(model, options, true).run(data);
}

}  // namespace omnigls
