"""Tables of results: a dict of columns that prints well."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support import AliasedColumns, Report, and_more, rows_of, stored

MOST_ROWS, _FIRST_ROWS = 60, 20  # that a report lists: all of few, or the first of many


@stored("clumped.Columns")
class Columns(AliasedColumns):
    """Columns of equal length, by name. ``pandas.DataFrame(columns)`` makes a frame of them."""

    def __init__(self, columns: Mapping[str, Any], notes: Sequence[str] = ()) -> None:
        super().__init__({name: _array(values) for name, values in columns.items()})
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return table_report(self).text()

    def _repr_html_(self) -> str:
        return table_report(self).html()


def table_report(columns: Columns, most: int | None = MOST_ROWS) -> Report:
    rows = rows_of(columns)
    shown = rows if most is None or len(rows) <= most else rows[:_FIRST_ROWS]
    body = [list(map(_cell, columns, row)) for row in shown]
    more = [f"...{and_more(len(rows) - len(shown))}"] if len(shown) < len(rows) else []
    return Report("", [list(columns), *body], [*more, *columns.notes])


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
