#include "convert.hpp"

namespace {

// Cython names a capsule after the signature of its function. Null unless that is the one of
// `Lapack`, with 32-bit integers: a SciPy that is built otherwise would overwrite the stack.
template <class Function>
Function routine(const py::object& capsule, const std::string& precision) {
  const std::string signature = "void (char *, int *, __pyx_t_5scipy_6linalg_13cython_lapack_" +
                                precision + " *, int *, int *)";
  if (!PyCapsule_IsValid(capsule.ptr(), signature.c_str())) return nullptr;
  return reinterpret_cast<Function>(PyCapsule_GetPointer(capsule.ptr(), signature.c_str()));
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
    } catch (const std::bad_alloc&) {
      PyErr_SetString(PyExc_MemoryError,
                      "There is not enough free memory for these data. Errors given per point, in "
                      "blocks or as shared errors need far less than a full covariance.");
    } catch (python::Abort& abort) {
      abort.cause.restore();
    }
  });
  // Returns whether it took them.
  module.def("set_lapack", [](const py::object& dpotrf, const py::object& spotrf) {
    const Lapack found{routine<decltype(Lapack::dpotrf)>(dpotrf, "d"),
                       routine<decltype(Lapack::spotrf)>(spotrf, "s")};
    const bool usable = found.dpotrf && found.spotrf;
    set_lapack(usable ? found : Lapack{});
    return usable;
  });
  python::bind_data(module);
  python::bind_model(module);
  python::bind_fit(module);
  python::bind_diagnostics(module);
  python::bind_batch(module);
  python::bind_cautions(module);
}
