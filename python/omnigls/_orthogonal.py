"""Orthogonal regression that ignores the stated errors."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from . import _core, _summary
from ._base import Floats
from ._cautions import Caution, distance
from ._data import Data, Points, require_data
from ._errors import FitError, InputError
from ._fit import begin, fit
from ._result import Fit
from ._text import Report, roughly

_BEYOND_CHANCE = 2.0  # standard errors; unequal weights alone move a line by less


class OrthogonalFit(Fit):
    """Its ``data`` have the scatter as their error in both x and y."""

    _cautions: tuple[Caution, ...] = ()

    def _from_first_release(self, fields: dict[str, Any]) -> dict[str, Any]:
        return super()._from_first_release(fields) | {"_t_dof": fields["dof"]}

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        raise InputError("Jackknife errors have no likelihood to profile; use estimate.interval().")

    def _report(self) -> Report:
        scatter = ("scatter", f"{self.data.sy[0]:.4g} at right angles to the line")
        note = "Orthogonal regression: stated errors are ignored. Errors are 1 sigma, by jackknife."
        return Report(super()._report().title, [*_summary.parameter_rows(self), scatter], [note])


def fit_orthogonal(data: Data, *, omit: Points | None = None) -> Fit:
    """The line nearest to the points at right angles, with their errors ignored.

    This is IsoplotR's model 2, and like it takes the errors of the result from a jackknife.
    Distance mixes x and y, so the line depends on their units.
    """
    if require_data(data)._own.shape != (1, 1):
        raise InputError("Orthogonal regression takes one x and one y per point.")

    omit = None if omit is None else data._indices(omit)

    def solve(error: float) -> OrthogonalFit:
        equal = Data(data.x, data.y, sx=error, sy=error, labels=data.labels, names=data.names)
        points, model, settings = begin(equal, None, omit, {})
        result = _core.fit(points.data._handle, model._handle, settings.core())
        return OrthogonalFit._from_core(result, points, model, settings, p_value=math.nan)

    # An error far below the scatter, so that the search for the minimum is strict.
    first = solve(1e-9 * float(np.ptp(data.x) + np.ptp(data.y)) or 1.0)
    if first.dof == 0:
        raise InputError("Too few points: the errors come from the scatter, which needs three.")
    out = solve(first.data.sy[0] * math.sqrt(first.mswd)) if first.mswd > 0 else first
    center, _, coefficients, _ = out._curve.arrays()
    root = _jackknife(out.data.x - center.item(), out.data.y - coefficients[0, 0])
    out._set(_curve=out._with_root(root))
    out._set_root(np.array([[1, -center.item()], [0, 1]]) @ root)
    out._set(_t_dof=out.dof)
    if data.has_errors:
        out._set(_cautions=_against_stated_errors(out, data, omit))
    return out


def _against_stated_errors(line: Fit, data: Data, omit: Points | None) -> tuple[Caution, ...]:
    """Equal errors in x and y are an assumption, which stated errors can contradict."""
    try:
        cost = distance(line, fit(data, omit=omit).params)
    except FitError:
        return ()
    if cost < _BEYOND_CHANCE:
        return ()
    text = (
        f"This line ignores the stated errors, and is {roughly(cost)} standard errors from the one "
        "that they give. Use fit, or fit_dispersion."
    )
    return (Caution("errors_ignored", cost, text),)


def _jackknife(x: Floats, y: Floats) -> Floats:
    """A root of the covariance of (intercept, slope), from the principal axes less each point."""
    n = len(x)
    mean_x, mean_y = (x.sum() - x) / (n - 1), (y.sum() - y) / (n - 1)
    xy = x @ y - x * y - (n - 1) * mean_x * mean_y
    excess = x @ x - x * x - y @ y + y * y - (n - 1) * (mean_x**2 - mean_y**2)
    larger = np.hypot(excess, 2 * xy) + np.abs(excess)
    with np.errstate(divide="ignore", invalid="ignore"):  # each form is exact on its own side
        slopes = np.where(excess > 0, 2 * xy / larger, larger / (2 * xy))
    if not np.isfinite(slopes).all():
        raise FitError("Without one of the points the line is vertical, so it has no errors.")
    lines = np.column_stack([mean_y - slopes * mean_x, slopes])
    return np.linalg.qr((lines - lines.mean(axis=0)) * math.sqrt(1 - 1 / n)).R.T
