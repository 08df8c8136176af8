"""Tables in text, whose cells are parted by a delimiter."""

from __future__ import annotations

import itertools
import re
import sys
from collections.abc import Sequence

from .._support import InputError
from .assembly import FIRST_ROWS, LAST_ROWS, Assembly, assemble, assemble_words
from .body import Row
from .cells import find_delimiter, logical_lines, split_line
from .outline import is_comment
from .ruled import ruled_rows
from .table import Table

Line = tuple[int, str]  # with its number
_FILLED = re.compile(r'[^\s,;|"`]')


def filled_lines(text: str, first: int = 1) -> list[Line]:
    """``first`` is the number of the text's first line."""
    return [(k + first - 1, line) for k, line in logical_lines(text) if _FILLED.search(line)]


def split_lines(lines: Sequence[Line], delimiter: str) -> list[Row]:
    rows = (Row(k, split_line(line, delimiter)) for k, line in lines)
    return [row for row in rows if row.cells]


def table_of_text(name: str, text: str) -> Table:
    lines = filled_lines(text)
    if ruled := ruled_rows(lines):
        return assemble(name, ruled)
    assembly, start = start_assembly(name, lines[: FIRST_ROWS + 1], lines[FIRST_ROWS + 1 :])
    body = split_lines([line for line in lines if line[0] >= start], assembly.delimiter)
    rows = assembly.sieve.data(body, closing=True)
    if assembly.delimiter == " " and rows:
        split_header_widely(assembly, dict(lines[:FIRST_ROWS]), max(len(r.cells) for r in rows))
    table = assembly.of_rows(rows)
    if assembly.delimiter == " ":
        _require_whole_rows(table, dict(lines), rows)
    return table


def words_of_text(name: str, text: str) -> Table:
    lines = filled_lines(text)
    top = next((line for _, line in lines if not is_comment([line])), "")
    return assemble_words(name, split_lines(lines, next((d for d in "\t;,|" if d in top), "\t")))


def start_assembly(name: str, first: list[Line], last: list[Line]) -> tuple[Assembly, int]:
    """From the first lines and the last. Also gives the number of the line where the data start."""
    if first and (stated := re.fullmatch(r'"?sep=(.)"?', first[0][1].strip(" "), re.I)):
        delimiter, first = stated[1], first[1:]
    else:
        sample = [line for _, line in (first + last[-40:])[-40:] if not is_comment([line])]
        delimiter = find_delimiter([line[:400] for line in sample])
    rows = split_lines(first, delimiter)
    assembly = Assembly(name, rows, split_lines(last[-LAST_ROWS:], delimiter), delimiter)
    if assembly.header:
        line = dict(first)[assembly.header[-1].number].rstrip(' "')
        assembly.may_lack_row_names = not line.endswith(delimiter)
    return assembly, rows[assembly.start].number if assembly.start < len(rows) else sys.maxsize


def split_header_widely(assembly: Assembly, lines: dict[int, str], width: int) -> None:
    """Between spaces, names that hold a space must be parted by two."""
    header = assembly.header
    for k, row in reversed(list(enumerate(header))):
        if len(row.cells) - (row.cells[0] == "#") <= width:
            continue
        cells = re.split(r"\s{2,}|\t", lines[row.number].strip())
        if len(cells) != width and not any(len(other.cells) == width for other in header):
            raise InputError(
                f"{assembly.name}, row {row.number}: the header has more words than there are "
                f"columns ({width}). Put names with spaces in quotes, or separate cells by commas."
            )
        header[k] = Row(row.number, cells)
    # Spaces do not show which columns a shorter row speaks of.
    whole = [row for row in header if len(row.cells) >= width]
    for row in [row for row in header if whole and row not in whole]:
        assembly.demote(row)


def _require_whole_rows(table: Table, lines: dict[int, str], rows: list[Row]) -> None:
    """Between spaces, only a correlation at the end of a row can be seen to be left out."""
    lengths = [len(row.cells) for row in rows]
    steps = {b - a for a, b in itertools.pairwise(lengths)}
    is_triangle = table.width > len(rows) and steps in ({1}, {-1})
    if len(set(lengths)) == 1 or is_triangle:
        return
    whole = lines[rows[lengths.index(max(lengths))].number]
    optional = (
        re.match(r"r|cor|cov|ρ", table.header[-1], re.I) if table.has_header else table.width == 5
    )
    for i, row in enumerate(rows):
        short = table.width - len(row.cells)
        if short and not (optional and short == 1 and _is_aligned(lines[row.number], whole)):
            raise table.error(
                "it has fewer cells than other rows, and spaces do not show which is missing.", i
            )


def _is_aligned(line: str, whole: str) -> bool:
    """Spaced evenly, as a whole row is, or with each cell under that row's."""
    if len(set(re.findall(r"\s+", line.strip()) + re.findall(r"\s+", whole.strip()))) == 1:
        return True
    pairs = zip(re.finditer(r"\S+", line), re.finditer(r"\S+", whole), strict=False)
    return all(a.start() == b.start() or a.end() == b.end() for a, b in pairs)
