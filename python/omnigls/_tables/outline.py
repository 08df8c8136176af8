"""Which rows of a table are its title, its header and its data."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from .cells import is_lost, is_missing, is_number
from .heading import looks_like_units

_COLUMNS = 40  # enough to tell a header from data
_MOST_HEADER_ROWS = 4
_NUMBER_OR_HEADER = re.compile(r"±?[12] ?%")


class Outline(NamedTuple):
    header: range  # its rows, with those of units; empty if there is none
    start: int
    numeric: frozenset[int]  # among the first columns


def is_comment(row: Sequence[str]) -> bool:
    return bool(row) and bool(re.match(r"\s*(#(?!N/A|DIV/|VALUE!|REF!|NUM!|NAME\?)|//)", row[0]))


def outline(
    first: Sequence[Sequence[str]], last: Sequence[Sequence[str]], places: Sequence[int]
) -> Outline:
    """From the first rows that are not empty, which have these places in the file, and the last."""

    def kinds(row: Sequence[str]) -> dict[int, bool]:
        return {
            j: is_number(c)
            for j, c in enumerate(row[:_COLUMNS])
            if not (is_missing(c) or is_lost(c) or _NUMBER_OR_HEADER.fullmatch(c))
        }

    top = [kinds(row) for row in first]
    sample = [row for row in [*top, *map(kinds, last)] if any(row.values())]
    numeric = frozenset(
        j for j in range(_COLUMNS) if sum(2 * row[j] - 1 for row in sample if j in row) > 0
    )

    def numbers(row: dict[int, bool]) -> int:
        return sum(row.get(j, False) for j in numeric)

    def wordy(row: dict[int, bool]) -> bool:
        return sum(j in row for j in numeric) > 2 * numbers(row) or not any(row.values())

    typical = statistics.median([numbers(row) for row in sample] or [0])
    data = [k for k, row in enumerate(top) if not wordy(row) and not is_comment(first[k])]
    lost = [
        k for k, row in enumerate(first) if any(is_lost(row[j]) for j in numeric if j < len(row))
    ]
    full = next((k for k in data if numbers(top[k]) >= 0.75 * typical), len(top))
    width = max((len(first[k]) for k in data), default=1)
    filled = [sum(bool(cell.strip()) for cell in row) for row in first]
    named = [k for k in range(full) if top[k].keys() & numeric or not numeric]
    words = [k for k in named if wordy(top[k]) and top[k] and filled[k] >= min(2, width)]
    plain = [
        k
        for k in words
        if not is_comment(first[k]) or (first[k][0].strip() == "#" and filled[k] == width)
    ]
    if not plain:  # numpy.savetxt writes its header as a comment
        fitting = (k for k in words[-3:] if len(first[k]) - (first[k][0].strip() == "#") == width)
        plain = list(fitting)[-1:]
    if not sample:
        plain = plain[:1]
    if not plain:
        start = min(data + lost, default=len(first))
        return Outline(range(0), start + _counts_columns(first[start : start + 2]), numeric)

    def belongs(k: int, to: int) -> bool:
        """A title has one cell, on the left; and an empty row parts it from the header."""
        if not (0 <= k < full and wordy(top[k])) or is_comment(first[k]) or k in lost_values:
            return False
        if looks_like_units(first[k]) or (k in plain and looks_like_units(first[to])):
            return True
        return abs(places[k] - places[to]) == 1 and (filled[k] > 1 or len(first[k]) > 1)

    # Rows of nothing but "bdl" or "n.d." are data, though they have no numbers.
    lost_values = {k for k in lost if not top[k].keys() & numeric}
    begin = end = plain[-1]
    while end - begin + 1 < _MOST_HEADER_ROWS and belongs(end + 1, end):
        end += 1
    while end - begin + 1 < _MOST_HEADER_ROWS and belongs(begin - 1, begin):
        begin -= 1
    return Outline(range(begin, end + 1), end + 1, numeric)


def _counts_columns(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first is the header 0, 1, 2, 3 that pandas makes up, over other numbers."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0] if cell.strip()]
    is_count = len(cells) > 2 and cells == list(map(str, range(len(cells))))
    return is_count and any("." in cell for cell in rows[1])
