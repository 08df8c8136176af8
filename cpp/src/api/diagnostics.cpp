#include "omnigls/diagnostics.hpp"

#include <Eigen/Cholesky>

#include "covariance/validate.hpp"
#include "platform/numbers.hpp"
#include "platform/threads.hpp"
#include "solvers/basis.hpp"
#include "solvers/bounds.hpp"
#include "solvers/linearisation.hpp"
#include "solvers/weights/reweighting.hpp"
#include "systems/dense_passes.hpp"

namespace omnigls {
namespace {

using namespace detail;

// A response with this leverage is all that determines some parameter, so it cannot be left out.
constexpr double kFullLeverage = 1 - 1e-10;

VectorXd checked(const ModelSpec& model, View params) {
  if (params.rows * params.cols != model.size()) {
    throw InputError("The model has " + std::to_string(model.size()) + " parameters, but " +
                     std::to_string(params.rows * params.cols) + " values were given.");
  }
  require_finite(params, "params", 0);
  return to_matrix(params).reshaped();
}

// Relative errors are taken where the points lie on this curve.
Data absolute(const Data& data, const Model& model, const Curve& frame, const VectorXd& p,
              View about = {}) {
  if (!data.has_relative_errors()) return data;
  const Curve curve{frame.center, frame.scale, to_array(p), {}, frame.bounds};
  const auto locate = [&](const Data& errors) {
    return std::pair{Result{}, fitted_points(errors.impl(), model.impl(), curve, about)};
  };
  return *reweighted(data, Options{}, locate).evaluated;
}

View checked_about(const Data& data, View about) {
  if (about.empty() || (about.rows == data.points() && about.cols == data.x().cols)) return about;
  throw InputError("`about` must have the shape of x.");
}

// A model evaluated on data, with S factorised.
struct Evaluation {
  Evaluation(const Data& data, const Model& model, const Curve& frame, View params,
             System::Mode mode, View about = {})
      : p(checked(model.impl(), params)),
        errors(absolute(data, model, frame, p, checked_about(data, about))),
        evaluator(make_evaluator(model.impl(), frame, errors.impl())),
        objective(errors.impl(), *evaluator, mode) {
    if (!about.empty()) evaluator->move_to(about);
    objective.require(p, "at these parameters", about);
    if (objective.x_errors && about.empty())
      require_pointwise(model.impl(), data.x(), p, objective.f);
  }

