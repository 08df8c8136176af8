"""The three U-Pb ratios, their clocks, and how each follows from the other two."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base import Floats
from .._errors import InputError
from ..geochron._clocks import Accumulation, Clock, LeadLead
from ..geochron._constants import Constant

RATIOS = ("206Pb/238U", "207Pb/235U", "207Pb/206Pb")
CONSTANTS = ("235U", "238U", "238U/235U")

# 206Pb/238U * 207Pb/206Pb * 238U/235U / (207Pb/235U) = 1
_POWERS = dict(zip(RATIOS, (1, -1, 1), strict=True))


def clock_of(ratio: str, constants: Mapping[str, Constant]) -> Clock:
    if ratio not in RATIOS:
        raise InputError(f"{ratio} has no age here; only {', '.join(RATIOS)} have.")
    if ratio == "207Pb/206Pb":
        return LeadLead(constants)
    return Accumulation(constants, ratio.partition("/")[2])


def third_ratio(names: tuple[str, ...]) -> tuple[str, Floats, int] | None:
    """Where just one is missing: its name, and the powers of the others and of 238U/235U in it."""
    missing = [ratio for ratio in RATIOS if ratio not in names]
    if len(missing) != 1:
        return None
    sign = -_POWERS[missing[0]]
    return missing[0], sign * np.array([_POWERS.get(name, 0) for name in names], float), sign
