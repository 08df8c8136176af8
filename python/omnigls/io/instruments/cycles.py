"""What the files of multicollectors have in common: a row for each cycle, and rejected values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._support import InputError
from ..._tables import Row, Table


class Channel(NamedTuple):
    """What a file says of one of its columns."""

    name: str = ""  # of its isotope or ratio, for the grammar of headers; "" if it is neither
    rejected: frozenset[int] = frozenset()  # rows of the table
    unlocated: int = 0  # rejections that the file counts, and whose rows are unknown
    doubt: str = ""  # why it may not be as it was measured
    law: str = ""  # by which the instrument has normalized it: "exponential", or "unknown"
    normalizer: int | None = None  # the column of the ratio with which it did so
    less_interference: bool = False


class CycleFile(NamedTuple):
    """The table of cycles, and a channel for each column. A plain table has no channels."""

    table: Table
    channels: Sequence[Channel] = ()


def split_rows(lines: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    """Empty cells at the end of a row stay, since they show that the row is whole."""
    return [Row(k, [cell.strip() for cell in line.split(delimiter)]) for k, line in lines]


def table_of_cycles(name: str, header: Row, rows: Sequence[Row], delimiter: str) -> Table:
    """A row that does not fit the header is refused, since its cells could be in any column."""
    width = max(j + 1 for j, cell in enumerate(header.cells) if cell or j == 0)
    if not rows:
        raise InputError(f"{name} has no cycles under row {header.number}. Export the run again.")
    for number, cells in rows:
        if not cells[0].isdecimal():
            fault = f"{cells[0][:40]!r} is not the number of a cycle"
        elif len(cells) < width or any(cells[len(header.cells) :]):
            fault = f"it has {len(cells)} cells under a header of {width}"
        else:
            continue
        raise InputError(
            f"{name}, row {number}: {fault}, so the file is damaged or cut short. Mend the row, "
            "or export the run again."
        )
    columns = [[row.cells[j] for row in rows] for j in range(width)]
    return Table(name, header.cells[:width], columns, [row.number for row in rows], delimiter)


def without_marks(
    rows: Sequence[Row], before: str, after: str = ""
) -> tuple[list[Row], Mapping[int, set[int]]]:
    """The rows without the marks around their rejected values; and those rows, by column."""
    marked: dict[int, set[int]] = {}
    plain = [Row(row.number, list(row.cells)) for row in rows]
    for i, (_, cells) in enumerate(plain):
        for j, cell in enumerate(cells[1:], 1):
            if cell.startswith(before) and cell.endswith(after):
                cells[j] = cell.removeprefix(before).removesuffix(after)
                marked.setdefault(j, set()).add(i)
    return plain, marked
