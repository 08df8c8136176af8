"""Reading tables of analyses, in D47crunch's layout."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..._support import Floats, Indices, InputError, stored
from ..._tables import (
    Leaving,
    NamedColumns,
    Table,
    account,
    in_days,
    key,
    parse_times,
    read_table,
    read_with_gaps,
    rename_columns,
    without_unit,
)
from .exclusions import kept_rows
from .labels import numbered, quoted

MASSES = (47, 48, 49)
MOST_ANALYSES = 2_000_000
WORKING_GAS = ("d13Cwg_VPDB", "d18Owg_VSMOW")
_SAMPLE = ("Sample", "Sample name", "Sample ID")
_SESSION = ("Session", "Session name", "Session ID", "Sessions", "Sesión", "Sitzung", "Séance")
_LIKE_SESSION = re.compile(r"ses+i|sitzung|s[eé]ance|batch|\brun\b|serie", re.I)
_BULK = ("d13C_VPDB", "d18O_VSMOW", "d18O_VPDB")


@stored("clumped.Analyses")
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


class TableReading(NamedTuple):
    """Arguments of `crunch`."""

    exclude: Any
    sheet: Any
    columns: NamedColumns | None
    skip_missing: bool


def read_analyses(
    source: Any, mass: int | None, recompute: bool, groups: str | None, reading: TableReading
) -> Analyses:
    """With raw Δ of ``mass`` if the table has it and ``recompute`` is off; else with the deltas."""
    table = read_table(source, reading.sheet)
    if len(table) > MOST_ANALYSES:
        raise table.error(f"there are more than {MOST_ANALYSES:,} rows. Standardize it in parts.")
    rename_columns(table, reading.columns)
    table.name_rows(_uids(table))
    notes: list[str] = []
    if reading.exclude is not None:
        # Without their rows, so that an excluded analysis may have cells that cannot be read.
        samples = table.texts(table.require(*_SAMPLE))
        table = table.take(
            kept_rows(reading.exclude, _uids(table), samples, _session_names(table), notes)
        )

    def read() -> Analyses:
        return _from_table(table, mass, recompute, groups, list(notes))

    if reading.skip_missing:
        _, skipped = read_with_gaps(table, read, lambda found: found.uid, Leaving(None, True))
        table = table.take(np.delete(np.arange(len(table)), skipped).tolist())
    analyses = read()
    _explain(table, analyses)
    return analyses


def _explain(table: Table, analyses: Analyses) -> None:
    """For a front end. The notes were made before, since fixed headers need no account."""
    names = {"UID": ("UID",), "Session": _SESSION, "Sample": _SAMPLE}
    for name in (*names, *analyses.columns):
        is_delta = re.fullmatch(r"d4[5-9]", name)
        column = _delta(table, int(name[1:])) if is_delta else table.find(*names.get(name, [name]))
        if column is not None:
            table.explain(column, name)


def _uids(table: Table) -> list[str]:
    column = table.find("UID")
    uid = [""] * len(table) if column is None else table.texts(column)
    return [given or f"row {table.row_number(i)}" for i, given in enumerate(uid)]


def _session_names(table: Table) -> list[set[str]]:
    """What the session of each row can be called: by itself, or as Lab/Session."""
    column, lab = table.find(*_SESSION), table.find("Lab")
    if column is None:
        return [set()] * len(table)
    names = table.texts(column)
    whole = names if lab is None else map("/".join, zip(table.texts(lab), names, strict=True))
    return [{name, other} for name, other in zip(names, whole, strict=True)]


def _from_table(
    table: Table, mass: int | None, recompute: bool, groups: str | None, notes: list[str]
) -> Analyses:
    samples, uid = table.filled_texts(table.require(*_SAMPLE)), _uids(table)
    if len(set(uid)) < len(uid):
        twice = [name for name, count in Counter(uid).items() if count > 1]
        notes.append(f"Some UIDs occur more than once: {quoted(twice)}. Every row is used.")
    sessions = _sessions(table, notes)

    columns: dict[str, Floats] = {}
    bad_time = ""
    try:
        if table.faults is None:  # a time is no reason to skip a row, since few fits need it
            columns.update(_times(table, sessions))
    except InputError as fault:
        bad_time = str(fault)
        notes.append(f"TimeTag is not used. {fault}")
    columns.update(_measurements(table, mass, recompute, notes))
    group = []
    if groups is not None:
        column = table.require(groups)
        group = sessions if column == table.find("Session") else table.filled_texts(column)
    notes = [*account(table), *notes]
    return Analyses(
        uid, *numbered(sessions), *numbered(samples), columns, group, bad_time, tuple(notes)
    )


def _sessions(table: Table, notes: list[str]) -> list[str]:
    column, lab = table.find(*_SESSION), table.find("Lab")
    for j in sorted(set(range(table.width)) - table.ignored) if column is None else ():
        if _LIKE_SESSION.search(table.header[j]) and 1 < len(set(table.texts(j))) < len(table) / 3:
            raise table.error(
                f"there is no column Session, but this may be it. If so, name it (--column Session="
                f"{j + 1}); if all rows are of one session, leave it out (--ignore {j + 1}).",
                column=j,
            )
    if column is None:
        notes.append("There is no Session column, so the analyses are taken as one session.")
    sessions = ["Session1"] * len(table) if column is None else table.filled_texts(column)
    if lab is not None and len(set(zip(table.texts(lab), sessions, strict=True))) > len(
        set(sessions)
    ):
        notes.append("Laboratories share session names, so each session is named Lab/Session.")
        return [f"{a}/{b}" for a, b in zip(table.filled_texts(lab), sessions, strict=True)]
    return sessions


def _times(table: Table, sessions: list[str]) -> dict[str, Floats]:
    """TimeTag: numbers in any unit; or timestamps or times of day, which become days."""
    column = table.find("TimeTag")
    if column is None:
        return {}
    if table.is_numeric(column):
        return {"TimeTag": table.numbers(column)}
    texts = table.texts(column)
    if not any(texts):
        return {}
    # Only the times within a session are compared, so each may have its own way to write them.
    members: dict[str, list[int]] = {}
    for row, session in enumerate(sessions):
        members.setdefault(session, []).append(row)
    days = np.empty(len(table))
    for rows in members.values():
        try:
            days[rows] = in_days(*parse_times([texts[row] for row in rows], has_format=False))
        except InputError as fault:
            raise table.error(str(fault), rows[fault.point or 0], column) from None
    return {"TimeTag": days}


def _delta(table: Table, mass: int) -> int | None:
    """The column of δ. Only its case tells it from Δ, unless all the deltas are capitals."""
    found = [j for j, name in enumerate(table.header) if _is(name, mass) and j not in table.ignored]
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
            if m in needed:
                sound = (values > -1000) & (values <= 1e6)
                table.check(sound, column, "{:g} is no δ in ‰. Mend it.", values)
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
