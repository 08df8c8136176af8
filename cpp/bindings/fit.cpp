#include <chrono>

#include "convert.hpp"

namespace omnigls::python {
namespace {

// Lets Ctrl-C through. Taking the GIL at every step would stall small fits on other threads.
void check_signals() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point last;
  const Clock::time_point now = Clock::now();
  if (now - last < std::chrono::milliseconds(50)) return;
  last = now;
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw Abort{py::error_already_set()};
}

py::array as_vector(const Array& column) {
  py::array_t<double> out(column.size());
  std::copy_n(column.data(), column.size(), out.mutable_data());
  py::detail::array_proxy(out.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return std::move(out);
}

using ConstraintRow = std::tuple<Index, double, double, double, double>;

// `information` and `scale` count along their enumerations.
Options make_options(int information, int scale, std::vector<double> start,
                     const std::vector<ConstraintRow>& rows, View prior_correlation,
                     int max_iterations, int threads) {
  Options out{static_cast<Information>(information),
              std::move(start),
              {},
              max_iterations,
              check_signals,
              static_cast<Scale>(scale),
              owned(prior_correlation),
              threads};
  for (const auto& [parameter, lower, upper, mean, sigma] : rows)
    out.constraints.push_back({parameter, lower, upper, mean, sigma});
  return out;
}

DispersionOptions dispersion_options(const Options& options, bool on_slope, bool profile,
                                     Index predictor, bool correlated) {
  using D = DispersionOptions;
  return {options, on_slope ? D::On::slope : D::On::intercept,
          profile ? D::Method::profile : D::Method::reml, predictor, correlated};
}

}  // namespace

void bind_fit(py::module_& module) {
  py::class_<Options>(module, "Options").def(py::init(&make_options));
  py::class_<DispersionOptions, Options>(module, "DispersionOptions")
      .def(py::init(&dispersion_options));
  py::class_<Curve>(module, "Curve")
      .def(py::init([](View center, View scale, View coefficients, View root, View bounds) {
        return Curve{owned(center), owned(scale), owned(coefficients), owned(root), owned(bounds)};
      }))
      .def_property_readonly("center", [](const Curve& c) { return c.center; })
      .def_property_readonly("scale", [](const Curve& c) { return c.scale; })
      .def_property_readonly("coefficients", [](const Curve& c) { return c.coefficients; })
      .def_property_readonly("root", [](const Curve& c) { return c.root; });
  py::class_<Result>(module, "Result")
      .def_property_readonly("params", [](const Result& r) { return r.params; })
      .def_readonly("chi2", &Result::chi2)
      .def_readonly("dof", &Result::dof)
      .def("summary", [](const py::object& self) {
        const Result& r = self.cast<const Result&>();
        const py::object curve =
            py::cast(&r.curve, py::return_value_policy::reference_internal, self);
        return py::make_tuple(as_vector(r.params), as_vector(r.standard_errors()),
                              window(r.cov, self), window(r.root, self), r.chi2, r.dof, r.at_bound,
                              r.iterations, curve, r.scale, r.interval_dof, r.known_columns,
                              r.evaluated, r.weighted);
      });
  py::class_<TotalResult, Result>(module, "TotalResult")
      .def_property_readonly("fitted_x", [](const TotalResult& r) { return r.fitted_x; });
  py::class_<DispersionResult, Result>(module, "DispersionResult")
      .def_property_readonly("data", [](const DispersionResult& r) { return r.data; })
      .def_property_readonly("dispersion_cov",
                             [](const DispersionResult& r) { return r.dispersion_cov; })
      .def_readonly("dispersion", &DispersionResult::dispersion)
      .def_readonly("dispersion_error", &DispersionResult::dispersion_error);
  module.def("fit", &fit, WithoutGil());
  module.def("fit_total", &fit_total, WithoutGil());
  module.def("fit_dispersion", &fit_dispersion, WithoutGil());
  module.def("dispersion_interval", &dispersion_interval, WithoutGil());
}

}  // namespace omnigls::python
