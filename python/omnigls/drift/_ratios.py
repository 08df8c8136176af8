"""Tables with a row for each analysis: its ratios, their errors and their correlations."""

from __future__ import annotations

import itertools

import numpy as np

from .._support import InputError, counted, first_few
from .._tables import Leaving, Table, read_with_gaps
from ._columns import Layout, named_errors
from ._names import Names
from ._reading import Ratios, RunReading, make_run
from ._run import Run
from ._times import Clock, read_times
from ._uranium_lead import RATIOS, implied_correlations


def run_of_ratios(layout: Layout, reading: RunReading, names: Names, omitted: list[int]) -> Run:
    """Without the bad rows, which must be omitted or skipped."""
    table = layout.table

    def read() -> Run:
        require_names(layout)
        clock = clock_of_rows(layout, reading)
        with np.errstate(all="ignore"):  # Run refuses what has overflowed, and says where
            ratios = _read_ratios(layout, reading.errors)
        try:
            run = make_run(names, range(len(table)), clock.times, ratios, reading.relative)
        except InputError as fault:
            raise table.error(str(fault), fault.point) from None
        return run._changed(start=clock.start)

    unmeasured = [i for i in _unmeasured(layout) if i not in omitted]
    excused = [*omitted, *unmeasured]
    leaving = Leaving((lambda *_: excused) if excused else None, reading.skip_missing)
    run, bad = read_with_gaps(table, read, lambda _: names.labels, leaving)
    if unmeasured:
        table.notes.append(
            f"Left out {counted(len(unmeasured), 'spot')} for which {layout.source.program} gives "
            f"no value of any ratio: {first_few([names.labels[i] for i in unmeasured], 100)}."
        )
    return run._without(bad)


def _unmeasured(layout: Layout) -> list[int]:
    """The rows that say so themselves, and so leave nothing to fill in."""
    mark = layout.source.no_value
    if mark is None:
        return []
    columns = [layout.table.texts(layout.quantities.column(name)) for name in _chosen(layout)[1]]
    return [i for i, cells in enumerate(zip(*columns, strict=True)) if set(cells) == {mark}]


def require_names(layout: Layout) -> None:
    for column in {layout.sample, layout.label}:
        if column is not None:
            layout.table.filled_texts(column)


def clock_of_rows(layout: Layout, reading: RunReading) -> Clock:
    table = layout.table
    if layout.time is None:
        return Clock(np.arange(1.0, len(table) + 1), None)
    of_instrument = layout.source.program is not None
    clock = read_times(table, layout.time, reading.time_format, of_instrument=of_instrument)
    table.notes += clock.notes
    return clock


def _read_ratios(layout: Layout, errors: str | None) -> Ratios:
    table, columns, source = layout.table, layout.quantities, layout.source
    names, read = _chosen(layout)
    columns.errors, columns.links = named_errors(layout, read), layout.named.get("rho", ())
    measured = columns.read(read, errors, internal=True)
    if source.note_on_errors:
        used = [j for j, (meaning, _) in table.explained.items() if meaning.startswith("error")]
        table.notes.append(source.note_on_errors(table, used))
    # A program has made all its ratios from the same sweeps, as those of any table need not be.
    are_related = source.program is not None
    columns.read_links(read, measured, errors, derive=are_related and len(read) == 2)
    pairs = itertools.combinations(range(len(read)), 2)
    unstated = [pair for pair in pairs if pair not in measured.correlations]
    values, covs = np.column_stack(measured.values), measured.covs()
    for k in (k for k, name in enumerate(names) if name != read[k]):
        table.check(values[:, k] != 0, columns.column(read[k]), "it is zero, so it has no inverse.")
        values[:, k] = 1 / values[:, k]
        covs[:, k] *= -(values[:, [k]] ** 2)
        covs[:, :, k] *= -(values[:, [k]] ** 2)
    if are_related and unstated and sorted(names) == sorted(RATIOS):
        _complete(table, Ratios(names, values, covs), unstated)
    else:
        for a, b in unstated:
            table.notes.append(f"Took the correlation of {read[a]} and {read[b]} as zero.")
    return Ratios(names, values, covs)


def _chosen(layout: Layout) -> tuple[list[str], list[str]]:
    """The ratios to use, and those that they are read from."""
    table, wanted = layout.table, layout.ratios
    sources = {name: name for name in layout.quantities.ratios}
    inverse = layout.quantities.columns.get("238U/206Pb", [])
    by_column = _named_by_column(layout)
    if "238U/206Pb" in by_column and "206Pb/238U" not in by_column:
        sources.pop("206Pb/238U", None)
        wanted = [name.replace("238U/206Pb", "206Pb/238U") for name in wanted]
    if inverse and "238U/206Pb" not in wanted and "206Pb/238U" not in sources:
        sources = {name.replace("238U/206Pb", "206Pb/238U"): name for name in sources}
    names = wanted or [name for name in sources if name in RATIOS] or list(sources)
    for name in names:
        if name not in sources:
            raise table.error(f"there is no column of {name}. {table.describe()}")
    return names, [sources[name] for name in names]


def _named_by_column(layout: Layout) -> list[str]:
    """The ratios whose columns the user has named."""
    chosen = layout.named.get("y", ())
    return [name for name, found in layout.quantities.columns.items() if found[0] in chosen]


def _complete(table: Table, ratios: Ratios, unstated: list[tuple[int, int]]) -> None:
    """Fills in the correlations of the three U-Pb ratios that their errors imply."""
    names, values, covs = ratios
    sigmas = np.sqrt(np.diagonal(covs, axis1=1, axis2=2))
    products = sigmas[:, :, None] * sigmas[:, None]
    implied, possible = implied_correlations(names, values, sigmas)
    rho = covs / np.where(products > 0, products, np.inf)
    for a, b in unstated:
        rho[:, a, b] = rho[:, b, a] = implied[:, a, b]
    # Stated correlations come from the sweeps, and leave the last only a certain range.
    a, b = unstated[-1]
    first, second = rho[:, a, 3 - a - b], rho[:, b, 3 - a - b]
    reach = np.sqrt(np.clip((1 - first**2) * (1 - second**2), 0, None))
    rho[:, a, b] = np.clip(rho[:, a, b], first * second - reach, first * second + reach)
    for a, b in unstated:
        covs[:, a, b] = covs[:, b, a] = rho[:, a, b] * products[:, a, b]
    pairs = "; ".join(f"{names[a]} and {names[b]}" for a, b in unstated)
    note = f"Took correlations that are not stated from the errors of the three ratios: {pairs}."
    if impossible := int((~possible).sum()):
        note += f" In {counted(impossible, 'row')} those imply none, and the nearest to 0 is used."
    table.notes.append(note)
