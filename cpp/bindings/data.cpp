#include "convert.hpp"

namespace omnigls::python {
namespace {

Check check_of(std::optional<bool> check) {
  return !check ? Check::automatic : *check ? Check::always : Check::never;
}

// The step that made data with relative errors, for storing them.
auto derivation(const Data& data) {
  constexpr const char* steps[] = {"relative", "shared", "concat", "take", "transform"};
  if (!data.derivation()) throw InputError("These data have no relative errors.");
  const detail::Derivation& d = *data.derivation();
  return std::tuple{steps[static_cast<int>(d.step)],
                    d.from,
                    d.powers,
                    d.sign == Sign::kept,
                    d.points,
                    d.numbers,
                    d.values};
}

const char* name_of(Structure structure) {
  switch (structure) {
    case Structure::per_point:
      return "per-point";
    case Structure::blocks:
      return "blocks";
    case Structure::shared:
      return "shared";
    case Structure::dense:
      return "dense";
  }
  throw std::logic_error("A covariance has an unknown structure.");
}

}  // namespace

// Python keeps borrowed arrays alive; see `Data` there.
void bind_data(py::module_& module) {
  using Points = py::array_t<Index, py::array::c_style | py::array::forcecast>;
  py::class_<Data>(module, "Data")
      .def_static("unweighted", &Data::unweighted, WithoutGil())
      .def_static("independent", &Data::independent, WithoutGil())
      .def_static("per_point", &Data::per_point, WithoutGil())
      .def_static(
          "dense",
          [](View x, View y, View cov, std::optional<bool> check) {
            return Data::dense(x, y, cov, check_of(check));
          },
          WithoutGil())
      .def_static(
          "dense_blocks",
          [](View x, View y, View cov_x, View cov_y, View cov_xy, std::optional<bool> check) {
            return Data::dense(x, y, cov_x, cov_y, cov_xy, check_of(check));
          },
          WithoutGil())
      .def_static("concat", &Data::concat, WithoutGil())
      .def(
          "with_shared",
          [](const Data& data, View x, View y, const std::vector<double>& powers) {
            return data.with_shared(x, y, powers);
          },
          WithoutGil())
      .def(
          "relative",
          [](const Data& data, const std::vector<double>& powers, bool with_sign) {
            return data.relative(powers, with_sign ? Sign::kept : Sign::ignored);
          },
          WithoutGil())
      .def("derivation", &derivation)
      .def("at", &Data::at, WithoutGil())
      .def("with_values", &Data::with_values, WithoutGil())
      .def("take",
           [](const Data& data, const Points& points) {
             const std::vector<Index> list(points.data(), points.data() + points.size());
             const py::gil_scoped_release release;
             return data.take(list);
           })
      .def("transformed", &Data::transformed, WithoutGil())
      .def("point_covariances", &Data::point_covariances, WithoutGil())
      .def("covariance", &Data::covariance, WithoutGil())
      .def("blocks", &Data::blocks, WithoutGil())
      .def("shared", &Data::shared, WithoutGil())
      .def_property_readonly("points", &Data::points)
      .def_property_readonly(
          "shape", [](const Data& data) { return std::pair{data.x().cols, data.y().cols}; })
      .def_property_readonly("has_errors", &Data::has_errors)
      .def_property_readonly("has_relative_errors", &Data::has_relative_errors)
      .def_property_readonly("unchecked", &Data::unchecked)
      .def_property_readonly(
          "x", [](const py::object& self) { return window(self.cast<const Data&>().x(), self); })
      .def_property_readonly(
          "y", [](const py::object& self) { return window(self.cast<const Data&>().y(), self); })
      .def_property_readonly("structure",
                             [](const Data& data) { return name_of(data.structure()); });
}

}  // namespace omnigls::python
