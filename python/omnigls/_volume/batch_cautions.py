"""The cautions of many fits, gathered by kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._fitting import SCATTER_TEST_LEVEL, Caution, Fit, Settings, cautions_of, fit_prepared
from .._models import Model, is_numerical
from .._support import FitError, Indices, InputError, first_few
from .._values import Data

# Fits to examine: a second's work or so, for small data sets.
_MOST_FITS, _MOST_FUNCTION_FITS = 5000, 100
_NAMED = 5
_BEYOND_CHANCE = 4  # standard errors: no sound set is overdispersed at such a cost


class Source(NamedTuple):
    member: Callable[[int], Data]
    model: Model
    settings: Settings

    def fit_alone(self, i: int) -> Fit | None:
        """None if that fails: a batch keeps the parameters of a fit that it cannot scale."""
        data = self.member(i)
        try:
            return fit_prepared(data, self.model, self.settings)
        except (FitError, InputError):
            return None


def of_batch(source: Source | None, good: Indices, labels: Sequence[str] | None) -> tuple[str, ...]:
    if source is None:
        return (_unexamined("They were stored without their data."),)
    most = _MOST_FUNCTION_FITS if is_numerical(source.model) else _MOST_FITS
    examined = good[:: max(1, math.ceil(len(good) / most))].tolist()
    by_kind: dict[str, list[tuple[int, Caution]]] = {}
    try:
        for i in examined:
            alone = source.fit_alone(i)
            for caution in cautions_of(alone) if alone else ():
                by_kind.setdefault(caution.kind, []).append((i, caution))
    except InputError as fault:
        return (_unexamined(str(fault)),)
    # Among many sound sets, some fail the test of their scatter.
    by_chance = SCATTER_TEST_LEVEL * len(examined)
    expected = by_chance + 3 * math.sqrt(by_chance)
    flagged = by_kind.get("overdispersed", [])
    if len(flagged) <= expected and all(caution.cost < _BEYOND_CHANCE for _, caution in flagged):
        by_kind.pop("overdispersed", None)

    def name(i: int) -> str:
        return labels[i] if labels else str(i)

    among = f"{len(examined)} fits" + ("" if len(examined) == len(good) else " examined")
    out = []
    for found in by_kind.values():
        worst, caution = found[int(np.nan_to_num([one.cost for _, one in found]).argmax())]
        names = first_few([name(i) for i, _ in found], _NAMED)
        out.append(
            f"In {len(found)} of {among} ({names}). At worst, in {name(worst)}: " + caution.text
        )
    return tuple(out)


def _unexamined(reason: str) -> str:
    return (
        "These fits cannot be checked, and may be off by any number of standard errors, so fit "
        f"them again. {reason}"
    )
