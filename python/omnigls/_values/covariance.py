"""From the ways of stating errors in Python to the core's data sets."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._support import Floats, InputError, floats
from .estimate import Estimate
from .loans import Loan
from .relative import Relative, split_errors, unwrapped

_DENSE_UP_TO = 2000  # points
_LAPACK_FROM = 3000  # rows; the core factorises smaller matrices faster itself
_OF_POINTS = {"sx", "sy", "rho"}
_CONFLICTS = (
    *(("cov", other) for other in ("sx", "sy", "rho", "cov_x", "cov_y", "cov_xy")),
    *(("rho", other) for other in ("cov_x", "cov_y", "cov_xy")),
    ("sx", "cov_x"),
    ("sy", "cov_y"),
)


@functools.cache
def use_lapack() -> None:
    """Hand SciPy's LAPACK to the core. It is slow to load, so only large matrices ask for it.

    The core keeps to its own kernel unless the routines have the signature that it expects.
    """
    from scipy.linalg import cython_lapack

    routines = getattr(cython_lapack, "__pyx_capi__", {})
    _core.set_lapack(routines.get("dpotrf"), routines.get("spotrf"))


def unpack_values(x: Any, y: Any, errors: dict[str, Any]) -> tuple[Floats, Floats]:
    """x and y as arrays; errors that they carry themselves are added to ``errors``."""
    if type(x) is np.ndarray and type(y) is np.ndarray and "O" not in (x.dtype.kind, y.dtype.kind):
        return floats(x, "x", (1, 2)), floats(y, "y", (1, 2))
    values = {"x": x, "y": y}
    uncertain = [name for name, value in values.items() if has_ufloats(value)]
    for name, value in values.items():
        if isinstance(value, Estimate) or name in uncertain:
            if clash := errors.keys() & {"cov", f"s{name}", f"cov_{name}"}:
                raise InputError(f"{name} carries its own errors, so {clash.pop()} conflicts.")
            estimate = value if isinstance(value, Estimate) else Estimate.from_uncertainties(value)
            values[name] = estimate.values
            errors[f"cov_{name}"] = estimate.cov
    if len(uncertain) == 2 and "cov_xy" not in errors:
        count = len(values["x"])
        errors["cov_xy"] = Estimate.from_uncertainties([*x, *y]).cov[:count, count:]
    return floats(values["x"], "x", (1, 2)), floats(values["y"], "y", (1, 2))


def has_ufloats(value: Any) -> bool:
    if not isinstance(value, list | tuple) and getattr(value, "dtype", None) != np.dtype(object):
        return False
    return any(hasattr(item, "nominal_value") for item in value)


def build_data(
    x: Floats, y: Floats, errors: dict[str, Any], check: bool | None, loans: list[Loan]
) -> _core.Data:
    """The data with their own errors. Arrays that the core borrows are added to ``loans``."""
    if not errors:
        return _core.Data.unweighted(x, y)
    if x.ndim == y.ndim == 1 and errors.keys() <= _OF_POINTS:
        plain_errors = errors.get("sx"), errors.get("sy"), errors.get("rho")
        if _are_plain(plain_errors):  # the steps below would show in a small fit
            return _core.Data.independent(x, y, *plain_errors)
    if Relative in map(type, errors.values()):
        plain, of_x, of_y = split_errors(errors)
        data = build_data(x, y, plain, check, loans)
        as_matrix = any(name.startswith("cov") for name in errors)
        return data.relative(_powers(data, of_x, of_y), as_matrix)
    if len(errors) > 1:
        for one, other in _CONFLICTS:
            if one in errors and other in errors:
                raise InputError(f"{one} and {other} both state the same errors; give only one.")
    given = {name: _numbers(value, name) for name, value in errors.items()}
    if given.keys() <= _OF_POINTS:
        sx, sy = per_variable(given.get("sx"), x, "sx"), per_variable(given.get("sy"), y, "sy")
        return _core.Data.independent(x, y, sx, sy, given.get("rho"))
    cov = given.get("cov")
    if cov is not None and cov.ndim == 3:
        order = (x.size + y.size) // max(len(y), 1)
        if cov.shape[1:] != (order, order):
            raise InputError(f"cov has shape {cov.shape}; per point, {(len(y), order, order)}.")
        return _core.Data.per_point(x, y, cov.reshape(len(cov), -1))
    if x.size + y.size >= _LAPACK_FROM:
        use_lapack()

    def lend(name: str) -> Floats | None:
        if name not in given:
            return None
        loans.append(Loan(floats(given[name], name, (2,) if name == "cov" else (1, 2)), name))
        return loans[-1].array

    if cov is not None:
        return _core.Data.dense(x, y, lend("cov"), check)
    cov_x, cov_y = lend("cov_x"), lend("cov_y")
    if "sx" in given:
        cov_x = _variances(build_data(x, y, {"sx": given["sx"]}, None, []), slice(x.size))
    if "sy" in given:
        cov_y = _variances(build_data(x, y, {"sy": given["sy"]}, None, []), slice(x.size, None))
    return _core.Data.dense_blocks(x, y, cov_x, cov_y, lend("cov_xy"), check)


def _are_plain(errors: tuple[Any, ...]) -> bool:
    """Whether the core takes each as it is."""
    for one in errors:
        if type(one) is np.ndarray:
            if not (one.ndim == 1 and one.size and one.dtype == float and one.flags.aligned):
                return False
        elif one is not None and type(one) is not float:
            return False
    return True


def _numbers(value: Any, name: str) -> Floats:
    if isinstance(value, Mapping):
        raise InputError(f"{name} is a mapping, which needs groups= to say which points it means.")
    array = floats(value, name, (2, 3) if name == "cov" else (0, 1, 2))
    if array.size == 0:
        raise InputError(f"{name} is empty. Leave it out, or give a value for each point.")
    return array


def per_variable(errors: Floats | None, values: Floats, name: str) -> Floats | None:
    """With several columns of values, a vector of errors holds one for each column."""
    if errors is None or values.ndim != 2 or values.shape[1] < 2:
        return errors
    count, columns = values.shape
    if errors.ndim != 1:
        return np.broadcast_to(errors, values.shape) if errors.shape == (count, 1) else errors
    forms = f"({count}, 1) for each point, (1, {columns}) for each column, or {values.shape}"
    if len(errors) not in (1, columns):
        raise InputError(f"{name} has shape {errors.shape}. Give it as {forms}.")
    if count == columns and np.ptp(errors) > 0:
        raise InputError(
            f"{name} has shape {errors.shape}, which could be one error for each of the {count} "
            f"points or for each of their {columns} columns. Give it as {forms}."
        )
    return errors[None, :]


def _powers(data: _core.Data, of_x: float, of_y: float) -> list[float]:
    return [of_x] * data.shape[0] + [of_y] * data.shape[1]


def _variances(data: _core.Data, rows: slice) -> Floats:
    covs = data.point_covariances()
    return covs[:, :: round(covs.shape[1] ** 0.5) + 1].ravel("F")[rows]


def with_shared_errors(
    data: _core.Data, shared_x: Any, shared_y: Any, loans: list[Loan]
) -> _core.Data:
    """Add shared errors."""

    def lend(value: Any, name: str, values: Floats) -> Floats | None:
        if value is None:
            return None
        shifts = floats(value, name, (0, 1, 2, 3))
        if shifts.ndim == 3:
            shifts = shifts.swapaxes(0, 1).reshape(shifts.shape[0] * shifts.shape[1], -1)
        elif shifts.ndim < 2:
            shifts = (np.full(values.size, shifts) if shifts.ndim == 0 else shifts)[:, None]
        loans.append(Loan(shifts, name))
        return loans[-1].array

    if not data.has_errors:
        data = _core.Data.independent(data.x, data.y, None, None, None)
    (in_x, of_x), (in_y, of_y) = unwrapped(shared_x), unwrapped(shared_y)
    out = data.with_shared(
        lend(in_x, "shared_x", data.x), lend(in_y, "shared_y", data.y), _powers(data, of_x, of_y)
    )
    if out.has_relative_errors:  # the core sees to what follows, each time it evaluates them
        return out
    # The low-rank update needs every point to have some error of its own.
    if data.points <= _DENSE_UP_TO and not data.point_covariances().any(axis=1).all():
        loans.append(Loan(out.covariance(), "cov"))
        return _core.Data.dense(out.x, out.y, loans[-1].array, False)
    return out
