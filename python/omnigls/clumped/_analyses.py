"""Reading tables of analyses, in D47crunch's layout, and the lists of those to leave out."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from .._base import Floats, Indices
from .._errors import InputError
from ..io._reader import read_table
from ..io._table import Table, key, without_unit
from ._labels import listed, numbered, quoted

MASSES = (47, 48, 49)
MOST_ANALYSES = 2_000_000
WORKING_GAS = ("d13Cwg_VPDB", "d18Owg_VSMOW")
_BULK = ("d13C_VPDB", "d18O_VSMOW", "d18O_VPDB")


class Analyses(NamedTuple):
    """N analyses, in the table's order."""

    uid: list[str]
    sessions: tuple[str, ...]
    session: Indices
    samples: tuple[str, ...]
    sample: Indices
    columns: dict[str, Floats]
    group: list[str]  # the labels of the column that groups the sessions, if one does
    bad_time: str  # why TimeTag could not be read; it matters only to a drift
    notes: tuple[str, ...]

    def labels(self) -> dict[str, list[str]]:
        return {
            "UID": list(self.uid),
            "Session": [self.sessions[i] for i in self.session.tolist()],
            "Sample": [self.samples[i] for i in self.sample.tolist()],
        }


def read_analyses(
    source: Any, mass: int | None, recompute: bool, exclude: Any, groups: str | None, sheet: Any
) -> Analyses:
    """With raw Δ of ``mass`` if the table has it and ``recompute`` is off; else with the deltas."""
    table = read_table(source, sheet)
    if len(table) > MOST_ANALYSES:
        raise table.error(f"there are more than {MOST_ANALYSES:,} rows. Standardize it in parts.")
    notes: list[str] = []
    samples = _labels(table, table.require("Sample", "Sample name", "Sample ID"))
    column = table.find("UID")
    uid = [""] * len(table) if column is None else table.texts(column)
    if not all(uid):
        uid = [own or f"row {table.row_number(i)}" for i, own in enumerate(uid)]
    if exclude is not None:
        kept = _kept(exclude, uid, samples, notes)
        table, uid, samples = _Rows(table, kept), [uid[i] for i in kept], [samples[i] for i in kept]
    if len(set(uid)) < len(uid):
        twice = [name for name, count in Counter(uid).items() if count > 1]
        notes.append(f"Some UIDs occur more than once: {quoted(twice)}. Every row is used.")
    sessions = _sessions(table, notes)

    columns: dict[str, Floats] = {}
    bad_time = ""
    try:
        columns.update(_times(table))
    except InputError as fault:
        bad_time = str(fault)
        notes.append(f"TimeTag is not used. {fault}")
    columns.update(_measurements(table, mass, recompute, notes))
    group = []
    if groups is not None:
        column = table.require(groups)
        group = sessions if column == table.find("Session") else _labels(table, column)
    notes = [*table.notes, *notes]
    return Analyses(
        uid, *numbered(sessions), *numbered(samples), columns, group, bad_time, tuple(notes)
    )


class _Rows(Table):
    """Some rows of a table, so that an excluded analysis may have cells that cannot be read."""

    def __init__(self, table: Table, kept: list[int]) -> None:
        def cells() -> list[list[Any]]:
            return [[column[i] for i in kept] for column in table._columns]

        super().__init__(table.source, table.header, len(kept), cells)
        self.units, self.notes, self._delimiter = table.units, table.notes, table._delimiter
        self._rows = [table.row_number(i) for i in kept]


def _labels(table: Table, column: int) -> list[str]:
    texts = table.texts(column)
    if not all(texts):
        raise table.error("the cell is empty. Fill it in.", texts.index(""), column)
    return texts


def _sessions(table: Table, notes: list[str]) -> list[str]:
    column, lab = table.find("Session", "Session name", "Session ID"), table.find("Lab")
    if column is None:
        notes.append("There is no Session column, so the analyses are taken as one session.")
    sessions = ["Session1"] * len(table) if column is None else _labels(table, column)
    if lab is not None and len(set(zip(table.texts(lab), sessions, strict=True))) > len(
        set(sessions)
    ):
        notes.append("Laboratories share session names, so each session is named Lab/Session.")
        return [f"{a}/{b}" for a, b in zip(_labels(table, lab), sessions, strict=True)]
    return sessions


def _times(table: Table) -> dict[str, Floats]:
    """TimeTag: numbers in any unit, or ISO dates, which become days."""
    column = table.find("TimeTag")
    if column is None:
        return {}
    if table.is_numeric(column):
        return {"TimeTag": table.numbers(column)}
    texts, days = table.texts(column), []
    for row, text in enumerate(texts if any(texts) else ()):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            fault = f"{text[:60]!r} is neither a number nor a date like 2024-03-01 14:30. Mend it."
            raise table.error(fault, row, column) from None
        days.append(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400)
    return {"TimeTag": np.array(days)} if days else {}


def _delta(table: Table, mass: int) -> int | None:
    """The column of δ. Only its case tells it from Δ, unless all the deltas are capitals."""
    found = [j for j, name in enumerate(table.header) if _is(name, mass)]
    small = [j for j in found if table.header[j][0] in "dδ"]
    capitals = mass < 47 or any(
        name.endswith("RAW") or (_is(name, 45) and name[0] in "DΔ") for name in table.header
    )
    found = small or (found if capitals else [])
    if len(found) > 1:
        places = " and ".join(str(j + 1) for j in found)
        raise table.error(f"columns {places} could each be d{mass}. Rename all but one.")
    return found[0] if found else None


