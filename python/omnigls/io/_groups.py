"""Tables that hold several data sets, told apart by a column."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support import Indices, InputError
from .._tables import (
    ROLES,
    NamedColumns,
    Table,
    named_columns,
    note_skipped,
    read_past_faults,
    read_table,
)
from .._values import Data, as_relative
from ._leaving import with_notes
from ._points import line_data
from ._shared import SharedSpecs, declared_errors


class Groups(NamedTuple):
    """Group k has the points ``rows[starts[k] : starts[k + 1]]`` of ``data``."""

    names: list[str]
    data: Data
    rows: Indices
    starts: Indices
    faults: dict[int, InputError]  # of the groups that a bad row spoils, which have no points


def read_groups(
    source: Any,
    group_by: str,
    errors: str | None,
    *,
    columns: NamedColumns,
    sheet: str | None,
    relative: bool,
    skip_missing: bool,
    shared: SharedSpecs,
) -> Groups:
    """In the order of their first rows."""
    table = read_table(source, sheet)
    named, column = named_columns(table, columns, ROLES), table.choose(group_by)
    declared = declared_errors(table, shared)
    texts = table.texts(column) if skip_missing else group_labels(table, column)
    table.explain(column, "group")
    data, bad = read_past_faults(table, lambda: line_data(table, errors, named, [column]))

    places = {name: k for k, name in enumerate(filter(None, dict.fromkeys(texts)))}
    if not places:
        raise table.error("it is empty, so there are no groups.", column=column)
    group = np.fromiter(map({**places, "": -1}.__getitem__, texts), np.intp, len(texts))
    group[[row for row, fault in bad.items() if skip_missing and fault.missing]] = -1
    note_skipped(table, np.flatnonzero(group < 0).tolist(), data.labels or texts)
    faults = {int(group[row]): bad[row].error for row in sorted(bad)[::-1] if group[row] >= 0}
    names = list(places)
    for k in np.setdiff1d(np.arange(len(names)), group).tolist() if skip_missing else ():
        faults[k] = table.error(f"each row of {names[k]!r} has a missing value.")
    group[np.isin(group, list(faults))] = -1

    rows = np.argsort(group, kind="stable")
    starts = np.searchsorted(group[rows], np.arange(len(names) + 1))
    data = with_notes(data, table)
    data = declared.added_to(as_relative(data, table.source) if relative else data)
    return Groups(names, data, rows, starts, faults)


def group_labels(table: Table, column: int) -> list[str]:
    table.explain(column, "group")
    return table.filled_texts(column, "the cell is empty, so this row is in no group. Fill it in.")
