"""The cautions of many fits, gathered by kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from . import _core
from ._base import Indices
from ._cautions import Caution
from ._data import Data
from ._errors import FitError, InputError
from ._function import Function
from ._models import Model
from ._result import Fit, Selection
from ._setup import Settings

# Fits to examine: a second's work or so, for small data sets.
_MOST_FITS, _MOST_FUNCTION_FITS = 5000, 100
_OVERDISPERSED_BY_CHANCE = 0.01  # the level of the core's test
_NAMED = 5


class Source(NamedTuple):
    member: Callable[[int], Data]
    model: Model
    settings: Settings

    def cautions(self, i: int) -> tuple[Caution, ...]:
        data = self.member(i)
        try:
            result = _core.fit(data._handle, self.model._handle, self.settings.core())
        except (FitError, InputError):  # a batch keeps the parameters of a fit that it cannot scale
            return ()
        return Fit._from_core(result, Selection(data), self.model, self.settings)._cautions


def of_batch(source: Source | None, good: Indices, labels: Sequence[str] | None) -> tuple[str, ...]:
    if source is None:
        return (_unexamined("They were stored without their data."),)
    most = _MOST_FUNCTION_FITS if isinstance(source.model, Function) else _MOST_FITS
    examined = good[:: max(1, math.ceil(len(good) / most))].tolist()
    by_kind: dict[str, list[tuple[int, Caution]]] = {}
    try:
        for i in examined:
            for caution in source.cautions(i):
                by_kind.setdefault(caution.kind, []).append((i, caution))
    except InputError as fault:
        return (_unexamined(str(fault)),)
    # Among many sound sets, some fail the test of their scatter.
    by_chance = _OVERDISPERSED_BY_CHANCE * len(examined)
    expected = by_chance + 3 * math.sqrt(by_chance)
    flagged = by_kind.get("overdispersed", [])
    if len(flagged) <= expected and all(caution.cost < 4 for _, caution in flagged):
        by_kind.pop("overdispersed", None)

    def name(i: int) -> str:
        return labels[i] if labels else str(i)

    among = f"{len(examined)} fits" + ("" if len(examined) == len(good) else " examined")
    out = []
    for found in by_kind.values():
        worst, caution = found[int(np.nan_to_num([one.cost for _, one in found]).argmax())]
        names = [name(i) for i, _ in found[:_NAMED]] + (["..."] if len(found) > _NAMED else [])
        out.append(
            f"In {len(found)} of {among} ({', '.join(names)}). At worst, in {name(worst)}: "
            + caution.text
        )
    return tuple(out)


def _unexamined(reason: str) -> str:
    return (
        "These fits cannot be checked, and may be off by any number of standard errors, so fit "
        f"them again. {reason}"
    )
