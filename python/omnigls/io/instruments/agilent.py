"""Agilent's time-resolved CSV: a file for each spot, and a row for each sweep.

D:\\Data\\batch.b\\91500 #01.d
Intensity Vs Time,CPS
Acquired      : 2026-03-12 15:43:07 using Batch batch.b
Time [Sec],Pb206,Pb207,U238
0.3142,20.00,16.67,0.00
...
          Printed:2026-03-12 15:43:46
"""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, NamedTuple

from ..._support import InputError, first_few
from ..._tables import (
    Folder,
    Source,
    Table,
    decode,
    filled_lines,
    open_source,
    parse_nuclide,
    split_lines,
)

_HEAD_BYTES, _HEAD_LINES = 4096, 6
_UNIT = re.compile(r'"?Intensity Vs Time\W*(\w*)', re.I)
_ACQUIRED = re.compile(r'"?Acquired\s*:\s*(.*?)(?:\s+using\b.*|[",;\s]*)$', re.I)
_HEADER = re.compile(r'"?Time \[Sec\]"?([,;\t])', re.I)
_DATA_PATH = re.compile(r'"?\w:\\.*\.d[",;\s]*$', re.I)
_FOOTER = re.compile(r'[\s"]*Printed\s*:', re.I)


class Acquisition(NamedTuple):
    """One file. A damaged one has a fault in place of its sweeps, so that it can be omitted."""

    label: str
    file: str
    sweeps: Table | InputError  # the first column is the time, in seconds
    acquired: str = ""
    unit: str = ""
    has_footer: bool = False


class Batch(NamedTuple):
    name: str
    acquisitions: list[Acquisition]
    notes: list[str]


def is_agilent(source: Source) -> bool:
    """Whether it has marks that a plain table of sweeps would not."""
    lines = _head(source)
    return any(map(_UNIT.match, lines)) or (
        any(map(_ACQUIRED.match, lines)) and any(map(_HEADER.match, lines))
    )


def nuclide_of_channel(header: str) -> str | None:
    """Pb206; or, from a triple quadrupole, U238 -> 270."""
    found = parse_nuclide(header.partition("->")[0])
    return found and str(found)


def sort_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """Those of spots, whole or damaged, and the others."""

    def refuse(fault: OSError) -> None:
        raise InputError(f"{fault.filename} cannot be read: {fault.strerror}. Check the path.")

    spots: list[Path] = []
    others: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        others += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
        for path in (Path(parent, name) for name in names):
            (spots if _may_be_spot(path) else others).append(path)
    by_parts = operator.attrgetter("parts")  # since paths on Windows compare without their case
    return sorted(spots, key=by_parts), sorted(others, key=by_parts)


def read_folder(folder: Path) -> Batch:
    paths, others = sort_files(folder)
    spots = {path.relative_to(folder): open_source(path) for path in paths}
    return _read_spots(str(folder), spots, [path.relative_to(folder) for path in others])


def spots_in(folder: Folder) -> dict[PurePosixPath, Source]:
    files = sorted(folder.files.items())
    return {path: source for path, source in files if _has_marks(path, source)}


def read_held_folder(folder: Folder) -> Batch:
    spots = spots_in(folder)
    return _read_spots(folder.source, spots, sorted(folder.files.keys() - spots.keys()))


def _read_spots(name: str, spots: Mapping[Any, Source], others: Sequence[PurePath]) -> Batch:
    """By their paths within the folder."""
    if not spots:
        raise InputError(
            f"{name} is a folder with no time-resolved file of Agilent's (a CSV that says "
            '"Intensity Vs Time"). Give a folder of those, or one table.'
        )
    notes = []
    if others:
        names = first_few(list(map(str, others)), 20)
        notes.append(f"Not time-resolved files, and not read: {names}.")
    by_content: dict[bytes, Acquisition] = {}
    found: dict[str, Acquisition] = {}
    for path, source in spots.items():
        one = read_acquisition(source, _label(path))
        first = by_content.setdefault(source.read(), one)
        if first is not one and first.label == one.label:
            notes.append(f"Skipped {one.file}, which is a copy of {first.file}.")
            continue
        if one.label in found:
            raise InputError(
                f"{found[one.label].file} and {one.file} are both called {one.label!r}. Give the "
                "folder of one batch, or rename one of them."
            )
        if first is not one and isinstance(one.sweeps, Table):
            one = one._replace(sweeps=InputError(f"{one.file} is a copy of {first.file}."))
        found[one.label] = one
    return Batch(name, _with_cuts_marked(list(found.values())), notes)


