"""Inverse prediction: the x of a measured y."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Floats
from ._errors import FitError, InputError
from ._estimate import Estimate

if TYPE_CHECKING:
    from ._result import Fit


def inverse_predict(
    fit: Fit,
    y: ArrayLike | Estimate,
    stderr: ArrayLike | None,
    cov: ArrayLike | None,
    within: tuple[float, float] | None,
) -> Estimate:
    if fit.data._own.shape != (1, 1):
        raise InputError("Inverse prediction needs a model of one x and one y.")
    if isinstance(y, Estimate) != (stderr is None and cov is None):
        raise InputError(
            "Give the error of y once: as stderr (0 if it is exact), as cov, or in an Estimate."
        )
    measured = y if isinstance(y, Estimate) else Estimate(y, cov, stderr=stderr)
    x = _solve(fit, measured.values, within)
    _, root, slopes = _core.predict(fit.model._handle, fit._curve, x, True)
    for i in np.flatnonzero(~(np.abs(slopes[:, 0]) > 0))[:1]:
        raise InputError(
            f"The fitted function is flat at y[{i}], so x has no finite error there.", int(i)
        )
    own = measured._own / (slopes * slopes.T if measured._own.ndim == 2 else slopes[:, 0] ** 2)
    dofs = [dof for dof in (fit._t_dof, measured.dof) if dof is not None]
    shared = np.hstack([measured._shared, -root]) / slopes
    return Estimate._trusted(
        x, own=own, shared=shared, names=measured.names, dof=min(dofs, default=None)
    )


def _solve(fit: Fit, y: Floats, within: tuple[float, float] | None) -> Floats:
    start, end = within or (float(fit.data.x.min()), float(fit.data.x.max()))
    if within and not (start < end and math.isfinite(end - start)):
        raise InputError(f"within is {within}; give a finite low and a higher high.")
    low, high = np.full((2, len(y)), np.nan)
    grid = np.linspace(start, end, 513)
    values = fit._values(grid[:, None])[:, 0]
    reach = [(end - start) or abs(end) or 1.0] * 2
    for _ in range(1 if within else 80):
        _bracket(y, grid, values, low, high)
        if not np.isnan(low).any():
            return _bisect(fit, y, low, high)
        for side, sign in enumerate((-1, 1)):
            more = grid[-side] + sign * reach[side] * np.linspace(0, 1, 33)[1:]
            try:
                found = fit._values(more[:, None])[:, 0]
            except (FitError, InputError):  # the model ends somewhere in there
                reach[side] /= 4
                continue
            reach[side] *= 2
            grid = np.r_[grid, more] if side else np.r_[more[::-1], grid]
            values = np.r_[values, found] if side else np.r_[found[::-1], values]
    i = int(np.flatnonzero(np.isnan(low))[0])
    where = f" between {start:g} and {end:g}" if within else ""
    raise InputError(f"y[{i}] is {y[i]:g}, which the fitted function never reaches{where}.", i)


def _bracket(y: Floats, grid: Floats, values: Floats, low: Floats, high: Floats) -> None:
    """For each y still open, the grid step in which the function passes it."""
    direction = np.sign(np.diff(values))
    edges = [0, *(np.flatnonzero(np.diff(direction)) + 1), len(direction)]
    pending = np.isnan(low)
    for first, last in itertools.pairwise(edges):
        run, targets = direction[first] * values[first : last + 1], direction[first] * y
        found = np.flatnonzero(
            pending & (targets >= run[0]) & (targets <= run[-1]) & (run[0] < run[-1])
        )
        steps = first + np.searchsorted(run, targets[found]).clip(1) - 1
        for k in np.flatnonzero(~np.isnan(low[found]))[:1]:
            i = int(found[k])
            raise InputError(
                f"The fitted function reaches y[{i}] = {y[i]:g} near both x = {low[i]:g} and "
                f"x = {grid[steps[k]]:g}. Choose one with within=(low, high).",
                i,
            )
        low[found], high[found] = grid[steps], grid[steps + 1]


def _bisect(fit: Fit, y: Floats, low: Floats, high: Floats) -> Floats:
    rising = fit._values(high[:, None])[:, 0] > fit._values(low[:, None])[:, 0]
    for _ in range(64):
        middle = (low + high) / 2
        past = (fit._values(middle[:, None])[:, 0] >= y) == rising
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return (low + high) / 2
