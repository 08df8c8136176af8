// NumPy arrays to and from the core's views and arrays, and the bindings' table of contents.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "omnigls/omnigls.hpp"

namespace py = pybind11;

namespace pybind11::detail {

// A float64 array of up to two dimensions, a float, or None. Never copies: Python converts
// beforehand.
template <>
struct type_caster<omnigls::View> {
  PYBIND11_TYPE_CASTER(omnigls::View, const_name("numpy.ndarray | None"));

  bool load(handle source, bool) {
    if (source.is_none()) return true;
    if (PyFloat_CheckExact(source.ptr())) {
      value = {&reinterpret_cast<PyFloatObject*>(source.ptr())->ob_fval, 1, 1, 1, 0};
      return true;
    }
    if (!array_t<double, 0>::check_(source)) return false;
    const auto a = reinterpret_borrow<array>(source);
    const auto dims = a.ndim();
    if (dims > 2) return false;
    value = {static_cast<const double*>(a.data()), dims > 0 ? a.shape(0) : 1,
             dims > 1 ? a.shape(1) : 1, dims > 0 ? a.strides(0) / 8 : 1,
             dims > 1 ? a.strides(1) / 8 : 0};
    return true;
  }
};

// A read-only copy, always with two dimensions.
template <>
struct type_caster<omnigls::Array> {
  PYBIND11_TYPE_CASTER(omnigls::Array, const_name("numpy.ndarray"));

  static handle cast(const omnigls::Array& a, return_value_policy, handle) {
    array_t<double, array::f_style> out({a.rows(), a.cols()});
    std::copy_n(a.data(), a.size(), out.mutable_data());
    array_proxy(out.ptr())->flags &= ~npy_api::NPY_ARRAY_WRITEABLE_;
    return out.release();
  }
};

}  // namespace pybind11::detail

namespace omnigls::python {

using WithoutGil = py::call_guard<py::gil_scoped_release>;

// Carries KeyboardInterrupt and its like through handlers that fail only one fit of a batch.
struct Abort {
  py::error_already_set cause;
};

// Read-only, with no copy.
inline py::array window(View v, const py::object& owner) {
  py::array_t<double> out({v.rows, v.cols}, {8 * v.row_stride, 8 * v.col_stride}, v.data, owner);
  py::detail::array_proxy(out.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return std::move(out);
}

inline Array owned(View v) {
  Array out(v.rows, v.cols);
  for (Index k = 0; k < out.size(); ++k) out(k) = v(k % v.rows, k / v.rows);
  return out;
}

void bind_data(py::module_& module);
void bind_model(py::module_& module);
void bind_fit(py::module_& module);
void bind_diagnostics(py::module_& module);
void bind_batch(py::module_& module);
void bind_cautions(py::module_& module);

}  // namespace omnigls::python
