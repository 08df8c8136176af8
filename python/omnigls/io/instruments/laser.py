"""Which laser-ablation format a source is in, going by its content and never by its name."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..._support import InputError
from ..._tables import (
    Folder,
    Source,
    Table,
    decode,
    is_file,
    is_workbook,
    open_source,
    read_table,
    sheet_rows,
)
from . import agilent, glitter, iolite

_HEAD_BYTES, _HEAD_LINES = 4096, 8


class RatioTable(NamedTuple):
    """A table, with what its format says beyond its headers."""

    table: Table
    program: str | None = None  # that wrote it, if it is known
    label: int | None = None  # the column of the spots' names
    preferred: frozenset[int] = frozenset()  # where several columns hold one ratio
    note_on_errors: Callable[[Table, Iterable[int]], str] | None = None  # given those in use
    no_value: str | None = None  # what stands in each ratio of a spot that was not measured


def read_laser(source: Any, sheet: str | int | None) -> agilent.Batch | RatioTable:
    """Anything in no known format is read as a plain table."""
    found = _read(source, sheet)
    if isinstance(source, Source) and isinstance(found, RatioTable):
        source.table = found.table
    return found


def holds_spots(folder: Folder) -> bool:
    """Whether any of its files is surely a time-resolved one."""
    return any(map(agilent.is_agilent, folder.files.values()))


def _read(source: Any, sheet: str | int | None) -> agilent.Batch | RatioTable:
    if isinstance(source, Folder):
        return agilent.read_held_folder(source)
    if _is_folder(source):
        _refuse_sheet(str(source), sheet)
        return agilent.read_folder(Path(source))
    if not is_file(source):
        return _recognised(read_table(source, sheet))
    opened = open_source(source)
    if is_workbook(opened.read(0, 8)):
        return _of_workbook(opened, sheet)
    if agilent.is_agilent(opened):
        _refuse_sheet(opened.name, sheet)
        spot = agilent.read_acquisition(opened, Path(opened.name).stem)
        return agilent.Batch(opened.name, [spot], [])
    head = opened.read(0, _HEAD_BYTES).replace(b"\0", b"").decode("ascii", errors="ignore")
    if glitter.is_glitter(head.splitlines()[:_HEAD_LINES]):
        _refuse_sheet(opened.name, sheet)
        text = decode(opened.read(), opened.name).text
        return RatioTable(glitter.table_of_report(opened.name, text), "GLITTER")
    return _recognised(read_table(opened, sheet))


def files_of_spots(source: Any) -> list[Path]:
    """Those that `read_laser` reads in a folder; none for any other source."""
    return agilent.sort_files(Path(source))[0] if _is_folder(source) else []


def _is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and str(source) != "-" and os.path.isdir(source)


def _of_workbook(workbook: Source, sheet: str | int | None) -> RatioTable:
    if sheet is None and (table := iolite.data_sheet(workbook)) is not None:
        return _recognised(table)
    rows, notes, _ = sheet_rows(workbook, sheet)
    if not glitter.is_glitter([" ".join(row.cells) for row in rows[:_HEAD_LINES]]):
        return _recognised(read_table(workbook, sheet))
    table = glitter.table_of_rows(workbook.name, rows)
    table.notes[:0] = notes
    return RatioTable(table, "GLITTER")


def _recognised(table: Table) -> RatioTable:
    if not iolite.is_iolite(table):
        return RatioTable(table)
    label, final = iolite.label_column(table), iolite.final_columns(table)
    return RatioTable(table, "iolite", label, final, iolite.note_on_errors, iolite.NO_VALUE)


def _refuse_sheet(name: str, sheet: str | int | None) -> None:
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {sheet!r}.")
