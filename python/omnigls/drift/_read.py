"""A run, from a table or from the files of an instrument."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._isotopes import standard
from .._support import choice, first_few
from .._tables import CONVENTIONS, NamedColumns, account
from .._values import Points
from ..io import Batch, RatioTable, read_laser
from ._batch import run_of_batch
from ._columns import Layout, find_layout
from ._names import Names, names_of
from ._ratios import run_of_ratios
from ._reading import Omitting, RunReading, Windows
from ._reduction import METHODS, Method
from ._run import Run
from ._sweeps import rows_of_analyses, run_of_sweeps
from ._times import require_run_order


def read_run(
    source: Any,
    *,
    ratios: Iterable[str] | None = None,
    method: Method | None = None,
    errors: str | None = None,
    time_format: str | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
    columns: NamedColumns | None = None,
    omit: Points | None = None,
    skip_missing: bool = False,
    row_order: bool = False,
    background: Windows = None,
    signal: Windows = None,
) -> Run:
    """Read a table, an export of iolite or GLITTER, or a folder of Agilent's time-resolved files.

    A table has the columns "sample" and "time". Either each row is an analysis, with ratios and
    their errors; or each is a sweep, with the name of its "analysis", the signal of each nuclide,
    and perhaps its "phase": background or signal.

    Parameters
    ----------
    ratios
        Those to use. By default the U-Pb ratios that the table has, or else all its ratios.
    method
        For sweeps: how they are reduced, as in `reduce_signal`. By default "ratio_of_means" for
        time-resolved files and where a sweep has a divisor of zero, and else "mean_of_ratios".
    time_format
        For dates that are not year first, such as "%d/%m/%Y %H:%M".
    relative
        Take the errors as shares of the true ratios, and not of the measured ones.
    columns
        Columns by header or by number from 1: "y" for the ratios to use, "sy" for the errors of
        each, "rho" for each pair, "label" and "ignore". Any other key, such as "time" or
        "206Pb/238U", becomes the header of its column.
    omit
        Analyses to leave out, which need not be whole: indices from 0, labels, names of samples,
        or a mask.
    row_order
        Take the order of the rows as the time. Where there is no time and the samples alternate,
        that is done unasked.
    background, signal
        For time-resolved files: ``(start, end)`` in seconds, in place of the window that is found.
        Or a mapping to those from names of spots or of samples, with "*" for all others.
    errors, sheet, skip_missing
        As for `omnigls.read`.
    """
    reading = RunReading(
        ratios=[ratios] if isinstance(ratios, str) else list(() if ratios is None else ratios),
        method=method,
        errors=errors,
        time_format=time_format,
        sheet=sheet,
        relative=relative,
        columns=columns,
        skip_missing=skip_missing,
        row_order=row_order,
        background=background,
        signal=signal,
    )
    run, omitted = read_with_omitted(source, reading, lambda names: names.indices(omit))
    if omit is None:
        return run
    run = run._without(omitted)
    note = [f"Left out {first_few(run._left_out, 100)}."] if run._left_out else []
    return run._changed(notes=(*run.notes, *note))


def read_with_omitted(
    source: Any, reading: RunReading, omitting: Omitting
) -> tuple[Run, list[int]]:
    """The analyses that are whole, and which of those are omitted."""
    choice(reading.errors, "errors", (None, *CONVENTIONS))
    choice(reading.method, "method", (None, *METHODS))
    choice(reading.row_order, "row_order", (False, True))
    reading = replace(reading, ratios=[standard(name) for name in reading.ratios])
    labels: set[str] = set()

    def remembered(names: Names) -> list[int]:
        omitted = sorted(set(omitting(names)))
        labels.update(names.labels[i] for i in omitted)
        return omitted

    found = read_laser(source, reading.sheet)
    if isinstance(found, Batch):
        run = run_of_batch(found, reading, remembered)
    else:
        run = _run_of_table(found, reading, remembered)
    return run, [i for i, label in enumerate(run.labels) if label in labels]


def _run_of_table(source: RatioTable, reading: RunReading, omitting: Omitting) -> Run:
    table = source.table
    if reading.background is not None or reading.signal is not None:
        raise table.error(
            "windows are for time-resolved files, so leave out --background and --signal. A table "
            'of sweeps marks them in a column "phase".'
        )
    layout = find_layout(source, reading.columns, reading.ratios, reading.row_order)
    has_ratios = bool(layout.quantities.ratios) and reading.method is None
    analyses = list(np.arange(len(table))[:, None]) if has_ratios else rows_of_analyses(layout)
    names = _names(layout, analyses)
    table.notes += names.notes
    for label, rows in zip(names.labels, analyses, strict=True):
        table.row_names |= dict.fromkeys(map(table.row_number, rows), label)
    row_order = None
    if layout.time is None:
        row_order = "stated" if reading.row_order else "assumed"
        why = "" if reading.row_order else ", since there is no time and the samples alternate"
        table.notes.append(f"Took the order of the rows as the time{why}.")
    if row_order == "assumed":
        require_run_order(table, names.samples)
    omitted = list(omitting(names))
    if has_ratios:
        run = run_of_ratios(layout, reading, names, omitted)
    else:
        run = run_of_sweeps(layout, reading, analyses, names, omitted)
    return run._changed(notes=account(table), _row_order=row_order)


def _names(layout: Layout, analyses: Iterable[Iterable[int]]) -> Names:
    """Of analyses with these rows. One that has no name is called after its row."""
    table, rows_of_each = layout.table, [list(rows) for rows in analyses]

    def first_texts(column: int) -> list[str]:
        texts = table.texts(column)
        return [
            next((texts[row] for row in rows if texts[row]), f"(row {table.row_number(rows[0])})")
            for rows in rows_of_each
        ]

    labels = None if layout.label is None else first_texts(layout.label)
    are_spots = layout.source.program is not None and layout.label == layout.sample
    return names_of(first_texts(layout.sample), labels, are_spots=are_spots)
