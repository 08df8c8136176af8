"""The lists of analyses and samples to leave out."""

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


def kept_rows(exclude: Any, uid: list[str], samples: list[str], notes: list[str]) -> list[int]:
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
