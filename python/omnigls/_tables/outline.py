"""Which rows of a table are its title, its header, its units and its data."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from .cells import is_lost, is_missing, is_number

_COLUMNS = 40  # enough to tell a header from data
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%‰-]|units?|ratio|abs|±?[12] ?(s|σ|se|sd|sigma).*|ma|ppm|°c", re.I
)


class Outline(NamedTuple):
    header: int | None
    units: int | None
    start: int
    numeric: frozenset[int]  # among the first columns


def is_comment(row: Sequence[str]) -> bool:
    return bool(row) and bool(re.match(r"\s*(#(?!N/A|DIV/|VALUE!|REF!|NUM!|NAME\?)|//)", row[0]))


def outline(first: Sequence[Sequence[str]], last: Sequence[Sequence[str]]) -> Outline:
    """From the first rows that are not empty, and the last."""

    def kinds(row: Sequence[str]) -> dict[int, bool]:
        return {
            j: is_number(c)
            for j, c in enumerate(row[:_COLUMNS])
            if not (is_missing(c) or is_lost(c))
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
        plain = [k for k in words[-1:] if len(first[k]) - (first[k][0].strip() == "#") == width]
    if not sample:
        plain = plain[:1]
    if not plain:
        return Outline(None, None, min(data + lost, default=len(first)), numeric)
    header = plain[-1]
    if header - 1 in plain:
        above, below = (_looks_like_units(first[k]) for k in (header - 1, header))
        if below > above or (below == above and filled[header - 1] >= filled[header]):
            return Outline(header - 1, header, header + 1, numeric)
        if above:
            return Outline(header, header - 1, header + 1, numeric)
    after = header + 1
    if after < full and all(
        _UNIT.fullmatch(c.strip()) or set(c.strip()) <= set("-=") for c in first[after]
    ):
        return Outline(header, after, after + 1, numeric)
    return Outline(header, None, after, numeric)


def _looks_like_units(row: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell.strip()) for cell in row if cell.strip())
