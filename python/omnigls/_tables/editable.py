"""Tables as delimited text, for a front end in which single cells are changed.

A change rewrites its own line alone, so that all else reads as it did in the file.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .cells import logical_lines, split_line
from .delimited import filled_lines, start_assembly, table_of_text
from .encodings import decode
from .parquet import is_parquet, table_of_parquet
from .reader import sheet_rows
from .ruled import ruled_rows
from .source import Source, is_workbook

_GLIMPSE = 100  # lines, from which the delimiter is told


class Editable(NamedTuple):
    """Rows count from 1, as the file's lines do, and so do columns."""

    text: str
    delimiter: str

    def rows(self) -> list[tuple[int, list[str]]]:
        lines = logical_lines(self.text.rstrip("\r\n"))
        return [(number, split_line(line, self.delimiter)) for number, line in lines]

    def with_cells(self, changes: Mapping[tuple[int, int], str]) -> Editable:
        """By row and column, which may lie beyond the last."""
        text = self.text.rstrip("\r\n")
        lines, end = dict(logical_lines(text)), text.count("\n") + 1
        changed: dict[int, list[str]] = {}
        for (row, column), cell in changes.items():
            lines |= dict.fromkeys(range(end + 1, row + 1), "")
            end = max(end, row)
            if row in lines:
                cells = changed.setdefault(row, split_line(lines[row], self.delimiter))
                cells += [""] * (column - len(cells))
                cells[column - 1] = " ".join(cell.splitlines())
        for row, cells in changed.items():
            # Its last empty cells stay, and so does its height, or later rows would be renumbered.
            width = len(next(csv.reader([lines[row]], delimiter=self.delimiter), []))
            line = _line(cells + [""] * (width - len(cells)), self.delimiter)
            lines[row] = line + "\n" * (lines[row].count("\n") - line.count("\n"))
        return self._replace(text="\n".join(lines.values()) + "\n")


def editable(source: Source, sheet: str | None = None) -> tuple[Editable, list[str]]:
    """Also the notes on how it was read, which the text no longer gives rise to."""
    start = source.read(0, 8)
    if is_workbook(start):
        page = sheet_rows(source, sheet)
        # A comment on a column can make a reading doubtful, and so can one above the header.
        remarks = [[f"# Column {j + 1}: {text}"] for j, text in page.remarks.items()]
        return _of_rows([*remarks, *(row.cells for row in page.rows)]), page.notes
    if is_parquet(start):
        table = table_of_parquet(source)
        cells = zip(*map(table.texts, range(table.width)), strict=True)
        return _of_rows([*table.preamble, table.header, *cells]), table.notes
    decoded = decode(source.read(), source.name)
    text = "\n".join(line for _, line in logical_lines(decoded.text))
    lines = filled_lines(text)
    if ruled := ruled_rows(lines):
        return _of_rows(row.cells for row in ruled), decoded.notes
    delimiter = start_assembly(source.name, lines[:_GLIMPSE], lines[_GLIMPSE:])[0].delimiter
    if delimiter != " ":
        return Editable(text, delimiter), decoded.notes
    # Spaces cannot hold an empty cell, and only the whole reader knows the words of a header.
    table = table_of_text(source.name, text)
    titles = [[*map(table.title, range(table.width))]] * table.has_header
    cells = zip(*map(table.texts, range(table.width)), strict=True)
    above, below = ([[" ".join(row)] for row in rows] for rows in (table.preamble, table.remarks))
    return _of_rows([*above, *titles, *cells, *below]), [*decoded.notes, *table.notes]


def _of_rows(rows: Iterable[Sequence[str]]) -> Editable:
    flat = ([" ".join(cell.splitlines()) for cell in row] for row in rows)
    return Editable("".join(_line(row, "\t") + "\n" for row in flat), "\t")


def _line(cells: Sequence[str], delimiter: str) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return out.getvalue()[:-1] if any(cells) else ""
