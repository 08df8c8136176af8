"""Prediction, of the y at a given x and of the x of a measured y."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._base import Floats, floats
from ._covariance import per_variable
from ._data import Errors
from ._errors import FitError, InputError
from ._estimate import Estimate, combined
from ._relative import Relative, unwrapped

if TYPE_CHECKING:
    from ._result import Fit


def predict(fit: Fit, x: ArrayLike | Estimate, stderr: Errors, cov: Errors) -> Estimate:
    if not isinstance(x, Estimate) and stderr is None and cov is None:
        values, root, _ = _core.predict(fit.model._handle, fit._curve, fit._as_x(x), False)
        return fit._estimate(values.ravel("F"), root)
    points, measured = _measured_x(fit, x, stderr, cov)
    values, root, slopes = _core.predict(fit.model._handle, fit._curve, points, True)
    if not np.isfinite(slopes).all():
        i = int(np.argwhere(~np.isfinite(slopes))[0, 0])
        raise InputError(f"The fitted function has no slope at x[{i}], so y has no error there.", i)
    (count, predictors), responses = points.shape, values.shape[1]
    of_x = _through(measured, slopes.reshape(count, responses, predictors))
    names = measured.names if predictors == responses == 1 else None
    return combined(values.ravel("F"), of_x, fit._estimate(values.ravel("F"), root), names)


def _measured_x(
    fit: Fit, x: ArrayLike | Estimate, stderr: Errors, cov: Errors
) -> tuple[Floats, Estimate]:
    """The (N, m) points, and their errors with all of the first predictor first."""
    predictors = fit.data._own.shape[0]
    if isinstance(x, Estimate):
        if stderr is not None or cov is not None:
            raise InputError("The Estimate carries its own errors; give no others.")
        if predictors == 0 or len(x) % predictors:
            raise InputError(f"x has {len(x)} values, but each point takes {predictors}.")
        return x.values.reshape(-1, predictors, order="F"), x
    points = fit._as_x(x)
    if stderr is not None:
        numbers, power = unwrapped(stderr)
        errors = per_variable(floats(numbers, "stderr"), points, "stderr")
        assert errors is not None
        try:
            errors = np.broadcast_to(errors[:, None] if errors.ndim == 1 else errors, points.shape)
        except ValueError:
            raise InputError(f"stderr has shape {errors.shape}, but x has {np.shape(x)}.") from None
        stderr = Relative(errors.ravel("F"), power) if power else errors.ravel("F")
    return points, Estimate(points.ravel("F"), cov, stderr=stderr)


def _through(measured: Estimate, slopes: Floats) -> Estimate:
    """The errors of (N m) values, carried through the (N, q, m) slopes of their own points."""
    count, responses, predictors = slopes.shape

    def carried(columns: Floats) -> Floats:
        stacked = columns.reshape(predictors, count, columns.shape[1])
        out: Floats = np.einsum("ijl,lic->jic", slopes, stacked)
        return out.reshape(responses * count, columns.shape[1])

    own, shared = measured._own, carried(measured._shared)
    if own.ndim == 1 and responses == 1:
        own = (slopes[:, 0] ** 2 * own.reshape(predictors, count).T).sum(axis=1)
    else:
        own = carried(carried(own if own.ndim == 2 else np.diag(own)).T)
    values = np.zeros(responses * count)
    return Estimate._trusted(
        values,
        own=own,
        shared=shared,
        dof=measured.dof,
        known=measured._known,
        own_known=measured._own_known,
    )


def inverse_predict(
    fit: Fit,
    y: ArrayLike | Estimate,
    stderr: Errors,
    cov: Errors,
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
    of_y = _through(measured, 1 / slopes[:, :, None])
    return combined(x, of_y, fit._estimate(x, -root / slopes), measured.names)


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
