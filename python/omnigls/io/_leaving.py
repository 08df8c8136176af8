"""Points that are read, and left out."""

from __future__ import annotations

from collections.abc import Callable

from .._tables import Labels, Leaving, Table, account, read_with_gaps
from .._values import (
    Data,
    Locator,
    Points,
    missing_points,
    relabelled,
    with_missing,
    without_points,
)
from ._calibrated import warn_if_calibrated


def leaving_out(omit: Points | None, skip_missing: bool) -> Leaving:
    """From the arguments of the readers in Python."""
    if omit is None:
        return Leaving(None, skip_missing)
    points = omit if isinstance(omit, str | int) or hasattr(omit, "shape") else list(omit)

    def omitted(labels: Labels, count: int) -> list[int]:
        return [int(i) for i in Locator(count, labels).indices(points)]

    return Leaving(omitted, skip_missing)


def numbered_points(table: Table, read: Callable[[], Data], leaving: Leaving) -> Data:
    """A point for each row, with the notes. Those of bad rows are `missing_points`."""
    data, bad = read_with_gaps(table, read, lambda found: found.labels, leaving)
    return with_missing(with_notes(data, table), bad)


def remaining_points(data: Data, leaving: Leaving) -> Data:
    """Without those that are missing or omitted."""
    omitted = leaving.omitted(data.labels, len(data)) if leaving.omitted else ()
    return without_points(data, [*missing_points(data), *omitted])


def with_notes(data: Data, table: Table) -> Data:
    warn_if_calibrated(table)
    return relabelled(data, notes=account(table))