def _is(name: str, mass: int) -> bool:
    return key(without_unit(name)).removesuffix("permil") in (
        f"d{mass}",
        f"δ{mass}",
        f"delta{mass}",
    )


def _find(table: Table, name: str) -> int | None:
    return table.find(name, f"δ{name[1:]}")


def _measurements(
    table: Table, mass: int | None, recompute: bool, notes: list[str]
) -> dict[str, Floats]:
    raw = None if recompute else _find(table, f"D{mass}raw")
    deltas = {m: _delta(table, m) for m in (45, 46, *MASSES)}
    needed = [m for m in (45, 46, mass) if m is not None and (raw is None or m == mass)]
    if missing := [f"d{m}" for m in needed if deltas[m] is None]:
        other = "" if recompute else f", or else d{mass} and D{mass}raw"
        wanted = "d45 and d46" if mass is None else f"d45, d46 and d{mass}"
        raise table.error(
            f"there is no column {missing[0]!r}. The analyses need {wanted}{other}. "
            f"{table.describe()}"
        )
    columns = {}
    for m, column in deltas.items():
        if column is not None and (raw is None or m == mass):
            values = columns[f"d{m}"] = table.numbers(column, None if m in needed else np.nan)
            if m in needed and (far := (values <= -1000) | (values > 1e6)).any():
                row = int(far.argmax())
                raise table.error(f"{values[row]:g} is no δ in ‰. Mend it.", row, column)
    if raw is None:
        if (column := _find(table, "D17O")) is not None:
            columns["D17O"] = table.numbers(column, 0.0)
            if np.abs(columns["D17O"]).max() > 10:
                notes.append("D17O is read in ‰, but is large enough to be in ppm. Check it.")
        gas = [_find(table, name) for name in WORKING_GAS]
        if (gas[0] is None) != (gas[1] is None):
            raise table.error(f"give both of {quoted(WORKING_GAS)}, or neither.")
        pairs = zip(WORKING_GAS, gas, strict=True)
        return columns | {name: table.numbers(j) for name, j in pairs if j is not None}
    for name in (*WORKING_GAS, *_BULK):
        if (column := _find(table, name)) is not None:
            columns[name] = table.numbers(column, np.nan)
    if deltas[45] is not None:
        notes.append(f"D{mass}raw is taken from the table, not computed from its deltas.")
    columns[f"D{mass}raw"] = table.numbers(raw)
    if (far := np.abs(columns[f"D{mass}raw"]) > 1e6).any():
        raise table.error("that is no Δ in ‰. Mend it.", int(far.argmax()), raw)
    return columns


def is_table(source: Any) -> bool:
    """Whether it is a file or a frame, as opposed to a list or a dict."""
    return isinstance(source, str | os.PathLike | Table) or any(
        hasattr(source, name) for name in ("read", "columns")
    )


class Exclusions(NamedTuple):
    uids: Sequence[str] = ()
    samples: Sequence[str] = ()
    names: Sequence[str] = ()  # of either kind; each must match
    notes: Sequence[str] = ()


def read_exclusions(source: Any) -> Exclusions:
    """From a table with the columns UID and Sample, or a list of either."""
    if isinstance(source, Exclusions):
        return source
    if not (is_table(source) or isinstance(source, Mapping)):
        return Exclusions(names=listed(source))
    if isinstance(source, Mapping):  # its columns need not have one length
        lists = {name: listed(values) for name, values in source.items()}
        count = max(map(len, lists.values()), default=0) + 1
        source = {name: texts + [""] * (count - len(texts)) for name, texts in lists.items()}
    table = read_table(source, words=True)
    columns = table.find("UID"), table.find("Sample")
    if columns == (None, None):
        raise table.error(f"exclusions need a column UID or Sample. {table.describe()}")
    uids, samples = ([] if j is None else list(filter(None, table.texts(j))) for j in columns)
    return Exclusions(uids, samples, (), [f"Exclusions: {note}" for note in table.notes])


def _kept(exclude: Any, uid: list[str], samples: list[str], notes: list[str]) -> list[int]:
    known_uids, known_samples = set(uid), set(samples)
    either = known_uids | known_samples
    bad = read_exclusions([exclude] if isinstance(exclude, str) and exclude in either else exclude)
    if strangers := _absent(bad.names, either):
        raise InputError(f"Nothing to leave out: no UID or sample is called {quoted(strangers)}.")
    if both := [name for name in bad.names if name in known_uids and name in known_samples]:
        raise InputError(
            f"{quoted(both)} is both a UID and a sample. Say which to leave out in a table of "
            "exclusions, with the columns UID and Sample."
        )
    notes += bad.notes
    # A laboratory keeps one such table for all its runs, so strangers in it are no error.
    if strangers := _absent(bad.uids, known_uids) + _absent(bad.samples, known_samples):
        notes.append(f"These exclusions match no analysis: {quoted(strangers)}.")
    no_uids, no_samples = {*bad.uids, *bad.names}, {*bad.samples, *bad.names}
    gone = [a in no_uids or b in no_samples for a, b in zip(uid, samples, strict=True)]
    if all(gone):
        raise InputError("Every analysis is excluded.")
    if any(gone):
        names = quoted(name for name, out in zip(uid, gone, strict=True) if out)
        notes.append(f"Excluded {sum(gone)} of {len(gone)} analyses: {names}.")
    return [i for i, out in enumerate(gone) if not out]


def _absent(names: Iterable[str], known: set[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name not in known]
