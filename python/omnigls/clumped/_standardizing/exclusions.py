"""The lists of analyses, samples and sessions to leave out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..._support import InputError
from ..._tables import Table, read_table
from .labels import listed, quoted


def is_table(source: Any) -> bool:
    """Whether it is a file or a frame, as opposed to a list or a dict."""
    return isinstance(source, str | os.PathLike | Table) or any(
        hasattr(source, name) for name in ("read", "columns")
    )


class Exclusions(NamedTuple):
    uids: Sequence[str] = ()
    samples: Sequence[str] = ()
    sessions: Sequence[str] = ()
    names: Sequence[str] = ()  # of any kind; each must match
    notes: Sequence[str] = ()


def read_exclusions(source: Any) -> Exclusions:
    """From a table with the columns UID, Sample and Session, or a list of any of those."""
    if isinstance(source, Exclusions):
        return source
    if not (is_table(source) or isinstance(source, Mapping)):
        return Exclusions(names=listed(source))
    if isinstance(source, Mapping):  # its lists are independent, so each name gets a row
        rows = [(name, text) for name, values in source.items() for text in listed(values)]
        source = {name: [*(text * (of == name) for of, text in rows), ""] for name in source}
    table = read_table(source, words=True)
    columns = [table.find(name) for name in ("UID", "Sample", "Session")]
    if columns == [None] * 3:
        raise table.error(f"exclusions need a column UID, Sample or Session. {table.describe()}")
    uids, samples, sessions = ([""] * len(table) if j is None else table.texts(j) for j in columns)
    # Beside a UID or a sample, a session only says where that was measured.
    whole = [name for name, *others in zip(sessions, uids, samples, strict=True) if not any(others)]
    uids, samples, whole = (list(filter(None, names)) for names in (uids, samples, whole))
    return Exclusions(uids, samples, whole, (), [f"Exclusions: {note}" for note in table.notes])


def kept_rows(
    exclude: Any, uid: list[str], samples: list[str], sessions: list[set[str]], notes: list[str]
) -> list[int]:
    """``sessions`` has the names that the session of each row goes by."""
    known_uids, known_samples, known_sessions = set(uid), set(samples), set[str]().union(*sessions)
    every = known_uids | known_samples | known_sessions
    bad = read_exclusions([exclude] if isinstance(exclude, str) and exclude in every else exclude)
    if strangers := _absent(bad.names, every):
        raise InputError(
            f"Nothing to leave out: no UID, sample or session is called {quoted(strangers)}."
        )
    if both := [name for name in bad.names if name in known_uids and name in known_samples]:
        raise InputError(
            f"{quoted(both)} is both a UID and a sample. Say which to leave out in a table of "
            "exclusions, with the columns UID and Sample."
        )
    if shadowed := known_sessions.intersection(bad.names) & (known_uids | known_samples):
        notes.append(
            f"Took {quoted(sorted(shadowed))} for a UID or a sample. To leave out the session of "
            "that name, list it under Session in a table of exclusions."
        )
    notes += bad.notes
    # A laboratory keeps one such table for all its runs, so strangers in it are no error.
    strangers = _absent(bad.uids, known_uids) + _absent(bad.samples, known_samples)
    if strangers := strangers + _absent(bad.sessions, known_sessions):
        notes.append(f"These exclusions match no analysis: {quoted(strangers)}.")
    no_uids, no_samples = {*bad.uids, *bad.names}, {*bad.samples, *bad.names}
    no_sessions = {*bad.sessions, *set(bad.names) - known_uids - known_samples}
    rows = zip(uid, samples, sessions, strict=True)
    gone = [a in no_uids or b in no_samples or bool(c & no_sessions) for a, b, c in rows]
    if all(gone):
        raise InputError("Every analysis is excluded.")
    if any(gone):
        names = quoted(name for name, out in zip(uid, gone, strict=True) if out)
        notes.append(f"Excluded {sum(gone)} of {len(gone)} analyses: {names}.")
    return [i for i, out in enumerate(gone) if not out]


def _absent(names: Iterable[str], known: set[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name not in known]
