#include "api/cautions/examination.hpp"

#include <cstdio>

#include "covariance/changes.hpp"
#include "solvers/solve.hpp"
#include "systems/own_errors.hpp"

namespace omnigls::detail {
namespace {

Options without_extras(Options options, const Model& model, const Result& result) {
  options.information = Information::observed;
  options.scale = Scale::none;
  if (!model.impl().linear()) {
    const Array& p = result.curve.coefficients;
    options.start.assign(p.data(), p.data() + p.size());
  }
  return options;
}

// The result itself, if it is that fit already. The root is not scaled by any scatter.
TotalResult plain_fit(const Examination& fit, View about) {
  const bool as_it_stands = fit.options.information == Information::observed &&
                            fit.options.scale == Scale::none && !fit.result.weighted;
  TotalResult out{fit.result, to_array(to_matrix(about))};
  if (!as_it_stands && fit.result.evaluated && !fit.result.weighted) {
    out = fit.refit(fit.stated, fit.plain_options);
  } else if (!as_it_stands) {
    out = fit.total ? solve_total(fit.weighted, fit.model, fit.plain_options)
                    : TotalResult{solve(fit.problem, &fit.result.curve), {}};
  }
  out.curve.root = to_array(to_matrix(out.curve.root) / fit.problem.error_scale(out.chi2));
  return out;
}

VectorXd user_params(const ModelSpec& model, const Curve& curve) {
  if (curve.center.size() == 0) return to_matrix(curve.coefficients);
  return to_user(model, curve) * to_matrix(curve.coefficients);
}

VectorXd user_errors(const ModelSpec& model, const Curve& curve) {
  if (curve.center.size() == 0) return to_matrix(curve.root).rowwise().norm();
  return (to_user(model, curve) * to_matrix(curve.root)).rowwise().norm();
}

// The largest of top / bottom, where the bottom is not zero.
double largest_ratio(const VectorXd& top, const VectorXd& bottom) {
  return (bottom.array() > 0).select(top.cwiseAbs().cwiseQuotient(bottom), 0.0).maxCoeff();
}

}  // namespace

FinishedFit::FinishedFit(const Data& data, const Model& fitted_model, const Result& fitted,
                         const Options& settings, bool is_total)
    : stated(data),
      model(fitted_model),
      result(fitted),
      options(settings),
      total(is_total),
      evaluated(result.evaluated.value_or(data)),
      weighted(result.weighted.value_or(evaluated)),
      plain_options(without_extras(options, model, result)),
      problem(weighted.impl(), model.impl(), plain_options) {}

Examination::Examination(const Data& data, const Model& fitted_model, const Result& fitted,
                         const Options& settings, View about)
    : FinishedFit(data, fitted_model, fitted, settings, !about.empty()),
      plain(plain_fit(*this, about)),
      at(problem, plain.curve, plain.fitted_x, System::Mode::solves),
      truth(fitted_points(problem.data, problem.model, plain.curve, plain.fitted_x)),
      unit(result.weighted ? 1 : result.scale * problem.error_scale(result.chi2)) {
  // The solvers give an upper triangular T, but for the rows of fixed parameters.
  std::vector<Index> free;
  for (Index k = 0; k < at.params.size(); ++k) {
    if (!problem.fixed(k)) free.push_back(k);
  }
  const MatrixXd map = to_user(problem.model, plain.curve);
  const MatrixXd result_map = to_user(problem.model, result.curve);
  MatrixXd root = to_matrix(result.curve.root);
  if (map != result_map) root = map.triangularView<Eigen::Upper>().solve(result_map * root);
  const MatrixXd triangle = at.directions(free, Eigen::all);
  reported = triangle.triangularView<Eigen::Upper>().solve(MatrixXd(root(free, Eigen::all)));
}

double Examination::cost(const VectorXd& step) const {
  return std::max(largest_ratio(at.user * step, (at.user * reported).rowwise().norm()),
                  largest_ratio(at.a * step, (at.a * reported).rowwise().norm()));
}

double Examination::shortfall(const MatrixXd& root) const {
  return largest_ratio((at.user * root).rowwise().norm(), (at.user * reported).rowwise().norm());
}

double FinishedFit::ratio_to(const Result& other) const {
  const VectorXd ours = user_errors(problem.model, result.curve);
  const VectorXd theirs = user_errors(problem.model, other.curve);
  return std::max(largest_ratio(ours, theirs), largest_ratio(theirs, ours));
}

double FinishedFit::distance_to(const Result& other) const {
  return largest_ratio(
      user_params(problem.model, other.curve) - user_params(problem.model, result.curve),
      user_errors(problem.model, result.curve));
}

TotalResult FinishedFit::refit(const Data& errors, const Options& settings) const {
  return total ? fit_total(errors, model, settings) : TotalResult{fit(errors, model, settings), {}};
}

Data FinishedFit::weighted_like(const CovariancePtr& errors) const {
  const Observations& data = evaluated.impl();
  if (!result.weighted) return with_covariance(data, errors);
  if (options.scale == Scale::own) {
    const double added = result.scale * result.scale - 1;
    return with_covariance(data, add_own(errors, *own_errors(errors), added));
  }
  Covariance added(Structure::per_point, data.n, data.m + data.q);
  VectorXd before(data.n);
  for (Index a = 0; a < added.vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      Eigen::Map<VectorXd> entries(added.storage(data.n), data.n);
      diagonal(*problem.data.covariance, a, b, entries.data());
      diagonal(*data.covariance, a, b, before.data());
      entries -= before;
      added.set_diagonal(a, b, entries.data());
    }
  }
  return with_covariance(data, add_own(errors, added));
}

std::string about(double value) {
  char digits[32];
  constexpr double kRoundsToTen = 9.95, kTooLongToWriteOut = 1e6;
  const bool whole = value >= kRoundsToTen && value < kTooLongToWriteOut;
  std::snprintf(digits, sizeof digits, whole ? "%.0f" : "%.2g", value);
  return digits;
}

}  // namespace omnigls::detail
