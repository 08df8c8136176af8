"""Labels of groups, as numbers in order of appearance."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._support import Floats, Indices


class Groups(NamedTuple):
    numbers: Floats  # for each value
    names: list[str]  # for each group


def numbered_groups(labels: Iterable[Any]) -> Groups:
    """Labels are the same if their text is."""
    if type(labels) is np.ndarray and labels.ndim == 1 and labels.dtype.kind in "iU":
        if labels.dtype.kind == "i" and labels.size:
            least = int(labels.min())
            if int(labels.max()) - least < labels.size:
                return _of_integers(np.subtract(labels, least, dtype=np.intp), least)
        labels = labels.tolist()
    texts = list(map(str, labels))
    numbers = {text: k for k, text in enumerate(dict.fromkeys(texts))}
    return Groups(np.fromiter(map(numbers.__getitem__, texts), float, len(texts)), list(numbers))


def _of_integers(places: Indices, least: int) -> Groups:
    """With no sorting of the values. ``places`` are the labels less the least."""
    count = len(places)
    first = np.full(places.max() + 1, count)
    np.minimum.at(first, places, np.arange(count))
    present = places[np.sort(first[first < count])]
    numbers = np.zeros(len(first))
    numbers[present] = np.arange(len(present))
    return Groups(numbers.take(places), [str(least + place) for place in present.tolist()])
