"""One sheet: its values, and what else decides how they are read."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from ..cells import is_number
from ..columns import cell_text
from ..source import MAX_WORKBOOK_BYTES, refuse_over

Place = tuple[int, int]  # a row and a column, from 0


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Sheet:
    values: list[list[Any]] = field(default_factory=list)
    failed: dict[Place, str] = field(default_factory=dict)  # error cells, and bare formulas
    in_percent: set[Place] = field(default_factory=set)  # a cell shown as 2% holds 0.02
    remarks: dict[int, str] = field(default_factory=dict)  # by column: comments, and a mere % sign
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)  # with a number that is struck through
    extent: Place = (0, 0)  # the numbers of rows and of columns up to the last cell

    def reach(self, row: int, column: int) -> None:
        """Notes a cell. A stray one far from the rest would take all the memory."""
        if row >= self.extent[0] or column >= self.extent[1]:
            self.extent = max(self.extent[0], row + 1), max(self.extent[1], column + 1)
            refuse_over(32 * self.extent[0] * self.extent[1], MAX_WORKBOOK_BYTES, "a sheet")

    def texts(self) -> list[list[str]]:
        height = max(self.extent[0], len(self.values))
        width = max(self.extent[1], *map(len, self.values), 0)
        rows = [[*map(cell_text, row), *[""] * (width - len(row))] for row in self.values]
        rows += [[""] * width for _ in range(height - len(rows))]
        for i, j in self.in_percent:
            if _is_plain_number(rows[i][j]):
                rows[i][j] = f"{Decimal(rows[i][j]).scaleb(2):f}%"
        for (i, j), text in self.failed.items():
            rows[i][j] = text
        margin = min((j for row in rows for j, cell in enumerate(row[:20]) if cell), default=0)
        for merge in self.merges:
            _spread(rows, merge, margin)
        return rows


def shows_percent(number_format: str) -> bool:
    """A sign that is quoted or escaped is mere text, and does not scale."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format)


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]\d+)?", text))


def _spread(rows: list[list[str]], merge: Merge, margin: int) -> None:
    """A merged cell holds for all that it covers. A title stays one cell, a number one column."""
    top, left = merge.rows.start, merge.columns.start
    if top >= len(rows) or left >= len(rows[top]) or not (text := rows[top][left]):
        return
    is_title = left <= margin and sum(map(bool, rows[top])) == 1
    if is_title and len(merge.columns) > 1:
        return
    stop = left + 1 if is_number(text) else min(merge.columns.stop, len(rows[top]))
    for row in rows[top : merge.rows.stop]:
        row[left:stop] = [text] * (stop - left)
