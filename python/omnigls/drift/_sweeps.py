"""Tables with a row for each sweep, reduced to a row for each analysis."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from .._support import Floats, Indices, InputError
from .._tables import Leaving, Table, read_with_gaps
from ._columns import Layout
from ._names import Names
from ._ratios import clock_of_rows, require_names
from ._reading import RunReading, make_run
from ._run import Run
from ._spots import Spot, nuclides_in, reduce_spots
from ._times import Clock
from ._uranium_lead import RATIOS
from ._windows import Mask

_PHASES = {"background": True, "blank": True, "signal": False, "ablation": False}


def rows_of_analyses(layout: Layout) -> list[Indices]:
    """Those of each must follow each other. A row with no name is in none."""
    table = layout.table
    _chosen_ratios(layout)
    if layout.label is None:
        raise table.error('sweeps need a column "analysis", to tell which belong together.')
    labels = table.texts(layout.label)
    named = (row for row, label in enumerate(labels) if label)
    found: dict[str, Indices] = {}
    for label, group in itertools.groupby(named, labels.__getitem__):
        rows = np.array(list(group))
        if found.setdefault(label, rows) is not rows:
            raise table.error(
                f"{label!r} has earlier rows. Keep the sweeps of an analysis together, and give "
                "each analysis its own name.",
                int(rows[0]),
            )
    if not found:
        raise table.error("it is empty. Name the analysis of each sweep.", column=layout.label)
    return list(found.values())


def run_of_sweeps(
    layout: Layout, reading: RunReading, analyses: list[Indices], names: Names, omitted: list[int]
) -> Run:
    """Without the analyses that give no ratios, which must be omitted."""
    table, ratios = layout.table, _chosen_ratios(layout)
    if reading.errors is not None or layout.named.keys() & {"sy", "rho"}:
        raise table.error("sweeps get their errors from their scatter; leave errors out.")
    columns = {name: layout.quantities.column(name) for name in nuclides_in(ratios)}
    for name, column in columns.items():
        table.explain(column, f"signal of {name}")
    phase = table.find("phase")

    def read() -> tuple[Clock, dict[str, Floats], Mask]:
        require_names(layout)
        signals = {name: table.numbers(column) for name, column in columns.items()}
        return clock_of_rows(layout, reading), signals, _is_background(table, phase)

    rows_omitted = [row for i in omitted for row in analyses[i].tolist()]
    leaving = Leaving((lambda *_: rows_omitted) if omitted else None, reading.skip_missing)
    labels = table.texts(layout.label or 0)
    (clock, signals, is_blank), bad = read_with_gaps(table, read, lambda _: labels, leaving)
    spots = {}
    for i, given in enumerate(analyses):
        rows = np.setdiff1d(given, bad)
        if i not in omitted or len(rows) == len(given):
            own, off = {name: counts[rows] for name, counts in signals.items()}, is_blank[rows]
            blank = None if phase is None else off
            spots[i] = Spot(names.labels[i], clock.times[rows], own, ~off, blank)
    _refuse_overlaps(table, spots, analyses)
    reduced = reduce_spots(spots, ratios, reading.method, omitted, reading.relative)
    if failed := sorted(reduced.faults.keys() - set(omitted)):
        message = f"in the analysis that starts here: {reduced.faults[failed[0]]}"
        raise table.error(message, int(analyses[failed[0]][0]))
    if not reduced.rows:
        raise table.error("every analysis is left out. Omit fewer.")
    table.notes += reduced.notes
    try:
        run = make_run(names, reduced.rows, reduced.times, reduced.ratios, reading.relative)
    except InputError as fault:
        row = None if fault.point is None else int(analyses[reduced.rows[fault.point]][0])
        raise table.error(str(fault), row) from None
    return run._changed(start=clock.start)


def _chosen_ratios(layout: Layout) -> list[str]:
    table, signals = layout.table, layout.quantities.columns.keys()
    names = layout.ratios or [name for name in RATIOS if set(name.split("/")) <= signals]
    if not names or not set(nuclides_in(names)) <= signals:
        raise table.error(
            f"there are no signals for {', '.join(names) or 'a ratio such as 206Pb/238U'}. Head "
            f"the columns as 206Pb or Pb206. {table.describe()}"
        )
    return names


def _refuse_overlaps(table: Table, spots: Mapping[int, Spot], analyses: list[Indices]) -> None:
    timed = [i for i, spot in spots.items() if len(spot.times)]
    for one, following in itertools.pairwise(sorted(timed, key=lambda i: spots[i].times.min())):
        if spots[following].times.min() < spots[one].times.max():
            raise table.error(
                f"the times of {spots[following].label!r} overlap those of {spots[one].label!r}. "
                "Count them from the start of the run, not of each analysis.",
                int(analyses[following][0]),
            )


def _is_background(table: Table, column: int | None) -> Mask:
    if column is None:
        return np.zeros(len(table), bool)
    table.explain(column, "background or signal")
    phases = table.filled_texts(column)
    for row, phase in enumerate(phases):
        if phase.casefold() not in _PHASES and row not in (table.faults or ()):
            raise table.error(f"{phase!r} is neither background nor signal.", row, column)
    return np.array([_PHASES.get(phase.casefold(), False) for phase in phases])
