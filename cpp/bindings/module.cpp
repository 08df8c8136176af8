#include "convert.hpp"

namespace {

template <class Function>
Function routine(const py::capsule& capsule) {
  return reinterpret_cast<Function>(capsule.get_pointer());
}

py::object point_or_none(omnigls::Index point) {
  return point < 0 ? py::object(py::none()) : py::int_(point);
}

template <class... Arguments>
void raise(const char* type, Arguments... arguments) {
  const py::object kind = py::module_::import("omnigls._support").attr(type);
  PyErr_SetObject(kind.ptr(), kind(arguments...).ptr());
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  using namespace omnigls;
  py::register_local_exception_translator([](std::exception_ptr failure) {
    try {
      std::rethrow_exception(failure);
    } catch (const InputError& error) {
      raise("InputError", error.what(), point_or_none(error.point()));
    } catch (const FitError& error) {
      raise("FitError", error.what(), point_or_none(error.point()));
    } catch (python::Abort& abort) {
      abort.cause.restore();
    }
  });
  module.def("set_lapack", [](const py::capsule& dpotrf, const py::capsule& spotrf) {
    set_lapack(
        {routine<decltype(Lapack::dpotrf)>(dpotrf), routine<decltype(Lapack::spotrf)>(spotrf)});
  });
  python::bind_data(module);
  python::bind_model(module);
  python::bind_fit(module);
  python::bind_diagnostics(module);
  python::bind_batch(module);
  python::bind_cautions(module);
}
