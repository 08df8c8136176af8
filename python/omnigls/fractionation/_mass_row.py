"""A header of bare masses, such as 204, 206, 208, which the table reader takes for data."""

from __future__ import annotations

import re

import numpy as np

from .._tables import Table
from ._columns import FEWEST_ISOTOPES
from ._elements import elements_with

_ALIKE = 0.3  # relative: a first value this near to the rest of its column is one of them


def with_masses_as_header(table: Table) -> Table:
    if len(table) < 2:
        return table
    first = table.take([0])
    cells = [first.texts(j)[0] for j in range(table.width)]
    masses = {j: int(cell) for j, cell in enumerate(cells) if re.fullmatch("[1-9][0-9]{1,2}", cell)}
    if len(set(masses.values())) < FEWEST_ISOTOPES or not elements_with(masses.values()):
        return table
    if all(_is_typical(table, j, mass) for j, mass in masses.items()):
        return table
    if table.has_header:
        raise table.error(
            "it holds masses, not intensities. Delete this row, or the header above it.", 0
        )
    body = table.take(range(1, len(table)))
    body.header = tuple(cells)
    return body


def _is_typical(table: Table, column: int, first: float) -> bool:
    others = table.numbers_where_given(column)[1:]
    return bool((np.abs(others / first - 1) < _ALIKE).mean() > 0.5)
