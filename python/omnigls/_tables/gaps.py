"""Rows with a missing or a bad value, which are refused unless the user leaves them out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from .._support import InputError, and_more, counted
from .table import RowFault, Table

_Read = TypeVar("_Read")
Labels = Sequence[str] | None
_MOST_LISTED = 100


class Leaving(NamedTuple):
    """Which rows the user leaves out."""

    # From the labels and the number of the rows to the indices of those that are omitted.
    omitted: Callable[[Labels, int], Iterable[int]] | None = None
    skip_missing: bool = False


NONE_LEFT_OUT = Leaving()


def read_with_gaps(
    table: Table, read: Callable[[], _Read], labels_of: Callable[[_Read], Labels], leaving: Leaving
) -> tuple[_Read, list[int]]:
    """What ``read`` makes of the table, and the bad rows, in which it has a good row's numbers.

    The caller must leave those out.
    """
    if leaving == NONE_LEFT_OUT:
        return read(), []
    found, faults = read_past_faults(table, read)
    labels = labels_of(found)
    omitted = set(leaving.omitted(labels, len(table))) if leaving.omitted and faults else set()
    skipped = sorted(faults.keys() - omitted)
    for row in skipped:
        if not (leaving.skip_missing and faults[row].missing):
            raise faults[row].error
    note_skipped(table, skipped, labels)
    return found, sorted(faults)


def read_past_faults(table: Table, read: Callable[[], _Read]) -> tuple[_Read, dict[int, RowFault]]:
    """Reads again after each fault that names a row, with a good row in the place of the bad."""
    faults: dict[int, RowFault] = {}
    table.faults, notes, explained = faults, len(table.notes), dict(table.explained)
    try:
        while True:
            known = len(faults)
            try:
                return read(), faults
            except InputError as error:
                if error.point is None:
                    raise
                faults.setdefault(error.point, RowFault(error, missing=False))
                if len(faults) in (known, len(table)):
                    raise faults[min(faults)].error from None
            del table.notes[notes:]
            table.explained = dict(explained)
    finally:
        table.faults = None


def note_skipped(table: Table, rows: Sequence[int], labels: Labels) -> None:
    if not rows:
        return
    listed = ", ".join(
        f"{table.row_number(i)} ({labels[i]})" if labels and labels[i] else str(table.row_number(i))
        for i in rows[:_MOST_LISTED]
    )
    table.notes.append(
        f"Left out {counted(len(rows), 'row')} with missing values: "
        f"{'row' if len(rows) == 1 else 'rows'} {listed}{and_more(len(rows) - _MOST_LISTED)}."
    )
