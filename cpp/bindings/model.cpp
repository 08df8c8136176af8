#include "convert.hpp"

namespace omnigls::python {
namespace {

// `function(x, p)` returns float64 numbers of the right count, in column-major order.
Callback callback(const py::object& function, Index parameters) {
  if (function.is_none()) return {};
  const std::shared_ptr<py::object> held(new py::object(function), [](py::object* object) {
    const py::gil_scoped_acquire gil;
    delete object;
  });
  return [held, parameters](View x, const double* p, double* out) {
    const py::gil_scoped_acquire gil;
    try {
      const py::array_t<double> points({x.rows, x.cols}, {8 * x.row_stride, 8 * x.col_stride},
                                       x.data);
      const py::array_t<double, py::array::f_style | py::array::forcecast> result =
          (*held)(points, py::array_t<double>(parameters, p));
      std::copy_n(result.data(), result.size(), out);
    } catch (py::error_already_set& error) {
      if (!error.matches(PyExc_Exception)) throw Abort{std::move(error)};
      throw;
    }
  };
}

// The steps of a Python `Recording`. Each is the name of an operation with the places of its
// arguments among the earlier steps, or else the kind of a leaf with its number.
Model formula(const std::vector<std::string>& names, const py::tuple& steps,
              const std::vector<std::size_t>& outputs, const std::vector<View>& per_point,
              Index predictors) {
  std::vector<Expression> made;
  const auto picked = [&](const std::vector<std::size_t>& places) {
    std::vector<Expression> out;
    for (const std::size_t place : places) out.push_back(made.at(place));
    return out;
  };
  for (const py::handle step : steps) {
    const auto [kind, what] = step.cast<std::pair<std::string, py::object>>();
    if (kind == "constant") {
      made.emplace_back(what.cast<double>());
    } else if (kind == "x") {
      made.push_back(Expression::x(what.cast<Index>()));
    } else if (kind == "parameter") {
      made.push_back(Expression::parameter(what.cast<Index>()));
    } else if (kind == "per_point") {
      made.push_back(Expression::per_point(per_point.at(what.cast<std::size_t>())));
    } else {
      made.push_back(Expression::apply(kind, picked(what.cast<std::vector<std::size_t>>())));
    }
  }
  return Model::formula(names, picked(outputs), predictors);
}

}  // namespace

void bind_model(py::module_& module) {
  py::class_<Model>(module, "Model")
      .def_static("polynomial", &Model::polynomial)
      .def_static("inverse_temperature", &Model::inverse_temperature)
      .def_static("plane", &Model::plane)
      .def_static("group_means", &Model::group_means)
      .def_static("formula", &formula)
      .def_static("operations", &Expression::operations)
      .def_static("function",
                  [](const std::vector<std::string>& names, const py::object& values,
                     const py::object& d_dx, const py::object& d_dp, Index responses) {
                    const auto size = static_cast<Index>(names.size());
                    return Model::function(names,
                                           Callbacks{callback(values, size), callback(d_dx, size),
                                                     callback(d_dp, size), responses});
                  })
      .def_property_readonly("needs_start", &Model::needs_start)
      .def_property_readonly("names", &Model::names);
}

}  // namespace omnigls::python
