"""Naming some of N points, and making room for those that are missing a number."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._support import Indices, InputError
from .relative import Relative, unwrapped

Points = int | str | Iterable[int | str] | Iterable[bool]


class Locator:
    """Finds points by index, by label or by a mask."""

    def __init__(self, count: int, labels: Sequence[str] | None) -> None:
        self._count, self._labels = count, labels or ()

    def indices(self, points: Points) -> Indices:
        count = self._count
        if isinstance(points, np.ndarray) and points.dtype.kind in "biu":
            chosen = points.ravel()
        else:
            several = isinstance(points, Iterable) and not isinstance(points, str)
            items: Any = points if several else [points]
            chosen = np.array([i for item in items for i in self._find(item)])
        if chosen.dtype.kind == "b":
            if len(chosen) != count:
                raise InputError(f"The mask has {len(chosen)} entries for {count} points.")
            return np.flatnonzero(chosen)
        chosen = chosen.astype(np.intp)
        outside = chosen[(chosen >= count) | (chosen < -count)]
        if len(outside):
            index = outside[0]
            hint = f" For the label, write '{index}'." if str(index) in self._labels else ""
            raise InputError(f"There is no point {index}; indices run from 0 to {count - 1}.{hint}")
        return np.asarray(chosen % count, np.intp)

    def _find(self, item: object) -> Sequence[Any]:
        if isinstance(item, int | np.integer | np.bool_):
            return [item]
        if not isinstance(item, str):
            raise InputError(f"{item!r} is neither the index of a point nor its label.")
        if item not in self._by_label:
            known = ", ".join(map(repr, list(self._by_label)[:8])) or "none; give labels="
            raise InputError(f"No point has the label {item!r}. The first labels are: {known}.")
        return self._by_label[item]

    @cached_property
    def _by_label(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for i, label in enumerate(self._labels):
            found.setdefault(label, []).append(i)
        return found


def with_placeholders(
    arguments: Mapping[str, Any], omitted: Indices, count: int
) -> tuple[dict[str, Any], Indices]:
    """The arguments of `Data`, with zeros for the omitted points that lack a number; and those.

    The points keep their places, so that a message about another one has the user's index.
    """
    arrays = {name: _gapped(unwrapped(value)[0], count) for name, value in arguments.items()}
    gapped = {name: array for name, array in arrays.items() if array is not None}
    lacking = np.zeros(count, bool)
    for name, array in gapped.items():
        own_entries = array.diagonal() if _is_matrix(name, array) else array
        lacking |= ~np.isfinite(own_entries).reshape(-1, count, own_entries[0].size).all((0, 2))
    missing = omitted[lacking[omitted]]
    out = dict(arguments)
    for name, array in gapped.items():
        rows = np.isin(np.arange(len(array)) % count, missing)
        array[rows] = 0
        if _is_matrix(name, array):
            array[:, np.isin(np.arange(array.shape[1]) % count, missing)] = 0
        power = unwrapped(arguments[name])[1]
        out[name] = Relative(array, power) if power else array
    return out, missing


def _is_matrix(name: str, array: Any) -> bool:
    return name.startswith("cov") and array.ndim == 2 and len(array) == array.shape[1]


def _gapped(value: Any, count: int) -> Any:
    """A copy, if it has rows of points and any of them is masked or not finite; else None."""
    try:
        array: Any = np.ma.array(value, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        return None  # no numbers: `Data` either knows the type or says what is wrong
    if array.ndim == 0 or array.size == 0 or len(array) % count or np.isfinite(array).all():
        return None
    return array.copy()
