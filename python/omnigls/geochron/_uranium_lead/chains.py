"""The lead that each parent has made, per atom of it that is left."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._isotopes import Constant
from ..._support import Floats, read_only, stored
from .._dating import Values

URANIUM = "238U/235U"
MEASURED = "measured 234U/238U"
# The daughters that live long enough to matter, after the parent of each chain.
CHAINS = {"238U": ("234U", "230Th", "226Ra"), "235U": ("231Pa",)}
ACTIVITIES = tuple(f"{one}/{parent}" for parent, chain in CHAINS.items() for one in chain)

_YOUNGEST, _OLDEST = -5000.0, 20000.0  # Ma; wide, since an intercept need not be an age
_FINEST, _SPACING = 1e-3, 0.04  # of a grid of ages: its step near zero, and elsewhere as a share
_MOST_234 = 100.0  # as an initial activity ratio; waters reach about 20
_FORGOTTEN_AFTER = 20.0  # Ma, when nothing is left of any initial excess of 234U
_PLAUSIBLE = 4.0  # standard errors of a measured 234U/238U


@stored("geochron.Chains")
class Chains(NamedTuple):
    """The parameters are the decay constants, 238U/235U and any activity ratios."""

    uranium: float  # the 238U/235U with which a 207Pb/238U is written as 207Pb/235U
    in_equilibrium: bool = True
    measured: bool = False  # whether 234U/238U is known for today, and not for the start

    def lead_206(self, age: Any, p: Values) -> Any:
        return self._lead("238U", age, p)

    def lead_207(self, age: Any, p: Values) -> Any:
        """As 207Pb/235U is written."""
        return self._lead("235U", age, p) * (self.uranium / p.get(URANIUM, self.uranium))

    def lead_208(self, age: Any, p: Values) -> Any:
        return np.expm1(p["232Th"] * age)

    def initial_234(self, age: Any, p: Values) -> Any:
        if not self.measured:
            return p["initial 234U/238U"]
        settled = _settled_234(p)
        return settled + (p[MEASURED] - settled) * np.exp((p["234U"] - p["238U"]) * age)

    def _lead(self, parent: str, age: Any, p: Values) -> Any:
        if self.in_equilibrium:
            return np.expm1(p[parent] * age)
        initial = [
            self.initial_234(age, p) if one == "234U" else p[f"initial {one}/{parent}"]
            for one in CHAINS[parent]
        ]
        return _bateman([p[one] for one in (parent, *CHAINS[parent])], initial, age)

    def span(self, known: Mapping[str, Constant]) -> tuple[float, float]:
        """The ages that can be."""
        if not self.measured:
            return (_YOUNGEST if self.in_equilibrium else 0.0), _OLDEST
        p = {name: one.value for name, one in known.items()}
        settled = _settled_234(p)
        excess = abs(p[MEASURED] - settled) - _PLAUSIBLE * known[MEASURED].stderr
        room = settled if p[MEASURED] < settled else _MOST_234
        oldest = math.log(room / excess) / (p["234U"] - p["238U"]) if excess > 0 else math.inf
        return 0.0, min(max(oldest, _FINEST), _FORGOTTEN_AFTER)


def _settled_234(p: Values) -> Any:
    return p["234U"] / (p["234U"] - p["238U"])


def _bateman(rates: Sequence[Any], initial: Sequence[Any], age: Any) -> Any:
    """The chain's matrix exponential (McLean et al. 2016), which is triangular, term by term.

    The activity of each member is a sum of ``terms[j] * exp(-rates[j] * t)``, in units of the
    parent's at the start. Lead is the integral of the last.
    """
    terms: list[Any] = [1.0]
    for rate, activity in zip(rates[1:], initial, strict=True):
        terms = [
            term * rate / (rate - earlier) for term, earlier in zip(terms, rates, strict=False)
        ]
        terms.append(activity - sum(terms))
    decays = sum(
        -term * np.expm1(-rate * age) / rate for term, rate in zip(terms, rates, strict=True)
    )
    return rates[0] * decays * np.exp(rates[0] * age)


@functools.lru_cache(maxsize=16)
def grid_of(span: tuple[float, float]) -> Floats:
    """Ages in which to seek a start. None is zero, at which 238U/206Pb is infinite."""
    low, high = np.arcsinh(np.divide(span, _FINEST))
    ages = _FINEST * np.sinh(np.linspace(low, high, math.ceil((high - low) / _SPACING) + 1))
    return read_only(np.where(ages == 0, _FINEST * _SPACING / 100, ages))
