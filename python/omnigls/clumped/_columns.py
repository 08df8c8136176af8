"""Tables of results: a dict of columns that prints well."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._text import Report

_MOST_ROWS = 60


class Columns(dict[str, NDArray[Any]]):
    """Columns of equal length, by name. ``pandas.DataFrame(columns)`` makes a frame of them."""

    def __init__(self, columns: Mapping[str, Any], notes: Sequence[str] = ()) -> None:
        super().__init__({name: _array(values) for name, values in columns.items()})
        self.notes = tuple(notes)

    def _rows(self) -> list[tuple[Any, ...]]:
        """Python's own numbers and text, with None for a missing value."""
        lists = (
            [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in c.tolist()]
            for c in map(np.asarray, self.values())
        )
        return list(zip(*lists, strict=True))

    def _records(self) -> list[dict[str, Any]]:
        return [dict(zip(self, row, strict=True)) for row in self._rows()]

    def _report(self, most: int | None = _MOST_ROWS) -> Report:
        rows = self._rows()
        shown = rows if most is None or len(rows) <= most else rows[:20]
        body = [list(map(_cell, self, row)) for row in shown]
        more = [f"... and {len(rows) - len(shown)} more"] * (len(shown) < len(rows))
        return Report("", [list(self), *body], [*more, *self.notes])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def _array(values: Any) -> NDArray[Any]:
    # As objects, one long label does not widen every other.
    return np.array(values, dtype=object if len(values) and isinstance(values[0], str) else None)


def _cell(name: str, value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if name.removesuffix("_SE") in ("b", "a2", "b2", "c2"):
        return f"{value:z.2e}"
    if name in ("time", "TimeTag"):
        return f"{value:z.10g}"
    return f"{value:z.3f}" if name.startswith(("d", "r_d", "p_")) else f"{value:z.4f}"
