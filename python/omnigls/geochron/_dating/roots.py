"""The ages at which a function is zero."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._support import Floats
from .equation import AGE, derivative

_FINER = 200  # ages between the neighbours of the one that comes nearest
_STEPS = np.linspace(0, 1, 33)  # between two ages of the grid
_NEWTON_STEPS = 4  # from within a thousandth of a step of the grid


def crossings(gap: Callable[[Floats], Floats], ages: Floats) -> list[float]:
    """In rising order, and good enough to start a fit from. ``ages`` is a grid."""
    for _ in range(2):  # two zeros may lie between the same two ages
        values = gap(ages)
        places = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
        if len(places):
            return [_between(gap, ages[k], ages[k + 1]) for k in places.tolist()]
        nearest = int(np.abs(values).argmin())
        ages = np.linspace(ages[max(nearest - 1, 0)], ages[min(nearest + 1, len(ages) - 1)], _FINER)
    return []


def _between(gap: Callable[[Floats], Floats], low: float, high: float) -> float:
    ages = low + (high - low) * _STEPS
    values = gap(ages)
    k = int(((values > 0) != (values[0] > 0)).argmax()) or len(ages) - 1
    return float(ages[k] - values[k] * (ages[k] - ages[k - 1]) / (values[k] - values[k - 1]))


def polished(gap: Callable[[Any], Any], age: float) -> tuple[float, float]:
    """One of those to full precision, and the slope of the function there."""
    for _ in range(_NEWTON_STEPS):
        slope = float(derivative(lambda p: gap(p[AGE]), {AGE: age}, AGE))
        age -= float(gap(age)) / slope
    return age, slope
