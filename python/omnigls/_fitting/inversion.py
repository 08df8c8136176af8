"""The x at which a fitted function takes a given value."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .._support import FitError, Floats, InputError, first_index
from .solution import Solution

_FIRST_GRID, _EXTENSION = 513, 33  # points at which the function is tabulated
_MOST_EXTENSIONS = 80  # each reaches twice as far as the one before
_HALVINGS = 64  # of a grid step: to the last digit


def x_at(fit: Solution, y: Floats, within: tuple[float, float] | None) -> Floats:
    """Tabulate the function, further out until it passes every y; then bisect."""
    start, end = within or (float(fit.data.x.min()), float(fit.data.x.max()))
    if within and not (start < end and math.isfinite(end - start)):
        raise InputError(f"within is {within}; give a finite low and a higher high.")
    low, high = np.full((2, len(y)), np.nan)
    grid = np.linspace(start, end, _FIRST_GRID)
    values = fit._values(grid[:, None])[:, 0]
    reach = [(end - start) or abs(end) or 1.0] * 2
    for _ in range(1 if within else _MOST_EXTENSIONS):
        _bracket(y, grid, values, low, high)
        if not np.isnan(low).any():
            return _bisect(fit, y, low, high)
        for side, sign in enumerate((-1, 1)):
            more = grid[-side] + sign * reach[side] * np.linspace(0, 1, _EXTENSION)[1:]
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
        if (k := first_index(~np.isnan(low[found]))) is not None:
            i = int(found[k])
            raise InputError(
                f"The fitted function reaches y[{i}] = {y[i]:g} near both x = {low[i]:g} and "
                f"x = {grid[steps[k]]:g}. Choose one with within=(low, high).",
                i,
            )
        low[found], high[found] = grid[steps], grid[steps + 1]


def _bisect(fit: Solution, y: Floats, low: Floats, high: Floats) -> Floats:
    rising = fit._values(high[:, None])[:, 0] > fit._values(low[:, None])[:, 0]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        past = (fit._values(middle[:, None])[:, 0] >= y) == rising
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return (low + high) / 2
