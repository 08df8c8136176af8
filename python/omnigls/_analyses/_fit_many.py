"""`fit` on several sources, or on the groups within them: one record for each fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._fitting import Fit
from .._support import FitError, InputError, first_few, progress
from .._tables import name_of
from .._values import Data
from .._volume import Members, fit_members
from ..io import Groups, read_groups
from ._findings import Findings, Note
from ._fit_records import Records
from ._fit_settings import FitSettings
from ._reading import read_points, whole_points

_MOST_NAMED = 5


class _Read(NamedTuple):
    """What one source holds."""

    name: str
    labels: list[str]
    faults: dict[int, InputError]
    data: Data | None = None
    groups: Groups | None = None


def fit_each(sources: Sequence[Any], settings: FitSettings, note: Note) -> Findings:
    read = list(_read_each(sources, settings))
    _pass_on_notes(read, note)
    labels, unread = list[str](), dict[int, str]()
    for one in read:
        unread |= {len(labels) + k: str(fault) for k, fault in one.faults.items()}
        labels += one.labels
    records = Records(labels, unread)
    if len(unread) < len(labels):
        (_together if settings.is_plain else _singly)(_members(read), settings, records)
    failure = None
    if records.failures:
        failure = (InputError if unread else FitError)(
            f"{len(records.failures)} of {len(labels)} fits failed; each has its message in the "
            "output."
        )
    return Findings(
        result=records,
        summary=lambda: records.report().cautioned(records.cautions()).text(),
        content=lambda: list(records),
        table=records.table,
        cautions=records.cautions,
        failure=failure,
    )


def source_label(source: Any) -> str:
    return source if isinstance(source, str) else name_of(source)


def _read_each(sources: Sequence[Any], settings: FitSettings) -> Iterator[_Read]:
    with progress(len(sources), "files") as advance:
        for source in sources:
            try:
                yield _read(source, settings, alone=len(sources) == 1)
            except InputError as fault:
                if len(sources) == 1:
                    raise
                yield _Read(source_label(source), [source_label(source)], {0: fault})
            advance(1)


def _read(source: Any, settings: FitSettings, alone: bool) -> _Read:
    name, reading = source_label(source), settings.reading
    if settings.group_by is None:
        return _Read(name, [name], {}, whole_points(read_points(source, reading, lambda _: None)))
    groups = read_groups(source, settings.group_by, **vars(reading))
    labels = groups.names if alone else [f"{name}: {group}" for group in groups.names]
    return _Read(name, labels, groups.faults, groups.data, groups)


def _pass_on_notes(read: list[_Read], note: Note) -> None:
    """Each note once, with the sources that have it unless all do."""
    having: dict[str, list[str]] = {}
    for one in read:
        for text in dict.fromkeys(one.data.notes if one.data else ()):
            having.setdefault(text, []).append(one.name)
    for text, names in having.items():
        note(text if len(names) == len(read) else f"{first_few(names, _MOST_NAMED)}: {text}")


def _members(read: list[_Read]) -> Members:
    """The data sets that could be read, in order."""
    wholes, rows, sizes = list[Data](), [np.empty(0, np.intp)], []
    for one in read:
        if one.data is None:
            continue
        wholes.append(one.data)
        if one.groups is None:
            sizes.append(np.zeros(1, np.intp))
        else:
            rows.append(one.groups.rows[one.groups.starts[0] :])
            sizes.append(np.delete(np.diff(one.groups.starts), list(one.faults)))
    owners = np.repeat(np.arange(len(wholes)), list(map(len, sizes)))
    return Members(wholes, owners, np.concatenate(rows), np.cumsum(np.concatenate([[0], *sizes])))


def _singly(members: Members, settings: FitSettings, records: Records) -> None:
    def each() -> Iterator[Fit | str]:
        with progress(len(members.owners), "fits") as advance:
            for i in range(len(members.owners)):
                try:
                    yield settings.fitted(members.member(i))
                except (InputError, FitError) as fault:
                    yield str(fault)
                advance(1)

    records.take_each(each())


def _together(members: Members, settings: FitSettings, records: Records) -> None:
    fits = fit_members(members, settings.model, settings.options, settings.threads)
    records.take_batch(fits, settings.information)
