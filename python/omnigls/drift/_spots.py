"""The sweeps of many analyses, all reduced by one method."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._support import Floats, InputError, first_few
from ._reading import Ratios
from ._reduction import Method, reduce_signal
from ._windows import Mask

# A ratio with a larger error than this rests on fewer than 100 counts.
_FEW_COUNTS = 0.1


class Spot(NamedTuple):
    label: str
    times: Floats  # on the clock of the run
    signals: dict[str, Floats]
    on: Mask
    off: Mask | None  # None if there is no background


class Reduced(NamedTuple):
    rows: list[int]  # of the spots that gave ratios
    times: Floats
    ratios: Ratios
    faults: dict[int, str]  # of the others
    notes: list[str]


def nuclides_in(ratios: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(part for name in ratios for part in name.split("/")))


def reduce_spots(
    spots: Mapping[int, Spot],
    ratios: list[str],
    method: Method | None,
    omitted: Collection[int],
    relative: bool,
) -> Reduced:
    """The omitted are reduced too, to be shown, but they decide nothing."""
    used = [spot for i, spot in spots.items() if i not in omitted]
    notes = []
    if method is None and (empty := next(filter(None, (_zero_in(s, ratios) for s in used)), "")):
        method = "ratio_of_means"
        notes.append(f"Chose ratio_of_means, since {empty}.")
    method = method or "mean_of_ratios"
    found, faults, uncounted = {}, {}, []
    for i, spot in spots.items():
        try:
            values, cov = _reduce(spot, ratios, method)
            if relative and not values.all():
                zero = ratios[int(np.argmin(values != 0))]
                raise InputError(f"{zero} is zero, so it has no relative error. Use absolute ones.")
            for k in _without_counts(spot, ratios):
                cov[k, k] += _one_count(spot, ratios[k], spots.values()) ** 2
                uncounted.append(f"{ratios[k]} of {spot.label}")
            found[i] = spot.times[spot.on].mean(), values, cov
        except InputError as fault:
            faults[i] = str(fault)
    blank = "less their backgrounds"
    if all(spot.off is None for spot in spots.values()):
        blank = "with no background"
    notes.append(f"Reduced {len(found)} analyses by {method}, {blank}.")
    if uncounted:
        notes.append(f"Gave the error of one count to those with none: {first_few(uncounted, 8)}.")
    times, values, covs = (np.array([one[part] for one in found.values()]) for part in range(3))
    reduced = Ratios(ratios, values, covs)
    notes += _of_few_counts(reduced, [spots[i].label for i in found]) if found else []
    return Reduced(list(found), times, reduced, faults, notes)


def _reduce(spot: Spot, ratios: list[str], method: Method) -> tuple[Floats, Floats]:
    def within(sweeps: Mask) -> dict[str, Floats]:
        return {name: counts[sweeps] for name, counts in spot.signals.items()}

    blank = None if spot.off is None else within(spot.off)
    times = spot.times[spot.on]
    found = reduce_signal(within(spot.on), ratios, method=method, times=times, background=blank)
    return found.values, np.array(found.cov)


def _net(spot: Spot, nuclide: str) -> Floats:
    counts = spot.signals[nuclide]
    has_blank = spot.off is not None and spot.off.any()
    return counts[spot.on] - (counts[spot.off].mean() if has_blank else 0.0)


def _zero_in(spot: Spot, ratios: list[str]) -> str:
    """A divisor that is zero, or no more than its background, in words; or nothing."""
    for divisor in (name.partition("/")[2] for name in ratios):
        if (_net(spot, divisor) <= 0).any():
            return f"{spot.label} has no {divisor} in a sweep"
    return ""


def _without_counts(spot: Spot, ratios: list[str]) -> list[int]:
    """The ratios whose numerator is zero throughout, so that its scatter gives no error."""
    tops = (spot.signals[name.partition("/")[0]][spot.on] for name in ratios)
    return [k for k, top in enumerate(tops) if not top.any()]


def _one_count(spot: Spot, ratio: str, spots: Collection[Spot]) -> float:
    """What one count would add to a ratio. It is at most the least that any sweep has read."""
    top, _, bottom = ratio.partition("/")
    readings = np.concatenate([other.signals[top] for other in spots])
    if not (readings > 0).any():
        raise InputError(
            f"{top} is zero throughout the run, so {ratio} has no error. Choose the other ratios "
            "(--ratio)."
        )
    return float(readings[readings > 0].min() / _net(spot, bottom).sum())


def _of_few_counts(ratios: Ratios, labels: list[str]) -> list[str]:
    notes = []
    for k, name in enumerate(ratios.names):
        weak = np.sqrt(ratios.covs[:, k, k]) > _FEW_COUNTS * np.abs(ratios.values[:, k])
        if weak.any():
            notes.append(
                f"{name} has an error above {_FEW_COUNTS:.0%}, as from fewer than 100 counts, in "
                f"{first_few([labels[i] for i in np.flatnonzero(weak)], 5)}. Such errors follow "
                "the counts, so a weighted mean of those analyses is too low."
            )
    return notes
