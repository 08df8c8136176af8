"""Tables of ion-beam intensities, or of their ratios."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Floats, InputError, first_cell, floats
from .._tables import Leaving, Table, account, read_with_gaps
from .._values import Points
from ..io import CycleFile, read_cycle_file
from ._background import without_background
from ._columns import Choice, choose_columns
from ._grouping import Grouping, Size, group
from ._mass_row import with_masses_as_header
from ._reading import Reading
from ._rejections import rejected_rows
from ._restoring import Restoration, restorations

_NO_BLOCK = "the cell is empty. Fill in its block."
_UNITS = re.compile(r"(?<![^\W_])(?:m?V|cps|[fpn]A)\b")


class Signals(NamedTuple):
    """(N, D) intensities. Ratios count as intensities, with ones for their ``denominator``.

    There is a row for each in the source. A value may be NaN in an omitted block, or in a row that
    is not ``kept``.
    """

    values: Floats
    isotopes: tuple[str, ...]
    error: Callable[[str, int, int], InputError]  # from a message, a row and an isotope's index
    grouping: Grouping
    kept: NDArray[np.bool_]  # neither rejected nor skipped
    denominator: str | None = None
    notes: tuple[str, ...] = ()
    rejected_share: float = 0.0


def read_signals(source: Any, reading: Reading, size: Size, omit: Points | None) -> Signals:
    if isinstance(source, np.ndarray | list | tuple):
        return _from_array(source, reading, size, omit)
    file = read_cycle_file(source, reading.sheet)
    if not file.channels:
        file = CycleFile(with_masses_as_header(file.table))
    table = file.table
    choice = without_background(file, choose_columns(file, reading), reading)
    _require_one_unit(table, choice)
    restored = restorations(file, choice, reading.restore)
    normalizers = sorted({one.normalizer for one in restored.values()})
    rejected, share = rejected_rows(file, choice, normalizers, reading.keep_rejected)
    labels = table.require(size.column) if size.column else None
    grouping = group(len(table), size, None if labels is None else table.texts(labels), omit)
    if grouping.labels:
        table.name_rows(map(grouping.labels.__getitem__, grouping.block_of_row.tolist()))
    kept = np.ones(len(table), bool)
    kept[rejected] = False

    def check(rows: Table) -> None:
        for j in choice.columns.values():
            rows.numbers(j)
        for j in normalizers:
            rows.check(~(rows.numbers(j) <= 0), j, "a ratio must be above zero. Omit its block.")
        if labels is not None:
            rows.filled_texts(labels, _NO_BLOCK)

    in_use = kept & ~grouping.omitted_rows
    kept[_skipped_rows(table, in_use, check, reading.skip_missing)] = False
    _explain(file, choice, restored, labels)
    table.notes.append(
        f"Read {(kept & in_use).sum()} integrations of {', '.join(choice.isotopes)}"
        + (f", as ratios to {choice.denominator}." if choice.denominator else ".")
    )

    def error(message: str, row: int, column: int) -> InputError:
        return table.error(message, row, choice.columns[choice.isotopes[column]])

    values = np.ones((len(table), len(choice.isotopes)))
    for name in choice.columns:
        values[:, choice.isotopes.index(name)] = _measured(table, choice, name, restored)
    denominator = choice.denominator or None
    return Signals(
        values, choice.isotopes, error, grouping, kept, denominator, account(table), share
    )


def _skipped_rows(
    table: Table, in_use: NDArray[np.bool_], check: Callable[[Table], None], skip_missing: bool
) -> list[int]:
    """Only the rows in use need to be whole."""
    rows = np.flatnonzero(in_use)
    if not len(rows):
        raise table.error("every row is rejected or omitted, which leaves nothing to work on.")
    part = table if in_use.all() else table.take(rows.tolist())
    _, bad = read_with_gaps(part, lambda: check(part), lambda _: None, Leaving(None, skip_missing))
    return [int(rows[i]) for i in bad]


def _measured(
    table: Table, choice: Choice, isotope: str, restored: Mapping[int, Restoration]
) -> Floats:
    """A value that is not above zero stays as the file has it, for the message that refuses it."""
    column = choice.columns[isotope]
    stated = values = table.numbers_where_given(column)
    with np.errstate(all="ignore"):
        if how := restored.get(column):
            values = values * how.factors(table.numbers_where_given(how.normalizer))
        if choice.is_inverted(isotope):
            values = 1 / values
    return np.where(stated > 0, values, stated)


def _require_one_unit(table: Table, choice: Choice) -> None:
    units = {unit for j in choice.columns.values() for unit in _UNITS.findall(table.title(j))}
    if len(units) > 1:
        raise table.error(
            f"the signals are in {' and '.join(sorted(units))}. Convert them to one unit, or use "
            "their ratios."
        )


def _explain(
    file: CycleFile, choice: Choice, restored: Mapping[int, Restoration], labels: int | None
) -> None:
    table = file.table
    for how in restored.values():
        table.explain(how.normalizer, "the instrument's normalizing ratio")
    for name, j in choice.columns.items():
        steps = ["normalized, and restored" if j in restored else "taken as measured"]
        if file.channels and file.channels[j].less_interference:
            steps.append("less an interference")
        if choice.is_inverted(name):
            steps.append("inverted")
        meaning = f"{name}/{choice.denominator}" if choice.denominator else f"intensity of {name}"
        table.explain(j, meaning, ", ".join(steps))
    if labels is not None:
        table.explain(labels, "block")
    corrected = [
        table.name(j)
        for j, signal in choice.signals.items()
        if file.channels and file.channels[j].less_interference and signal.top in choice.isotopes
        if j not in choice.columns.values() and not choice.denominator
    ]
    if corrected:
        table.notes.append(
            f"The intensities lack the correction for an interference that {corrected[0]} has."
        )


def _from_array(source: Any, reading: Reading, size: Size, omit: Points | None) -> Signals:
    values, isotopes = floats(source, "intensities", (2,)), reading.isotopes
    if isotopes is None or len(isotopes) != values.shape[1]:
        raise InputError(f"Name the {values.shape[1]} columns of the array, with isotopes=[...].")
    if size.column:
        raise InputError(f"An array has no column {size.column!r}; give the size of a block.")
    if reading.columns or reading.restore or reading.element:
        raise InputError("columns, element and restore are for tables; an array has no headers.")

    def error(message: str, row: int, column: int) -> InputError:
        return InputError(f"Integration {row}, {isotopes[column]}: {message}", int(row))

    grouping = group(len(values), size, None, omit)
    skipped = np.isnan(values).any(axis=1) & ~grouping.omitted_rows & reading.skip_missing
    if cell := first_cell(~np.isfinite(values) & ~(skipped | grouping.omitted_rows)[:, None]):
        row, column = cell
        raise error(f"{values[row, column]} is not a number. Mend or remove it.", row, column)
    listed = ", ".join(map(str, np.flatnonzero(skipped)))
    notes = (f"Left out the integrations with missing values: {listed}.",) if listed else ()
    return Signals(values, isotopes, error, grouping, ~skipped, notes=notes)
