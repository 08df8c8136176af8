"""One row of the table: a design, the default way to fit it, and the recommended one."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import omnigls as og

Method = Callable[[Any], Any]  # from a design's output to a result, with its `cautions`
Limits = Callable[[Any], tuple[float, float]]

HOLDS = (93.0, 97.0)  # the coverage of a 95% interval
FAILS_BELOW, LEAST_CAUTIONED, MOST_CAUTIONED = 85.0, 90.0, 5.0


def limits_of(index: int) -> Limits:
    """The 95% interval of one value of a result's `estimate`."""

    def limits(result: Any) -> tuple[float, float]:
        low, high = result.estimate.interval()
        return low[index], high[index]

    return limits


class Remedy(NamedTuple):
    name: str
    method: Method
    limits: Limits | None = None  # if not those of the default


@dataclass(frozen=True)
class Study:
    """``remedy`` is None where the design is sound, so that the default is the recommended way."""

    name: str
    n: int
    design: Callable[[Generator], Any]
    method: Method
    truth: float
    limits: Limits
    remedy: Remedy | None = None
    dispersion: float | None = None  # the true one, if the recommended fit estimates it
    near_zero: bool = False  # of that dispersion: intervals may then cover more
    sets: int = 4000
    quick: bool = False
    foreseeable: bool = True  # whether cautions can tell the sets that fail from the sound ones
    promised: bool = True  # if not, the row is there to show where the methods end


class Outcome(NamedTuple):
    """All in percent of the sets. A fit that is refused covers nothing, and counts as a caution."""

    sets: int
    default: float
    cautioned: float
    recommended: float
    dispersion: float | None


def run(study: Study, sets: int | None = None) -> Outcome:
    rng = np.random.default_rng(zlib.crc32(f"{study.name} {study.n}".encode()))
    with warnings.catch_warnings(action="ignore", category=og.FitWarning):
        trials = [_trial(study, study.design(rng)) for _ in range(sets or study.sets)]
    default, cautioned, recommended, dispersion = 100 * np.mean(trials, axis=0)
    of_dispersion = None if study.dispersion is None else dispersion
    return Outcome(len(trials), default, cautioned, recommended, of_dispersion)


def _trial(study: Study, data: Any) -> tuple[bool, bool, bool, bool]:
    result, covered = _attempt(study.method, study.limits, data, study.truth)
    default, cautioned = covered, result is None or bool(result.cautions)
    if study.remedy:
        limits = study.remedy.limits or study.limits
        result, covered = _attempt(study.remedy.method, limits, data, study.truth)
    if study.dispersion is None or result is None:
        return default, cautioned, covered, False
    low, high = result.dispersion_interval()
    return default, cautioned, covered, low <= study.dispersion <= high


def _attempt(method: Method, limits: Limits, data: Any, truth: float) -> tuple[Any, bool]:
    try:
        result = method(data)
        low, high = limits(result)
    except og.FitError:
        return None, False
    return result, low <= truth <= high


def faults(study: Study, outcome: Outcome, margin: float = 0.0) -> list[str]:
    """The promises that a row breaks. ``margin`` allows for the sampling error of a short run."""
    if not study.promised:
        return []
    low, high = HOLDS[0] - margin, 100 if study.near_zero else HOLDS[1] + margin
    found = [
        f"the {what} is covered in {value:.1f}%"
        for what, value in (("truth", outcome.recommended), ("dispersion", outcome.dispersion))
        if value is not None and not low <= value <= high
    ]
    if not study.foreseeable:
        return found
    if outcome.default < FAILS_BELOW - margin and outcome.cautioned < LEAST_CAUTIONED - margin:
        found.append(f"the default fails, but only {outcome.cautioned:.1f}% carry a caution")
    if study.remedy is None and outcome.cautioned > MOST_CAUTIONED + margin:
        found.append(f"the design is sound, but {outcome.cautioned:.1f}% carry a caution")
    return found
