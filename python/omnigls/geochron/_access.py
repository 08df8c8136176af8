"""What plots, cross-checks and analyses need of an isochron, beyond its public attributes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._isotopes import Clock, standard
from .._support import Floats
from ._frames import INHERITED, line_of
from ._result import Isochron
from ._systems import SYSTEMS, find_system


class Balance(NamedTuple):
    """An isochron as ``daughter = R * parent + inherited * stable``."""

    clock: Clock
    terms: Floats  # R and the inherited ratio
    to_line: Floats  # d(a, b) / d(terms)


def balance_of(result: Isochron) -> Balance:
    system = find_system(result.system)
    clock = system.clock(result.constants)
    terms = np.array([clock.ratio(result.age), result.inherited])
    _, to_line = line_of(terms, system, result.inverse, result._origin)
    return Balance(clock, terms, to_line)


def origin_of(result: Isochron) -> float:
    """The conventional x at which the inherited ratio is read: zero, but for Pb-Pb."""
    return result._origin


def spread_per_dispersion(result: Isochron) -> float:
    """From the dispersion of its fit to a spread of ages or of inherited ratios."""
    return result._spread


def internal_inherited_stderr(result: Isochron) -> float:
    return math.sqrt(result._internal[INHERITED, INHERITED])


def isochron_scatter(result: Isochron, x: Floats) -> Floats:
    """The standard deviation of y that the dispersion gives at x, in the axes of ``data``."""
    y, one = result.predict(x).values, np.ones(len(x))
    if not result.inverse:
        parent, stable, per_daughter = x - result._origin, one, 1.0
    elif result.system == "Pb-Pb":
        parent, stable, per_daughter = 1 - result._origin * x, x, 1.0
    else:
        parent, stable, per_daughter = x, y, 1 / result.inherited
    amount = parent if result.dispersion_on == "age" else stable
    out: Floats = np.abs((result.dispersion or 0) / result._spread * amount * per_daughter)
    return out


def is_composition(constant: str) -> bool:
    """Whether a constant is one that `read_isochron` takes, and not `isochron`."""
    of_decay = {name for system in SYSTEMS.values() for name in system.constants}
    return "/" in constant and standard(constant) not in of_decay
