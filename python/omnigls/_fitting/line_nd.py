"""A straight line in k dimensions (McLean 2014, Geochimica et Cosmochimica Acta 124)."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._models import Model, Plane, core_model
from .._support import FitError, Floats, InputError, Report, choice, floats, read_only, stored
from .._values import Data, Errors, Points, core_data, incomplete, interval_factors, shape_of
from .dispersion import DispersionFit, Scatter
from .least_squares import begin
from .profile import profile_interval
from .result import Fit
from .settings import Information, Options, Scale, Settings, parameter_index
from .solution import Solution

# chi2 is taken to have one minimum if x errors are below this share of the spread of x, and the fit
# is not poor.
_PRECISE_X = 0.05
_SAME_CHI2 = 1e-9  # relative; of minima that are this close, the first is kept


@stored("LineFitND")
class LineFitND(Fit):
    """The line ``point + t * direction``. One component of each is held.

    The parameters are the k - 1 free components of the point (a1, a2, ..., numbered from 0 as the
    columns are), then those of the direction (v1, v2, ...). ``data`` and `predict` take the held
    component as x and the others as y.

    Attributes
    ----------
    point, direction
        (k,) each, the held components included.
    hold
        Which component is held.
    """

    point: Floats
    direction: Floats
    hold: int

    _shown = (*Fit._shown, "point", "direction", "hold")

    @cached_property
    def fitted_points(self) -> Floats:
        """(n, k): the most likely true position of each point, on the line."""
        others = self._values(self.fitted_x[:, None])
        return read_only(np.insert(others, self.hold, self.fitted_x, axis=1))

    def envelope(
        self, held: ArrayLike, axes: tuple[int, int] = (0, 1), level: float = 0.95
    ) -> tuple[Floats, Floats, Floats]:
        """The line and the two sides of its uncertainty envelope, in the plane of two components.

        ``held`` (M,) says where along the line, as values of the held component. The three results
        are (M, 2). Each side touches the confidence ellipses of the line's points where their
        tangents run along the line.
        """
        x = floats(held, "held", (0, 1)).reshape(-1, 1)
        count = len(self.point)
        if len(set(axes)) != 2 or not all(0 <= axis < count for axis in axes):
            raise InputError(
                f"axes is {axes}; give two different components from 0 to {count - 1}."
            )
        values, root, _ = self._prediction(x)
        center = np.insert(values, self.hold, x[:, 0], axis=1)[:, list(axes)]
        roots = np.insert(root.reshape(count - 1, len(x), -1), self.hold, 0, axis=0)[list(axes)]
        across = self.direction[axes[0]] * roots[1] - self.direction[axes[1]] * roots[0]
        size = np.linalg.norm(across, axis=1)
        offset = np.einsum("amc,mc->ma", roots, across) / np.where(size > 0, size, 1)[:, None]
        offset *= interval_factors(self._estimate(np.zeros(len(x)), across), level)[:, None]
        return center, center - offset, center + offset

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        # The same line as a plane fit whose origin is the held value.
        k, free = parameter_index(self.names, name, "profile_interval"), len(self.point) - 1
        weighted, step = self._weighted or self._evaluated, self.direction[self.hold]
        x = (weighted.x - self.point[self.hold]) / step
        data = weighted.transform(x, weighted.y, np.diag([1 / step, *[1] * free]))
        points, model, settings = begin(data, self.model, None, {})
        plane = Fit._from_core(Fit._solve(self, data, settings), points, model, settings)
        return profile_interval(self, name, level, (plane, 2 * (k % free) + k // free))

    def _held(self, information: str) -> Solution:
        held = super()._held(information)
        held._set_root(self._from_model(held._root.T).T)
        return held

    def _from_model(self, rows: Floats) -> Floats:
        return (
            rows @ _to_line(len(self.point) - 1, self.point[self.hold], self.direction[self.hold]).T
        )

    def _report(self) -> Report:
        report, h = super()._report(), self.hold
        title = f"line in {len(self.point)} dimensions, a + t v:{report.title.rpartition(':')[2]}"
        held = f"Held: a{h} = {self.point[h]:.10g} and v{h} = {self.direction[h]:.10g}."
        return Report(title, report.rows, [held, *report.notes])


@stored("DispersedLineFitND")
class DispersedLineFitND(LineFitND, DispersionFit):
    """A line in k dimensions with a dispersion, whose covariance is that of the free components."""

    _shown = (*DispersionFit._shown, "point", "direction", "hold")


def _to_line(free: int, at: float, step: float) -> Floats:
    """From the (intercept, slope) of each response to the point and the direction."""
    return np.vstack([np.kron(np.eye(free), [1, at]), np.kron(np.eye(free), [0, step])])


def fit_line_nd(
    points: ArrayLike | Data,
    covs: Errors = None,
    *,
    hold: int = 0,
    at: float = 0.0,
    step: float = 1.0,
    labels: Iterable[Any] | None = None,
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
    dispersion: Literal["intercept", "slope"] | bool = False,
) -> LineFitND:
    """The straight line through n points in k dimensions, with (k - 1)(n - 2) degrees of freedom.

    Parameters
    ----------
    points
        (n, k); or a `Data` of any structure, whose variables are the components, x first.
    covs
        (n, k, k), one matrix per point; or the full (k n, k n), all of the first component first.
    hold, at, step
        Component ``hold`` of the point is held at ``at``, and that of the direction at ``step``.
        The line must not be at right angles to that axis.
    dispersion
        Also fit the excess scatter of the other components, with its whole covariance, since they
        seldom scatter alike or apart. With True or "intercept" it is the same all along the line.
        With "slope" it grows with the held component, as when one end member of a mixture varies.
        The result then has the attributes of a `DispersionFit` too.

    The other arguments are those of `fit`.
    """
    choice(dispersion, "dispersion", (False, True, "intercept", "slope"))
    if isinstance(points, Data):
        if covs is not None or labels is not None:
            raise InputError("The Data carries its own errors and labels; give no others.")
        data, table = points, np.column_stack([points.x, points.y])
    else:
        if omit is not None and np.ma.isMaskedArray(points):
            points = np.ma.filled(np.ma.asarray(points, float), np.nan)
        table = floats(points, "points", (2,))
        if covs is None or table.shape[1] < 2:
            raise InputError("Give points of two or more components, and their covariances.")
        arguments: dict[str, Any] = {"x": table[:, 0], "y": table[:, 1:], "cov": covs}
        if omit is None:
            data = Data(**arguments, labels=labels)
        else:
            data, omit = incomplete(arguments, omit, labels)
    count = table.shape[1]
    if hold not in range(count):
        raise InputError(f"hold is {hold!r}; the components are 0 to {count - 1}.")
    if not (math.isfinite(at) and math.isfinite(step) and step != 0):
        raise InputError("at must be finite, and step finite and not zero.")
    options: Options = {"information": information, "scale": scale}
    chosen, model, settings = begin(_with_x(data, hold), Plane(1, count - 1), omit, options)
    out: LineFitND
    if dispersion:
        scatter = Scatter("slope" if dispersion == "slope" else "intercept", correlated=True)
        out = DispersedLineFitND._fitted(chosen, model, settings, scatter, hold=hold)
    else:
        result = _least(chosen.data, model, settings)
        out = LineFitND._from_core(result, chosen, model, settings, hold=hold)

    # Through the fitted curve, which is centred, so that a far `at` loses no digits.
    curve = out._curve
    origin, length = (curve.center.item(), curve.scale.item()) if curve.center.size else (0.0, 1.0)
    change = _to_line(count - 1, (at - origin) / length, step / length)
    params = change @ curve.coefficients[:, 0]
    out._set_root(change @ curve.root)
    out._set(
        names=tuple(f"{letter}{k}" for letter in "av" for k in range(count) if k != hold),
        params=read_only(params),
        point=read_only(np.insert(params[: count - 1], hold, at)),
        direction=read_only(np.insert(params[count - 1 :], hold, step)),
    )
    return out


def _with_x(data: Data, hold: int) -> Data:
    """With that component as x, and the others as y."""
    if hold == 0 and data.x.ndim == 1:
        return data
    table = np.column_stack([data.x, data.y])
    order = [hold, *(k for k in range(table.shape[1]) if k != hold)]
    names = data.names and [data.names[k] for k in order]
    return data.transform(
        table[:, hold], table[:, order[1:]], np.eye(len(order))[order], names=names
    )


def _least(data: Data, model: Model, settings: Settings) -> _core.Result:
    """Where x is imprecise or the fit poor, chi2 can have several minima: try each axis as x."""
    found: list[_core.Result] = []
    failure = None
    try:
        found.append(_core.fit(core_data(data), core_model(model), settings.core()))
        poor = found[0].chi2 >= 2 * found[0].dof + 10
        if data.y.ndim == 1 or (data.sx.max() < _PRECISE_X * data.x.std() and not poor):
            return found[0]
    except FitError as fault:
        failure = fault
    for axis in range(1, shape_of(data).responses + 1):
        with contextlib.suppress(FitError):
            other = _core.fit(core_data(_with_x(data, axis)), core_model(model), Settings().core())
            point, direction = np.insert(other.params.reshape(-1, 2), axis, [0, 1], axis=0).T
            if direction[0] != 0:
                slopes = direction[1:] / direction[0]
                start = np.column_stack([point[1:] - point[0] * slopes, slopes]).ravel()
                found.append(
                    _core.fit(
                        core_data(data),
                        core_model(model),
                        settings._replace(start=tuple(start)).core(),
                    )
                )
    if not found:
        reason = str(failure).partition(". ")[0]
        raise FitError(f"{reason}. The line may be at right angles to the held axis; hold another.")
    least = min(result.chi2 for result in found)
    return next(result for result in found if result.chi2 <= least * (1 + _SAME_CHI2))
