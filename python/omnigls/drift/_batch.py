"""A batch of time-resolved files, reduced to a row for each spot."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._support import Floats, InputError, counted, first_few, floats, read_only
from .._tables import Leaving, Table, account, read_with_gaps, rename_columns
from ..io import Acquisition, Batch, nuclide_of_channel
from ._columns import ROLES
from ._names import Names, names_of
from ._reading import Omitting, RunReading, Windows, make_run
from ._run import Run
from ._spots import Spot, nuclides_in, reduce_spots
from ._times import Clock, read_stamps
from ._windows import Trace, Window, trace_of

# 235U is too weak to be worth its noise: 207Pb/235U is made from these two.
_RATIOS = ("206Pb/238U", "207Pb/206Pb")
_BEYOND_ANY_DETECTOR = 1e15
# A signal that differs from the usual length by this share has met another depth of pit.
_UNLIKE = 0.25
_LONG_PAUSE = 6  # hours, after which the instrument has most likely been tuned again


def run_of_batch(batch: Batch, reading: RunReading, omitting: Omitting) -> Run:
    """In the order of acquisition, and without the spots that give no ratios: those are omitted."""
    _refuse_options_of_tables(batch, reading)
    files, clock = _in_time(batch, reading.time_format)
    labels = [one.label for one in files]
    names = names_of(labels, labels, are_spots=True)
    omitted = set(omitting(names))
    files = [_renamed(one, reading) for one in files]
    _require_one_unit([one for i, one in enumerate(files) if i not in omitted])
    ratios = list(reading.ratios) or _usual_ratios(files)
    backgrounds = _window_of_each(reading.background, "background", names)
    signals = _window_of_each(reading.signal, "signal", names)
    spots, traces, faults = {}, {}, {}
    for i, one in enumerate(files):
        try:
            times, counts = _signals(one, ratios, reading.skip_missing)
            traces[i] = trace = _trace(one, times, counts, backgrounds[i], signals[i])
        except InputError as fault:
            faults[i] = str(fault)
            continue
        on, off = trace.within(trace.signal), trace.within(trace.background)
        spots[i] = Spot(one.label, clock.times[i] + times, counts, on, off)
    method = reading.method or "ratio_of_means"
    reduced = reduce_spots(spots, ratios, method, omitted, reading.relative)
    faults |= {i: f"{files[i].file}: {fault}" for i, fault in reduced.faults.items()}
    if failed := sorted(faults.keys() - omitted):
        names_to_omit = [labels[i] for i in failed] if reduced.rows else []
        raise InputError(_refusal(faults[failed[0]], names_to_omit))
    if not reduced.rows:
        raise InputError(f"{batch.name}: every spot is left out. Omit fewer.")
    try:
        run = make_run(names, reduced.rows, reduced.times, reduced.ratios, reading.relative)
    except InputError as fault:
        where = batch.name if fault.point is None else files[reduced.rows[fault.point]].file
        raise InputError(f"{where}: {fault}") from None
    notes = [
        f"Read {counted(len(reduced.rows), 'time-resolved file')} of Agilent's.",
        *_notes_on_files([files[i] for i in reduced.rows]),
        *batch.notes,
        *clock.notes,
        *_notes_on_pauses(run),
        *names.notes,
        *_notes_on_windows({labels[i]: traces[i] for i in reduced.rows}),
        *reduced.notes,
    ]
    kept = tuple(traces[i] for i in reduced.rows)
    return run._changed(start=clock.start, notes=tuple(notes), _traces=kept)


def _refuse_options_of_tables(batch: Batch, reading: RunReading) -> None:
    given = [role for role in ROLES if role in (reading.columns or {})]
    given += ["errors"] if reading.errors else []
    if given:
        raise InputError(
            f"{batch.name}: time-resolved files give their own names, ratios and errors, so leave "
            f"out --{given[0]}. Choose ratios with --ratio."
        )
    if reading.row_order:
        raise InputError(f"{batch.name}: each file has its time, so leave out --row-order.")


def _in_time(batch: Batch, layout: str | None) -> tuple[list[Acquisition], Clock]:
    """Files with no time that can be read are damaged, and come last."""
    timed = [one for one in batch.acquisitions if one.acquired]
    untimed = [_undated(one, "it has no time.") for one in batch.acquisitions if not one.acquired]
    while timed:
        try:
            clock = read_stamps([one.acquired for one in timed], layout)
        except InputError as fault:
            if fault.point is None:
                raise InputError(f"{batch.name}: {fault}") from None
            untimed.append(_undated(timed.pop(fault.point), str(fault)))
            continue
        order = np.argsort(clock.times, kind="stable")
        return [timed[i] for i in order] + untimed, clock._replace(times=clock.times[order])
    raise InputError(str(untimed[0].sweeps))


def _undated(one: Acquisition, why: str) -> Acquisition:
    if isinstance(one.sweeps, InputError):
        return one
    return one._replace(sweeps=InputError(f'{one.file}, "Acquired": {why}'))


def _renamed(one: Acquisition, reading: RunReading) -> Acquisition:
    try:
        if isinstance(one.sweeps, Table):
            rename_columns(one.sweeps, reading.columns)
    except InputError as fault:
        return one._replace(sweeps=fault)
    return one


def _require_one_unit(files: list[Acquisition]) -> None:
    """A ratio of counts differs from one of counts per second by that of the dwell times."""
    by_unit = {one.unit.casefold(): one for one in files if isinstance(one.sweeps, Table)}
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise InputError(
            f"{first.file} is in {first.unit!r} and {second.file} in {second.unit!r}, so their "
            "ratios cannot be compared. Export all in one unit."
        )


def _channels(table: Table, nuclide: str) -> list[int]:
    free = (j for j in range(1, table.width) if j not in table.ignored)
    return [j for j in free if nuclide_of_channel(table.header[j]) == nuclide]


def _usual_ratios(files: list[Acquisition]) -> list[str]:
    tables = [one.sweeps for one in files if isinstance(one.sweeps, Table)]
    if not tables:
        raise InputError(str(files[0].sweeps))
    measured = {n for n in nuclides_in(_RATIOS) if any(_channels(table, n) for table in tables)}
    found = [name for name in _RATIOS if set(nuclides_in([name])) <= measured]
    if not found:
        raise tables[0].error(
            f"there are no signals for {' or '.join(_RATIOS)}. Name the ratios to use (--ratio). "
            f"{tables[0].describe()}"
        )
    return found


def _window_of_each(given: Windows, option: str, names: Names) -> list[Window | None]:
    """A spot's own goes before its sample's, and that before the one of all."""
    by_name = given if isinstance(given, Mapping) else {} if given is None else {"*": given}
    windows = {}
    for name, window in by_name.items():
        if str(name) not in ("*", *names.labels, *names.samples):
            raise InputError(
                f"{option} names {name!r}, which is neither a spot nor a sample. The spots are "
                f"{first_few(list(map(repr, names.labels)), 8)}."
            )
        ends = floats(window, option, (1,))
        if len(ends) != 2 or not ends[0] < ends[1] or not np.isfinite(ends).all():
            raise InputError(f"{option} is {window!r}; give a start and a later end, in seconds.")
        windows[str(name)] = float(ends[0]), float(ends[1])
    return [
        windows.get(label) or windows.get(sample) or windows.get("*")
        for label, sample in zip(names.labels, names.samples, strict=True)
    ]


def _signals(
    one: Acquisition, ratios: list[str], skip_missing: bool
) -> tuple[Floats, dict[str, Floats]]:
    """The time of each sweep in its file, and the intensities."""
    if isinstance(one.sweeps, InputError):
        raise one.sweeps
    table, columns = one.sweeps, {"time": 0}
    table.explain(0, "time", "seconds")
    for nuclide in nuclides_in(ratios):
        found = _channels(table, nuclide)
        if not found:
            raise table.error(f"there is no signal of {nuclide}. {table.describe()}")
        if len(found) > 1:
            raise table.error(
                f"{table.name(found[0])} and {table.name(found[1])} both look like {nuclide}. "
                f"Leave one out (--ignore {found[1] + 1})."
            )
        columns[nuclide] = found[0]
        table.explain(found[0], f"signal of {nuclide}", one.unit)

    def read() -> dict[str, Floats]:
        return {name: table.numbers(column) for name, column in columns.items()}

    numbers, bad = read_with_gaps(table, read, lambda _: None, Leaving(None, skip_missing))
    for name, values in numbers.items():
        plausible = np.abs(values) < _BEYOND_ANY_DETECTOR
        table.check(plausible, columns[name], "{:g} cannot be. Export the file again.", values)
    rows = np.setdiff1d(np.arange(len(table)), bad)
    times = numbers.pop("time")[rows]
    if (backwards := np.diff(times) <= 0).any():
        row = int(rows[np.argmax(backwards) + 1])
        raise table.error("the time does not advance. Export the file again.", row, 0)
    return times, {name: values[rows] for name, values in numbers.items()}


def _trace(
    one: Acquisition,
    times: Floats,
    counts: Mapping[str, Floats],
    background: Window | None,
    signal: Window | None,
) -> Trace:
    total = np.sum(list(counts.values()), axis=0)
    try:
        return trace_of(read_only(times), read_only(total), background, signal)
    except InputError as fault:
        raise InputError(f"{one.file}: {fault}") from None


def _refusal(first_fault: str, labels: list[str]) -> str:
    if not labels:
        return first_fault
    message = f"{first_fault} Or leave the spot out (--omit {labels[0]!r})."
    if len(labels) > 1:
        message += f" These fail too: {first_few(list(map(repr, labels[1:])), 10)}."
    return message


def _notes_on_files(files: list[Acquisition]) -> list[str]:
    """How the first was read; and, by file, whatever was not done to them all."""
    tables = [one.sweeps for one in files if isinstance(one.sweeps, Table)]
    common = set.intersection(*(set(table.notes) for table in tables))
    own = [f"{t.source}: {note}" for t in tables for note in t.notes if note not in common]
    first = tables[0]
    return [*(note for note in account(first) if note in common or note not in first.notes), *own]


def _notes_on_pauses(run: Run) -> list[str]:
    return [
        f"{hours:.0f} hours pass between {run.labels[i]} and {run.labels[i + 1]}. If these are two "
        "runs, give each its own folder."
        for i, hours in enumerate(np.diff(run.times) / 3600)
        if hours > _LONG_PAUSE
    ]


def _notes_on_windows(traces: Mapping[str, Trace]) -> list[str]:
    def spread(values: Floats) -> str:
        low, high = (f"{value:.1f}" for value in (values.min(), values.max()))
        return low if low == high else f"{low}-{high}"

    ends = np.array([(*trace.background, *trace.signal) for trace in traces.values()])
    notes = [
        "Backgrounds run from {} to {} s, and signals from {} to {} s. ".format(
            *map(spread, ends.T)
        )
        + "--json lists the windows of each spot, and --plot shows them."
    ]
    lengths = ends[:, 3] - ends[:, 2]
    usual = float(np.median(lengths))
    unlike = [
        f"{label} ({length:.1f} s)"
        for label, length in zip(traces, lengths, strict=True)
        if abs(length - usual) > _UNLIKE * usual
    ]
    if unlike:
        notes.append(
            f"Most signals last {usual:.1f} s, but not those of {first_few(unlike, 10)}. "
            "Fractionation with the depth of the pit cancels only between like windows."
        )
    return notes
