"""Orthogonal regression that ignores the stated errors."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .. import _core
from .._models import core_model
from .._support import Fields, FitError, Floats, InputError, Report, errors_are, roughly, stored
from .._values import Data, Points, core_data, indices_of, require_data, shape_of
from .cautions import Caution, distance
from .least_squares import begin, fit
from .result import Fit
from .summary import parameter_rows, title_of

_BEYOND_CHANCE = 2.0  # standard errors; unequal weights alone move a line by less
_FIRST_ERROR = 1e-9  # of the range: far below the scatter, so that the search is strict


@stored("OrthogonalFit")
class OrthogonalFit(Fit):
    """Its ``data`` have the scatter as their error in both x and y."""

    _given_cautions: tuple[Caution, ...] | None = ()

    @cached_property
    def p_value(self) -> float:
        """NaN: the errors are made to match the scatter."""
        return math.nan

    def _from_format_1(self, fields: Fields) -> Fields:
        return super()._from_format_1(fields) | {"_t_dof": fields["dof"]}

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        raise InputError("Jackknife errors have no likelihood to profile; use estimate.interval().")

    def _report(self) -> Report:
        scatter = ("scatter", f"{self.data.sy[0]:.4g} at right angles to the line")
        note = f"Orthogonal regression: stated errors are ignored. {errors_are()}, by jackknife."
        return Report(title_of(self), [*parameter_rows(self), scatter], [note])


def fit_orthogonal(data: Data, *, omit: Points | None = None) -> Fit:
    """The line nearest to the points at right angles, with their errors ignored.

    This is IsoplotR's model 2, and like it takes the errors of the result from a jackknife.
    Distance mixes x and y, so the line depends on their units.
    """
    if shape_of(require_data(data)) != (1, 1):
        raise InputError("Orthogonal regression takes one x and one y per point.")

    omit = None if omit is None else indices_of(data, omit)

    def solve(error: float) -> OrthogonalFit:
        equal = Data(data.x, data.y, sx=error, sy=error, labels=data.labels, names=data.names)
        points, model, settings = begin(equal, None, omit, {})
        result = _core.fit(core_data(points.data), core_model(model), settings.core())
        return OrthogonalFit._from_core(result, points, model, settings)

    first = solve(_FIRST_ERROR * float(np.ptp(data.x) + np.ptp(data.y)) or 1.0)
    if first.dof == 0:
        raise InputError("Too few points: the errors come from the scatter, which needs three.")
    out = solve(first.data.sy[0] * math.sqrt(first.mswd)) if first.mswd > 0 else first
    center = out._curve.center.item()
    root = _jackknife(out.data.x - center, out.data.y - out._curve.coefficients[0, 0])
    out._set(_curve=out._with_root(root))
    out._set_root(np.array([[1, -center], [0, 1]]) @ root)
    out._set(_t_dof=out.dof)
    if data.has_errors:
        out._set(_given_cautions=_against_stated_errors(out, data, omit))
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
