"""Isotopes that a method measures although the sample has none, such as a tracer's."""

from __future__ import annotations

import numpy as np

from .._support import Floats
from ..io import CycleFile
from ._columns import FEWEST_ISOTOPES, Choice
from ._isotopes import among
from ._reading import Reading

_DETECTION_LIMIT = 3  # times the scatter of its share of the beam
_SIGMAS_PER_MEDIAN_DEVIATION = 1.483  # of a normal distribution


def without_background(file: CycleFile, choice: Choice, reading: Reading) -> Choice:
    """Less the isotopes that have no signal, unless they are asked for."""
    table = file.table
    values = {name: table.numbers_where_given(j) for name, j in choice.columns.items()}
    if not values:
        return choice
    beam = 1.0 if choice.denominator else np.max(list(values.values()), axis=0)
    with np.errstate(all="ignore"):
        silent = [
            name
            for name, signal in values.items()
            # A plain table was put together on purpose: what has a logarithm in it is used.
            if (file.channels or (signal <= 0).any())
            and not among(name, reading.asked_for)
            and _is_noise(signal / beam)
        ]
    if not silent or len(choice.isotopes) - len(silent) < FEWEST_ISOTOPES:
        return choice
    table.notes.append(
        f"Left out {', '.join(silent)}: no signal above {_DETECTION_LIMIT} times the noise."
    )
    return choice.without(silent)


def _is_noise(shares: Floats) -> bool:
    shares = shares[np.isfinite(shares)]
    if len(shares) < 2:
        return False
    level = np.median(shares)
    scatter = _SIGMAS_PER_MEDIAN_DEVIATION * np.median(np.abs(shares - level))
    return bool(level <= _DETECTION_LIMIT * scatter)
