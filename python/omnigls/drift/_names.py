"""The names of analyses and of their samples."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import first_few
from .._values import Locator, Points

_NUMBERED = re.compile(r"(.*?[^\s_#.-])([\s_#.-]*)(?<!\d)\d+")
# With no separator, a number is often part of a material's name: NIST610 and NIST612.
_FEWEST_UNSEPARATED = 3


class Names(NamedTuple):
    """One of each for every analysis."""

    samples: tuple[str, ...]
    labels: tuple[str, ...]
    spots: tuple[str, ...] = ()  # the names that the samples were taken from, if they were

    @property
    def notes(self) -> list[str]:
        if not self.spots:
            return []
        counts = [f"{name} ({count})" for name, count in Counter(self.samples).most_common()]
        return [f"Took each spot's name less its number as its sample: {first_few(counts, 12)}."]

    def indices(self, points: Points | None) -> list[int]:
        """Of analyses that are given by index, label or mask, or by the name of their sample."""
        if points is None:
            return []
        if isinstance(points, np.ndarray):
            points = points.ravel().tolist()
        several = isinstance(points, Iterable) and not isinstance(points, str)
        items: Any = points if several else [points]
        expanded = [
            one
            for item in items
            for one in (self.gathered(item) if isinstance(item, str) else []) or [item]
        ]
        found = Locator(len(self.labels), self.labels).indices(expanded)
        return sorted(set(found.tolist()))

    def gathered(self, name: str) -> list[int]:
        """The analyses of the sample or the spot with this name, unless it is a label."""
        if name in self.labels:
            return []
        name = unicodedata.normalize("NFC", name)
        among = self.samples if name in self.samples else self.spots
        return [i for i, other in enumerate(among) if other == name]


def names_of(given: Sequence[str], labels: Sequence[str] | None, *, are_spots: bool) -> Names:
    """``given`` name samples, unless the format of their file says that they are spots."""
    names = tuple(unicodedata.normalize("NFC", name) for name in given)
    stated = tuple(labels) if labels and len(set(labels)) == len(labels) else None
    if are_spots:
        samples = samples_of_spots(names)
        if samples != names:
            counts = Counter(names)
            own = zip(names, numbered(names), strict=True)
            return Names(
                samples, stated or tuple(n if counts[n] == 1 else k for n, k in own), names
            )
    return Names(names, stated or numbered(names))


def numbered(samples: tuple[str, ...]) -> tuple[str, ...]:
    """Labels: each sample with its number within that, unless the samples all differ."""
    if len(set(samples)) == len(samples):
        return samples
    seen: dict[str, int] = {}
    labels = []
    for sample in samples:
        seen[sample] = seen.get(sample, 0) + 1
        labels.append(f"{sample}-{seen[sample]}")
    return tuple(labels)


def samples_of_spots(spots: tuple[str, ...]) -> tuple[str, ...]:
    counts = Counter(spots)
    parts = {name: found for name in counts if (found := _NUMBERED.fullmatch(name))}
    series = Counter(
        (found[1], bool(found[2])) for name, found in parts.items() if counts[name] == 1
    )

    def sample(name: str) -> str:
        if name not in parts:
            return name
        stem, separated = parts[name][1], bool(parts[name][2])
        # A name that repeats, as GJ-1 may, is a sample's, unless it is one of a series.
        fewest = min(counts[name], 2) if separated else _FEWEST_UNSEPARATED
        return stem if series[stem, separated] >= fewest else name

    return tuple(map(sample, spots))