def read_acquisition(source: Source, label: str) -> Acquisition:
    acquired = ""
    try:
        text = decode(source.read(), source.name).text
        lines = filled_lines(text)
        head = [line for _, line in lines[:_HEAD_LINES]]
        acquired = _find(_ACQUIRED, head, source.name, "Acquired :")[1]
        unit = _find(_UNIT, head, source.name, "Intensity Vs Time")[1]
        top, delimiter = _find(_HEADER, head, source.name, "Time [Sec]")
        has_footer = bool(_FOOTER.match(lines[-1][1]))
        if not (has_footer or text.endswith(("\n", "\r"))):
            raise InputError(f"{source.name} ends in the middle of a row. Export it again.")
        sweeps = _sweeps(source.name, lines[top : len(lines) - has_footer], delimiter)
    except InputError as fault:
        return Acquisition(label, source.name, fault, acquired)
    return Acquisition(label, source.name, sweeps, acquired, unit, has_footer)


def _head(source: Source) -> list[str]:
    # The marks are ASCII, in whatever encoding the rest may be.
    text = source.read(0, _HEAD_BYTES).replace(b"\0", b"").decode("ascii", errors="ignore")
    return text.splitlines()[:_HEAD_LINES]


def _may_be_spot(path: Path) -> bool:
    return path.name[0] != "." and path.is_file() and _has_marks(path, open_source(path))


def _has_marks(path: PurePath, source: Source) -> bool:
    """One is enough, so that a damaged file is not taken for one of another kind."""
    lines = _head(source)
    if path.suffix.lower() != ".csv":
        return any(map(_UNIT.match, lines))
    is_stump = len(lines) <= 1 and "," not in "".join(lines).rstrip(",")
    marked = any(mark.match(line) for mark in (_UNIT, _ACQUIRED, _HEADER) for line in lines)
    return is_stump or marked or bool(_DATA_PATH.match(lines[0]))


def _label(path: PurePath) -> str:
    return path.parent.stem if path.parent.suffix.lower() == ".d" else path.stem


def _find(mark: re.Pattern[str], head: Sequence[str], name: str, words: str) -> tuple[int, str]:
    """The place of a line, and what it states."""
    for k, line in enumerate(head):
        if found := mark.match(line):
            return k, found[1]
    raise InputError(f'{name} is damaged: it has no line "{words}". Export it again.')


def _sweeps(name: str, lines: Sequence[tuple[int, str]], delimiter: str) -> Table:
    header, *rows = split_lines(lines, delimiter)
    if not rows:
        raise InputError(f"{name} is damaged: it has no sweeps. Export it again.")
    for row in rows:
        if len(row.cells) != len(header.cells):
            raise InputError(
                f"{name}, row {row.number}: it has {len(row.cells)} cells under a header of "
                f"{len(header.cells)}, so the file is damaged. Export it again."
            )
    columns = list(zip(*(row.cells for row in rows), strict=True))
    return Table(name, header.cells, columns, [row.number for row in rows], delimiter)


def _with_cuts_marked(acquisitions: list[Acquisition]) -> list[Acquisition]:
    """Some versions write no last line, but the files of a batch are written alike."""
    if not any(one.has_footer for one in acquisitions):
        return acquisitions
    cut = 'lacks the last line of the others, "Printed:", so it is cut short. Export it again.'
    return [
        one._replace(sweeps=InputError(f"{one.file} {cut}"))
        if isinstance(one.sweeps, Table) and not one.has_footer
        else one
        for one in acquisitions
    ]
