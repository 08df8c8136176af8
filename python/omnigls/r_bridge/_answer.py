"""What one program says about one data set, in a form that is the same for every method."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .._support import Floats
from ._calls import CannotFitError


class Answer(NamedTuple):
    """Values with their standard errors, covariances by pair of names, and the goodness of fit."""

    values: Mapping[str, tuple[float, float]]
    covariances: Mapping[tuple[str, str], float]
    mswd: float = math.nan
    p_value: float = math.nan

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        params: Floats,
        cov: Floats,
        mswd: float = math.nan,
        p_value: float = math.nan,
    ) -> Answer:
        values = {name: (float(params[k]), root(cov[k, k])) for k, name in enumerate(names)}
        pairs = combinations(range(len(names)), 2)
        return cls(
            values, {(names[j], names[k]): float(cov[j, k]) for j, k in pairs}, mswd, p_value
        )

    def plus(self, more: Mapping[str, tuple[float, float]]) -> Answer:
        return self._replace(values={**self.values, **more})

    def flat(self) -> dict[str, float]:
        """Every number, under the name that the report gives it."""
        out: dict[str, float] = {}
        for name, (value, error) in self.values.items():
            out |= {name: float(value), f"s[{name}]": float(error)}
        out |= {f"cov({a},{b})": value for (a, b), value in self.covariances.items()}
        return out | {"MSWD": float(self.mswd), "p": float(self.p_value)}

    def yardsticks(self, dof: int) -> dict[str, float]:
        """What a difference in each number is measured in."""
        out: dict[str, float] = {}
        for name, (_, error) in self.values.items():
            out[name] = out[f"s[{name}]"] = float(error)
        out |= {f"cov({a},{b})": out[a] * out[b] for a, b in self.covariances}
        spread = max(1.0, self.mswd) * math.sqrt(2 / dof) if dof > 0 else math.nan
        return out | {"MSWD": spread, "p": 1.0}


class Plan(NamedTuple):
    """One comparison, ready to run in R.

    ``repeat`` puts the same problem in a form that avoids IsoplotR's numerical faults, and gives
    the answer in the user's units; ``reason`` says how and why. ``misfit`` is what both
    programs minimise, at the parameters of any answer. ``excuse`` is why IsoplotR may well fail.
    ``cautions`` are those of the fit behind ``ours``.
    """

    ours: Answer
    dof: int
    run: Callable[[], Answer]
    repeat: Callable[[], Answer] | None = None
    reason: str = ""
    notes: Sequence[str] = ()
    misfit: Callable[[Answer], float] | None = None
    misfit_name: str = "Chi-square"
    excuse: str = ""
    yardsticks: Mapping[str, float] = {}
    cautions: tuple[str, ...] = ()


def root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0 else math.nan


def numbers(result: Mapping[str, Any], name: str) -> Any:
    """A field of IsoplotR's result."""
    found = result.get(name)
    if not isinstance(found, np.ndarray) or found.size == 0:
        raise CannotFitError(f"its result has no {name!r}")
    return found


def statistics(result: Mapping[str, Any]) -> tuple[float, float]:
    return float(numbers(result, "mswd")[0]), float(numbers(result, "p.value")[0])


def goodness(chi2: float, dof: int) -> tuple[float, float]:
    """The MSWD and p."""
    from scipy import special

    return (chi2 / dof, float(special.chdtrc(dof, chi2))) if dof > 0 else (math.nan, math.nan)
