"""Radiogenic ratios as functions of age, and back. Ages are in millions of years."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from .constants import Constant

OLDEST = 1e5  # no age is sought beyond this, on either side of zero
_NEWTON_STEPS = 200
_SOLVED = 1e-14  # the relative misfit of a ratio
_SERIES_BELOW = 1e-2  # where four terms of `_log_slope` are exact to rounding


class Accumulation(NamedTuple):
    """daughter / parent = (exp(lambda t) - 1), times the branching ratio or over J."""

    constants: Mapping[str, Constant]
    parent: str
    branching: str = ""  # the constant's name, if the parent has more than one daughter

    def ratio(self, age: float) -> float:
        return self._factor * math.expm1(self._rate * age)

    def rate(self, age: float) -> float:
        """d ratio / d age."""
        return self._factor * self._rate * math.exp(self._rate * age)

    def age(self, ratio: float) -> float:
        """NaN where no age gives this ratio."""
        growth = ratio / self._factor
        return math.log1p(growth) / self._rate if growth > -1 else math.nan

    def shifts(self, age: float) -> dict[str, float]:
        """The change of the ratio at this age, for one sigma of each constant."""
        ratio = self.ratio(age)
        by_log = {self.parent: age * self.rate(age), self.branching: ratio, "J": -ratio}
        return _per_sigma(by_log, self.constants)

    @property
    def _rate(self) -> float:
        return self.constants[self.parent].value

    @property
    def _factor(self) -> float:
        exactly_one = Constant(1.0, 0.0, "")
        branching = self.constants.get(self.branching, exactly_one)
        flux = self.constants.get("J", exactly_one)
        return branching.value / flux.value


class LeadLead(NamedTuple):
    """207Pb / 206Pb = (exp(lambda235 t) - 1) / (exp(lambda238 t) - 1) / (238U / 235U)."""

    constants: Mapping[str, Constant]

    def ratio(self, age: float) -> float:
        fast, slow, uranium = self._values
        return fast / slow / uranium * _mean_growth(fast * age) / _mean_growth(slow * age)

    def rate(self, age: float) -> float:
        """d ratio / d age."""
        fast, slow, _ = self._values
        return self.ratio(age) * (fast * _log_slope(fast * age) - slow * _log_slope(slow * age))

    def age(self, ratio: float) -> float:
        """NaN where no age gives this ratio."""
        if not self.ratio(-OLDEST) < ratio < self.ratio(OLDEST):
            return math.nan
        # ln(ratio) is convex for positive ages, and has one inflexion, so a bracket is rarely used.
        low, high, age = -OLDEST, OLDEST, 0.0
        for _ in range(_NEWTON_STEPS):
            here = self.ratio(age)
            misfit = math.log(here / ratio)
            if abs(misfit) < _SOLVED:
                return age - misfit * here / self.rate(age)
            low, high = (low, age) if misfit > 0 else (age, high)
            age -= misfit * here / self.rate(age)
            if not low < age < high:
                age = (low + high) / 2
        return math.nan

    def shifts(self, age: float) -> dict[str, float]:
        """The change of the ratio at this age, for one sigma of each constant."""
        fast, slow, _ = self._values
        ratio = self.ratio(age)
        by_log = {
            "235U": ratio * (1 + fast * age * _log_slope(fast * age)),
            "238U": -ratio * (1 + slow * age * _log_slope(slow * age)),
            "238U/235U": -ratio,
        }
        return _per_sigma(by_log, self.constants)

    @property
    def _values(self) -> tuple[float, float, float]:
        known = self.constants
        return known["235U"].value, known["238U"].value, known["238U/235U"].value


Clock = Accumulation | LeadLead


def _per_sigma(by_log: dict[str, float], constants: Mapping[str, Constant]) -> dict[str, float]:
    return {name: by_log.get(name, 0.0) * c.stderr / c.value for name, c in constants.items()}


def _mean_growth(u: float) -> float:
    """(exp(u) - 1) / u."""
    return math.expm1(u) / u if u else 1.0


def _log_slope(u: float) -> float:
    """d ln(_mean_growth) / du, by its series where the two terms would cancel."""
    if abs(u) < _SERIES_BELOW:
        return 1 / 2 + u / 12 - u**3 / 720 + u**5 / 30240
    return -1 / math.expm1(-u) - 1 / u
