"""What the grid shows of an input, and what the settings can offer from it."""

from __future__ import annotations

import contextlib
import dataclasses
import re
from typing import Any

from ..._support import FitError, InputError
from ..._tables import Table, read_table
from ...cli import request_of
from .._catalogue import ANALYSES
from .._messages import Column, Reading
from .._project import Sheet
from .running import Run, arguments, published

_MOST_ROWS, _MOST_COLUMNS = 20_000, 60  # of an input that cannot be edited
_MOST_CHOICES = 200
_LONG_NUMBER = re.compile(r"-?\d+\.\d{11,}(e[-+]\d+)?")


def reading_of(run: Run) -> tuple[Reading, dict[str, list[str]]]:
    """Also the choices, by option."""
    spots = _spots(run) if run.step.analysis == "drift" else None
    table = run.table or _plainly_read(run)
    choices = _choices(run, table) if table else {}
    if run.step.analysis == "temperature":
        choices["calibration"] = list(published())
    if spots:
        choices["reference"] = choices["sample"] = list(dict.fromkeys(spots.samples))[
            :_MOST_CHOICES
        ]
    if table:
        return _of_table(run, table), choices
    return _of_spots(run, spots) if spots else Reading(columns=[], keys=[], rows=[]), choices


def _spots(run: Run) -> Any:
    """A run can be read before its reference is known."""
    from ..._analyses import drift

    if run.findings:
        return run.findings.result.run
    with contextlib.suppress(InputError, FitError):
        options = {**run.step.options, "reference": ("*",), "age": (), "accepted": ()}
        settings = request_of("drift", list(arguments("drift", options))).settings
        settings = dataclasses.replace(settings, omit=run.step.omitted)
        try:
            return run.source and drift.read(run.source, settings, lambda _: None)[0]
        except InputError as fault:
            run.fault = fault  # which must be mended before a reference can be chosen
    return None


def _plainly_read(run: Run) -> Table | None:
    with contextlib.suppress(InputError):
        return None if run.source is None else read_table(run.source)
    return None


def _of_table(run: Run, table: Table) -> Reading:
    numbers = [table.row_number(i) for i in range(len(table))]
    if run.points:
        used = map(run.points.table.row_number, range(len(run.points.table)))
        keys = list(zip(used, run.points.keys, strict=True))
    elif ANALYSES[run.step.analysis].omits_rows:
        keys = []
    else:
        keys = [(number, table.row_names.get(number, "")) for number in numbers]
    is_held = isinstance(run.step.input, Sheet)
    width = table.width if is_held else min(table.width, _MOST_COLUMNS)
    columns = []
    for j in range(width):
        meaning, convention = table.explained.get(j, ("", ""))
        if j in table.explained and not meaning:  # a later column of a matrix
            meaning = "matrix"
        columns.append(Column(title=table.title(j), meaning=meaning, convention=convention))
    if is_held:
        return Reading(columns=columns, keys=keys, rows=[])
    cells = zip(*(map(_shortened, table.texts(j)[:_MOST_ROWS]) for j in range(width)), strict=True)
    if len(table) > _MOST_ROWS or table.width > width:
        run.notes.append(
            f"The grid shows at most {_MOST_ROWS:,} rows and {width} columns of this input."
        )
    rows = list(zip(numbers, map(list, cells), strict=False))
    return Reading(columns=columns, keys=keys[:_MOST_ROWS], rows=rows)


def _shortened(cell: str) -> str:
    """For the eye alone; the analysis has every digit."""
    return f"{float(cell):.6g}" if _LONG_NUMBER.fullmatch(cell) else cell


def _of_spots(run: Run, spots: Any) -> Reading:
    """A folder has no table, so its spots stand for one, with the ratios as they were measured."""
    rows = [
        [label, sample, *(f"{value:.5g}" for value in values)]
        for label, sample, values in zip(spots.labels, spots.samples, spots.values, strict=True)
    ]
    rows += [[name] for name in run.step.omitted if name not in spots.labels]  # damaged ones
    meanings = {"spot": "label", "sample": "sample"} | dict.fromkeys(spots.names, "as measured")
    return Reading(
        columns=[
            Column(title=title, meaning=meaning, convention="")
            for title, meaning in meanings.items()
        ],
        keys=[(k + 1, row[0]) for k, row in enumerate(rows)],
        rows=[(k + 1, row) for k, row in enumerate(rows)],
    )


def _choices(run: Run, table: Table) -> dict[str, list[str]]:
    header = table.header[:_MOST_CHOICES]
    names = [
        name if name and header.count(name) == 1 else str(j + 1) for j, name in enumerate(header)
    ]
    groups = [
        name
        for j, name in enumerate(names)
        if (table.holds_whole_numbers(j) or not table.is_numeric(j))
        and 0 < len(set(table.sample(j))) < len(table.sample(j))
    ]
    choices = {"colour": names, "group-by": groups, "shared by": groups}
    used = [table.header[j] for j, (meaning, _) in table.explained.items() if meaning in ("x", "y")]
    usual = {"upb": ["U/Pb"], "fit": ["y", "x"]}.get(run.step.analysis, [])
    ratios = [
        meaning for meaning, _ in table.explained.values() if "/" in meaning and " " not in meaning
    ]
    choices["shared in"] = [*usual, *ratios] or [*filter(None, used)] or ["y"]
    with contextlib.suppress(InputError):
        if run.step.analysis == "upb" and (j := table.find("sample")) is not None:
            choices["sample"] = list(dict.fromkeys(filter(None, table.texts(j))))[:_MOST_CHOICES]
    return choices
