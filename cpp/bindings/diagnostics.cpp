#include "convert.hpp"

namespace omnigls::python {

void bind_diagnostics(py::module_& module) {
  module.def("residual_covariance", &residual_covariance, WithoutGil());
  module.def("cholesky_solve", &cholesky_solve, WithoutGil());
  module.def("chi_square", &chi_square, WithoutGil());
  module.def("log_likelihood", &log_likelihood, WithoutGil());
  module.def("evaluate", &evaluate, WithoutGil());
  // Whether the model gives just these values, each to this share. NumPy would take longer to
  // compare them than a small fit takes.
  module.def(
      "gives",
      [](const Model& model, View x, View params, View wanted, double tolerance) {
        const Array found = evaluate(model, x, params);
        bool same = found.rows() == wanted.rows && found.cols() == wanted.cols;
        for (Index j = 0; same && j < wanted.cols; ++j) {
          for (Index i = 0; i < wanted.rows; ++i) {
            same &= std::abs(found(i, j) - wanted(i, j)) < tolerance * std::abs(wanted(i, j));
          }
        }
        return same;
      },
      WithoutGil());
  module.def("bending_points", &bending_points, WithoutGil());
  module.def(
      "predict",
      [](const Model& model, const Curve& curve, View x, bool with_slopes) {
        Prediction p = predict(model, curve, x, with_slopes);
        return std::tuple{std::move(p.values), std::move(p.root), std::move(p.slopes)};
      },
      WithoutGil());
  module.def(
      "residuals",
      [](const Data& data, const Model& model, const Curve& curve, View about) {
        Residuals r = residuals(data, model, curve, about);
        return std::tuple{std::move(r.raw), std::move(r.sigma), std::move(r.cholesky),
                          std::move(r.fitted_x), r.log_det};
      },
      WithoutGil());
  module.def(
      "influence",
      [](const Data& data, const Model& model, const Curve& curve, const Options& options,
         View about) {
        Influence i = influence(data, model, curve, options, about);
        return std::tuple{std::move(i.residuals), std::move(i.sigma), std::move(i.leverage),
                          std::move(i.shifts)};
      },
      WithoutGil());
  module.def(
      "profile_limits",
      [](const Data& data, const Model& model, View params, double chi2, Index parameter,
         double reach, double step, const Options& options, bool total) {
        Result best;
        best.params = owned(params);
        best.chi2 = chi2;
        return profile_limits(data, model, best, parameter, reach, step, options, total);
      },
      WithoutGil());
}

}  // namespace omnigls::python
