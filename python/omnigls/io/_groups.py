"""Tables that hold several data sets, told apart by a column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support import InputError
from .._tables import NamedColumns, Table, read_table
from .._values import Data, as_relative
from ._files import from_table
from ._variables import group_labels


def read_groups(
    source: Any,
    group_by: str,
    errors: str | None,
    *,
    columns: NamedColumns,
    sheet: str | None,
    relative: bool,
) -> Iterator[tuple[str, Data | InputError]]:
    """Each group's name and its points, or what is wrong with its rows."""
    table = read_table(source, sheet)
    column = table.choose(group_by)
    members: dict[str, list[int]] = {}
    for row, name in enumerate(group_labels(table, column)):
        members.setdefault(name, []).append(row)

    def data_of(rows: Table) -> Data:
        data = from_table(rows, errors, columns, [column])
        return as_relative(data, table.source) if relative else data

    try:
        whole = data_of(table)
    except InputError as fault:
        if fault.point is None:
            raise
        whole = None  # a bad row spoils its own group alone
    for name, rows in members.items():
        try:
            yield name, whole.take(np.array(rows)) if whole else data_of(table.take(rows))
        except InputError as fault:
            yield name, fault
