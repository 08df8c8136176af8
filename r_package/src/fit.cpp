// One fit, with all that its methods in R need, and its predictions.
#include "entries.hpp"
#include "failures.hpp"
#include "task.hpp"

namespace omnigls::r {
namespace {

Fields curve_fields(const Curve& curve) {
  return Fields()
      .add("center", curve.center)
      .add("scale", curve.scale)
      .add("coefficients", curve.coefficients)
      .add("root", curve.root)
      .add("bounds", curve.bounds);
}

Curve curve_of(SEXP list) {
  const auto part = [&](const char* name) { return array_of(field(list, name)); };
  return {part("center"), part("scale"), part("coefficients"), part("root"), part("bounds")};
}

Fields residual_fields(const Fitted& fit) {
  const Data& data = fit.with_dispersion ? fit.weighted() : fit.evaluated();
  const Residuals found = residuals(data, fit.model, fit.result.curve, fit.result.fitted_x);
  return Fields()
      .add("raw", found.raw)
      .add("sigma", found.sigma)
      .add("cholesky", found.cholesky)
      .add("fitted_x", found.fitted_x)
      .add("log_det", found.log_det);
}

double chi2_without_dispersion(const Fitted& fit) {
  try {
    return omnigls::fit(fit.evaluated(), fit.model, fit.options).chi2;
  } catch (const FitError&) {
    return HUGE_VAL;
  }
}

Fields dispersion_fields(const Fitted& fit) {
  const DispersionResult& result = *fit.with_dispersion;
  return Fields()
      .add("estimate", result.dispersion)
      .add("std.error", result.dispersion_error)
      .add("cov", result.dispersion_cov)
      .add("chi2_before", chi2_without_dispersion(fit));
}

// The rows at which the curve bends within the x error, or why that could not be found.
cpp11::sexp bending_rows(const Fitted& fit, const Rows& rows) {
  try {
    Rows found = bending_points(fit.evaluated(), fit.model, fit.result.curve, fit.options.threads);
    for (Index& point : found) point = rows[point];
    return as_positions(found);
  } catch (const FitError& failure) {
    return cpp11::as_sexp(counted_from_1(among(rows, failure.what())));
  }
}

}  // namespace

cpp11::sexp fit_rows(SEXP list) {
  const Task task(list);
  return on_rows(task.rows, [&] {
    const Fitted fit(task, task.rows, task.options);
    const Result& result = fit.result;
    Fields out;
    out.add("params", result.params)
        .add("cov", result.cov)
        .add("known", known_variances(result.root, result.known_columns))
        .add("known_columns", result.known_columns)
        .add("interval_dof", result.interval_dof)
        .add("chi2", result.chi2)
        .add("dof", result.dof)
        .add("scale", result.scale)
        .add("iterations", result.iterations)
        .add("at_bound", as_positions(result.at_bound))
        .add("point_cov", fit.evaluated().point_covariances())
        .add("curve", curve_fields(result.curve))
        .add("residuals", residual_fields(fit))
        .add("cautions", caution_fields(fit.cautions(), task.rows));
    if (task.dispersed) {
      out.add("dispersion", dispersion_fields(fit));
    } else if (task.recipe.is_curved() && !task.total) {
      out.add("bending", bending_rows(fit, task.rows));
    }
    return out.list();
  });
}

cpp11::sexp predict_at(SEXP arguments) {
  const Recipe recipe(field(arguments, "model"));
  const Rows rows = rows_of(field(arguments, "rows"));
  const View all = view_of(field(arguments, "x"));
  Storage storage;
  View x = rows_from(all, all.rows, rows, storage);
  x.rows = static_cast<Index>(rows.size());  // also if there are no predictors
  return on_rows(rows, [&] {
    const Prediction found = predict(recipe.for_rows(rows), curve_of(field(arguments, "curve")), x);
    const Index known_columns = scalar<int>(arguments, "known_columns");
    return Fields()
        .add("values", found.values)
        .add("root", found.root)
        .add("known", known_variances(found.root, known_columns))
        .list();
  });
}

}  // namespace omnigls::r
