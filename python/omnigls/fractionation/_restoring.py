"""Ratios that the instrument has normalized, taken back to what it measured."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import NamedTuple

from .._support import FitWarning, Floats
from ..io import CycleFile
from ._columns import Choice
from ._headers import Signal, signal_of
from ._isotopes import among, positive
from ._laws import direction, ratio

# The files do not state the value that the instrument used. These have one convention each.
_CONVENTIONS = {
    "50Cr/52Cr": 0.051859,
    "86Sr/88Sr": 0.1194,
    "146Nd/144Nd": 0.7219,
    "179Hf/177Hf": 0.7325,
}


class Restoration(NamedTuple):
    """measured = normalized × (the normalizing ratio / its value)^slope, in each cycle."""

    normalizer: int  # a column
    value: float
    slope: float

    def factors(self, normalizing_ratios: Floats) -> Floats:
        out: Floats = (normalizing_ratios / self.value) ** self.slope
        return out


def restorations(
    file: CycleFile, choice: Choice, given: Mapping[str, float] | None
) -> dict[int, Restoration]:
    """For each chosen column that needs one. A column that may or may not is refused."""
    table, found = file.table, {}
    values: dict[Signal, float] = {}
    for j in choice.columns.values() if file.channels else ():
        channel = file.channels[j]
        if channel.doubt and j not in choice.named:
            raise table.error(
                f"{channel.doubt}. If it is as measured, say so by naming it: "
                f"--column {choice.signals[j]}={j + 1}.",
                column=j,
            )
        if not channel.law:
            continue
        normalizer, by = _normalizer(file, j, choice.signals[j])
        if by not in values:
            values[by] = _value(file, j, by, given or {})
        slope = _step(choice.signals[j]) / _step(by)
        found[j] = Restoration(normalizer, values[by], slope)
    if given and not found:
        raise table.error(
            "restore is for ratios that the file marks as normalized, and none of those in use "
            "is. Leave it out."
        )
    for by, value in values.items():
        table.notes.append(
            f"Undid the instrument's normalization to {by} = {value:.8g}, cycle by cycle."
        )
    return found


def _normalizer(file: CycleFile, column: int, signal: Signal) -> tuple[int, Signal]:
    normalizer = file.channels[column].normalizer
    if normalizer is not None and signal.bottom:
        channel = file.channels[normalizer]
        by = signal_of(channel.name)
        if by and by.bottom and not (channel.law or channel.doubt):
            return normalizer, by
    raise file.table.error(
        "the instrument has normalized it, but not by the exponential law with a raw ratio of this "
        f"file, so that cannot be undone. Export it raw, or leave it out (--ignore {column + 1}).",
        column=column,
    )


def _value(file: CycleFile, column: int, by: Signal, given: Mapping[str, float]) -> float:
    value = _looked_up(by, given or _CONVENTIONS)
    if value is None:
        raise file.table.error(
            f"the instrument has normalized it with {by}, to a value that the file does not state. "
            f"Give that value: --restore {by}=VALUE.",
            column=column,
        )
    if not given:
        warnings.warn(
            f"The instrument has normalized its ratios with {by}, to a value that the file does "
            f"not state. The conventional {value:.8g} was assumed; give the method's own with "
            f"restore (--restore {by}=VALUE).",
            FitWarning,
            stacklevel=6,
        )
    return value


def _looked_up(by: Signal, values: Mapping[str, float]) -> float | None:
    """Whichever way up it is given."""
    for name, value in values.items():
        sides = tuple(among(side, by) for side in ratio(name))
        if sides in (by, by[::-1]):
            return positive(value, name) ** (1 if sides == by else -1)
    return None


def _step(signal: Signal) -> float:
    return float(direction([signal.top], reference=signal.bottom)[0])