  VectorXd p;
  Data errors;
  std::unique_ptr<Evaluator> evaluator;
  Objective objective;
};

}  // namespace

Array residual_covariance(const Data& data, const Model& model, View params) {
  const Data errors = absolute(data, model, {}, checked(model.impl(), params));
  const Observations& d = errors.impl();
  const Index rows = d.rows();
  require_memory(8.0 * static_cast<double>(rows) * static_cast<double>(rows),
                 "The residual covariance");
  VectorXd f, slopes;
  make_evaluator(model.impl(), {}, d)
      ->values(checked(model.impl(), params), f, d.x_errors() ? &slopes : nullptr);
  require_finite_model(slopes, d.n, "The model's slope", "at these parameters");
  if (d.x_errors()) require_pointwise(model.impl(), data.x(), checked(model.impl(), params), f);
  const double* slope_data = d.x_errors() ? slopes.data() : nullptr;
  Array s(rows, rows);
  if (d.covariance->kind == Structure::dense) {
    DenseFormer(*d.covariance, d.m).form(slope_data, s.data(), rows);
  } else {
    const auto system = make_system(*d.covariance, d.m);
    VectorXd product(d.n * (d.m + d.q));
    for (Index j = 0; j < rows; ++j) {
      const VectorXd unit = VectorXd::Unit(rows, j);
      multiply_jacobian(*system, d, slope_data, unit.data(), d.m + d.q, product.data());
      std::copy_n(product.data() + d.n * d.m, rows, &s(0, j));
      if (slope_data) add_slopes_times(d, slope_data, product.data(), -1, &s(0, j));
    }
  }
  for (Index j = 0; j < rows; ++j) {
    for (Index i = 0; i < j; ++i) s(i, j) = s(j, i);
  }
  return s;
}

Array cholesky_solve(const Data& data, const Model& model, View params, View rhs) {
  if (rhs.rows != data.impl().rows()) {
    throw InputError("The right-hand side has " + std::to_string(rhs.rows) +
                     " rows, but there are " + std::to_string(data.impl().rows()) + " residuals.");
  }
  require_finite(rhs, "rhs", 0);
  return to_array(
      Evaluation(data, model, {}, params, System::Mode::exact).objective.solved(to_matrix(rhs)));
}

double chi_square(const Data& data, const Model& model, View params) {
  return Evaluation(data, model, {}, params, System::Mode::solves).objective.chi2;
}

double log_likelihood(const Data& data, const Model& model, View params) {
  const Evaluation at(data, model, {}, params, System::Mode::exact);
  const double rows = static_cast<double>(data.impl().rows());
  return -(at.objective.chi2 + at.objective.system->log_det() + rows * std::log(2 * detail::kPi)) /
         2;
}

Array evaluate(const Model& model, View x, View params) {
  const ModelSpec& spec = model.impl();
  spec.require_shape(x.cols, spec.q);
  if (x.rows == 0) return Array(0, spec.q);
  VectorXd f;
  make_evaluator(spec, {}, x)->values(checked(spec, params), f, nullptr);
  return to_array(f, x.rows);
}

Prediction predict(const Model& model, const Curve& curve, View x, bool with_slopes) {
  const ModelSpec& spec = model.impl();
  spec.require_shape(x.cols, spec.q);
  require_finite(x, "x", x.rows);
  const VectorXd p = checked(spec, curve.coefficients);
  if (curve.root.rows() != p.size()) throw InputError("The curve is not one of this model.");
  if (x.rows == 0)
    return {Array(0, spec.q), Array(0, curve.root.cols()), Array(0, spec.q * x.cols)};
  const MatrixXd root = to_matrix(curve.root);
  const auto evaluator = make_evaluator(spec, curve, x);
  for (Index k = 0; k < p.size(); ++k) evaluator->fixed.push_back(root.row(k).isZero(0));
  VectorXd f, slopes;
  evaluator->values(p, f, with_slopes ? &slopes : nullptr);
  require_finite_model(f, x.rows, "The model", "of those asked for");
  if (root.isZero(0))
    return {to_array(f, x.rows), Array(f.size(), root.cols()), to_array(slopes, x.rows)};
  evaluator->differentiate(p, false);
  for (Index k = 0; k < p.size(); ++k) {
    if (evaluator->fixed[k]) evaluator->b.col(k).setZero();
  }
  return {to_array(f, x.rows), to_array(evaluator->b * root), to_array(slopes, x.rows)};
}

Residuals residuals(const Data& data, const Model& model, const Curve& curve, View about) {
  Evaluation at(data, model, curve, curve.coefficients, System::Mode::exact, about);
  const Observations& d = at.errors.impl();
  Objective& o = at.objective;
  o.find_delta();
  Residuals out;
  out.raw = to_array(o.r, d.n);
  out.fitted_x = to_array(Eigen::Map<const VectorXd>(d.x(), d.n * d.m) + o.delta, d.n);
  out.log_det = o.system->log_det();
  VectorXd variances(d.rows());
  residual_variances(d, o.slope_data(), variances.data());
  out.sigma = to_array(variances.cwiseSqrt(), d.n);
  if (!o.system->factor(o.slope_data(), System::Mode::reversed))
    throw_singular("at these parameters");
  out.cholesky = out.raw;
  o.system->whiten({out.cholesky.data(), 0, 1});
  return out;
}

// Leaving out a response is the same as giving it a free offset. With P the inverse of S once the
// parameters are projected out, that offset is (P r)_i / P_ii and has the variance 1 / P_ii.
Influence influence(const Data& data, const Model& model, const Curve& curve,
                    const Options& options, View about) {
  const Observations& d = data.impl();
  const ThreadLimit limit(options.threads);
  Options started = options;
  started.start.assign(curve.coefficients.data(),
                       curve.coefficients.data() + curve.coefficients.size());
  const Problem problem(d, model.impl(), started);
  // Constraints speak of the user's parameters.
  const MatrixXd map = to_user(model.impl(), curve);
  const bool framed = !problem.anchored || curve.center.size() == 0;
  const Array params = framed ? curve.coefficients : to_array(map * to_matrix(curve.coefficients));
  Evaluation at(data, model, framed ? curve : Curve{}, params, System::Mode::exact, about);
  Objective& o = at.objective;
  at.evaluator->fixed = fixed_parameters(problem);
  o.find_delta();
  if (!about.empty()) o.delta.setZero();  // the evaluator already stands at the fitted x
  at.evaluator->differentiate(at.p, o.x_errors);
  MatrixXd solved;
  const Basis basis =
      orthonormal_basis(problem, free_parameters(problem), [&](const MatrixXd& t) -> MatrixXd {
        const MatrixXd a = o.a(t);
        solved = o.solved(a);
        return a.transpose() * solved;
      });
  const MatrixXd response = basis.gram.llt().solve(solved.transpose());  // dp / dy
  VectorXd precision(d.rows());
  o.system->inverse_diagonal(precision.data());
  Influence out{Array(d.rows()), Array(d.rows()), Array(d.rows()), {}};
  MatrixXd shifts = (framed ? MatrixXd(map * basis.directions) : basis.directions) * response;
  for (Index i = 0; i < d.rows(); ++i) {
    out.leverage(i) = std::clamp(solved.row(i).dot(response.col(i)) / precision[i], 0.0, 1.0);
    const bool alone = out.leverage(i) > kFullLeverage;
    const double left = precision[i] * (1 - out.leverage(i));
    out.residuals(i) = alone ? NAN : o.w[i] / left;
    out.sigma(i) = alone ? HUGE_VAL : 1 / std::sqrt(left);
    shifts.col(i) *= -out.residuals(i);
  }
  out.shifts = to_array(shifts.transpose());
  return out;
}

}  // namespace omnigls
