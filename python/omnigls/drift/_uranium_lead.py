"""The three U-Pb ratios, their clocks, and how each follows from the other two."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._isotopes import Accumulation, Clock, Constant, LeadLead
from .._support import Floats, InputError

RATIOS = ("206Pb/238U", "207Pb/235U", "207Pb/206Pb")
URANIUM_CONSTANTS = ("235U", "238U", "238U/235U")

# 206Pb/238U * 207Pb/206Pb * 238U/235U / (207Pb/235U) = 1
_POWERS = dict(zip(RATIOS, (1, -1, 1), strict=True))


def clock_of(ratio: str, constants: Mapping[str, Constant]) -> Clock:
    if ratio not in RATIOS:
        raise InputError(f"{ratio} has no age here; only {', '.join(RATIOS)} have.")
    if ratio == "207Pb/206Pb":
        return LeadLead(constants)
    return Accumulation(constants, ratio.partition("/")[2])


class ThirdRatio(NamedTuple):
    """The U-Pb ratio that a run lacks, as a product of those that it has."""

    name: str
    powers: Floats  # of each ratio of the run
    of_uranium: int  # the power of 238U/235U

    def scale(self, constants: Mapping[str, Constant]) -> float:
        return constants["238U/235U"].value ** self.of_uranium

    def beside(self, values: Floats, constants: Mapping[str, Constant]) -> Floats:
        """(N, k + 1): the run's ratios, and then this one."""
        third = self.scale(constants) * np.prod(values**self.powers, axis=1)
        return np.column_stack([values, third])


def third_ratio(names: tuple[str, ...]) -> ThirdRatio | None:
    """None unless just one of the three is missing."""
    missing = [ratio for ratio in RATIOS if ratio not in names]
    if len(missing) != 1:
        return None
    sign = -_POWERS[missing[0]]
    powers = sign * np.array([_POWERS.get(name, 0) for name in names], float)
    return ThirdRatio(missing[0], powers, sign)


def implied_correlations(
    names: Sequence[str], values: Floats, sigmas: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """(N, 3, 3), of the three ratios; and where their errors allow any. Elsewhere they are zero.

    Since the product of the ratios is fixed, their relative errors are the sides of a triangle.
    """
    powers = np.array([_POWERS[name] for name in names])
    shares = sigmas / np.where(values > 0, values, np.inf)
    squares, products = shares**2, shares[:, :, None] * shares[:, None]
    third_less_both = squares.sum(axis=1)[:, None, None] - 2 * (
        squares[:, :, None] + squares[:, None]
    )
    rho = np.outer(powers, powers) * third_less_both / np.where(products > 0, 2 * products, np.inf)
    possible = (shares > 0).all(axis=1) & (2 * shares.max(axis=1) < shares.sum(axis=1))
    rho[~possible] = 0
    rho[:, range(3), range(3)] = 1
    return rho, possible
