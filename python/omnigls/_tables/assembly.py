"""From rows of cells to a `Table`: its header, its data, and what stands around them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .._support import InputError
from .body import Row, Sieve
from .columns import Cells
from .heading import join_rows
from .outline import is_comment, outline
from .table import FILE_FORMAT, Table

MAX_COLUMNS = 20_001
FIRST_ROWS, LAST_ROWS = 100, 10  # from which the outline is told
_STAMP = re.compile(r"#\s*omnigls (\w+)\W+format (\d+)")


class Assembly:
    """From a table's first rows and its last. ``start`` of the first stand above the data."""

    def __init__(self, name: str, first: list[Row], last: list[Row], delimiter: str) -> None:
        if any(len(row.cells) > MAX_COLUMNS for row in first[-1:]):
            raise InputError(f"{name} has more than {MAX_COLUMNS} columns. Give the data as .npz.")
        cells = [row.cells for row in first]
        plan = outline(cells, [row.cells for row in last], [row.number for row in first])
        self.name, self.delimiter, self.start = name, delimiter, plan.start
        self.numeric = plan.numeric
        self.may_lack_row_names = False  # only text can have a header that is short of a cell
        self.header = [first[k] for k in plan.header]
        self._preamble = [cells[k] for k in range(plan.start) if k not in plan.header]
        self._is_ours = any(is_stamp(name, " ".join(row)) for row in self._preamble)
        self.sieve = Sieve([row.cells for row in self.header], plan.numeric, self._is_ours)

    def demote(self, row: Row) -> None:
        """Takes a row of the header for a title."""
        self.header.remove(row)
        self._preamble.append(row.cells)

    def of_rows(self, rows: list[Row]) -> Table:
        """``rows`` are the data."""
        if not rows:
            raise InputError(
                f"{self.name} has no rows of numbers. Check that it is the right file."
            )
        width = max(len(row.cells) for row in rows)
        padded = (row.cells + [""] * (width - len(row.cells)) for row in rows)
        columns = [Cells(column) for column in zip(*padded, strict=True)]
        return self.of_columns(columns, [row.number for row in rows])

    def of_columns(self, columns: Sequence[Cells], numbers: Sequence[int]) -> Table:
        rows, width = [row.cells for row in self.header], len(columns)
        if rows and is_comment(rows[0]):
            rows[0] = [rows[0][0].strip().lstrip("#/ "), *rows[0][1:]]
            rows[0] = rows[0][1:] if len(rows[0]) > width and not rows[0][0] else rows[0]
        heading, upper = join_rows(rows)
        before = int(self._lacks_row_names(heading.names, columns))
        width = max(width, before + len(heading.names))
        heading = heading.fitted(width, before)
        empty = (
            [Cells([""] * len(numbers))] * (width - len(columns)) if width > len(columns) else []
        )
        table = Table(self.name, heading.names, [*columns, *empty], numbers, self.delimiter)
        table.units, table.spans = tuple(heading.units), tuple(heading.spans)
        table.preamble = self._preamble + upper
        table.remarks = [row.cells for row in self.sieve.remarks]
        table.headings = [row.first for row in self.sieve.headings]
        table.notes, table.is_ours = self.sieve.notes(), self._is_ours
        above = Row(0, self._preamble[-1] if self._preamble and rows else [])
        if {cell.strip() for cell in above.cells} <= {"", "1", "2", "3"}:  # over "sigma"
            table.add_spans({j: f"{above.cell(j)}σ" for j in range(width) if above.cell(j)})
        if len(rows) > 1:
            first, last = self.header[0].number, self.header[-1].number
            table.notes.append(f"Read rows {first} to {last} as the header.")
        if not rows and self._preamble:
            table.notes.append(f"Skipped the text above row {numbers[0]}, and found no header.")
        return table

    def _lacks_row_names(self, names: list[str], columns: Sequence[Cells]) -> bool:
        """R leaves them out of the header."""
        is_short = self.may_lack_row_names and 0 < len(names) == len(columns) - 1
        if not is_short or re.search("cov|cor", names[-1], re.I):
            return False
        starts = columns[0].sample()[:50]
        if starts == [str(k + 1) for k in range(len(starts))]:
            return True
        return 0 not in self.numeric and len(columns[-1].sample()[:50]) == len(starts)


def is_stamp(name: str, comment: str) -> bool:
    """Whether omnigls wrote it above a table. That of a later format is refused."""
    if (stamp := _STAMP.match(comment)) and int(stamp[2]) > FILE_FORMAT:
        raise InputError(f"{name} has format {stamp[2]}; upgrade omnigls to read it.")
    return bool(stamp)


def assemble(name: str, rows: list[Row]) -> Table:
    """Of rows that are not empty, and have no delimiter."""
    assembly = Assembly(name, rows[:FIRST_ROWS], rows[FIRST_ROWS:][-LAST_ROWS:], "")
    return assembly.of_rows(assembly.sieve.data(rows[assembly.start :], closing=True))


def assemble_words(name: str, rows: list[Row]) -> Table:
    """For lists of names: the first row is the header, and every other row counts."""
    header, *body = [row for row in rows if not is_comment(row.cells)] or [Row(0, [])]
    width = max(len(row.cells) for row in [header, *body])
    names, *cells = (row.cells + [""] * (width - len(row.cells)) for row in [header, *body])
    columns = [[row[j] for row in cells] for j in range(width)]
    table = Table(name, names, columns, [row.number for row in body])
    table.notes += [f"Skipped the comment in row {k}." for k, row in rows if is_comment(row)]
    return table
