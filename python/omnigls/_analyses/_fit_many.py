"""`fit` on several sources, or on the groups within them: one record for each fit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from .._support import FitError, InputError, Report, first_few, plus_minus, progress
from .._tables import Tabulation, name_of
from .._values import Data
from .._volume import fit_many, member_dict
from ..io import read_groups
from ._findings import Findings, Note
from ._fit_settings import FitSettings
from ._reading import read_points, whole_points

Record = dict[str, Any]
_STATISTICS = ("dispersion", "dispersion_stderr", "chi2", "dof", "mswd", "p_value")
_MOST_NAMED = 5


def as_record(label: str, content: dict[str, Any]) -> Record:
    """A fit's JSON, which has the same keys whether it stands alone or among many."""
    return {"label": label} | content | {"ok": True, "message": ""}


def fit_each(sources: Sequence[Any], settings: FitSettings, note: Note) -> Findings:
    labels, sets = zip(*_data_sets(sources, settings), strict=True)
    _pass_on_notes(labels, sets, note)
    readable = [data for data in sets if isinstance(data, Data)]
    fits = iter((_together if settings.is_plain else _singly)(readable, settings))
    records = []
    for label, data in zip(labels, sets, strict=True):
        found = next(fits) if isinstance(data, Data) else str(data)
        records.append(_failed(label, found) if isinstance(found, str) else as_record(label, found))
    cautions = [f"{one['label']}: {text}" for one in records for text in one["cautions"]]
    failure = None
    if failed := sum(not record["ok"] for record in records):
        kind = InputError if len(readable) < len(sets) else FitError
        failure = kind(
            f"{failed} of {len(records)} fits failed; each has its message in the output."
        )
    return Findings(
        result=records,
        summary=lambda: _report(records).cautioned(cautions).text(),
        content=lambda: records,
        table=lambda: _table(records),
        cautions=lambda: cautions,
        failure=failure,
    )


def _data_sets(
    sources: Sequence[Any], settings: FitSettings
) -> Iterator[tuple[str, Data | InputError]]:
    reading = settings.reading
    with progress(len(sources), "files") as advance:
        for source in sources:
            label = source_label(source)
            try:
                if settings.group_by is None:
                    yield label, whole_points(read_points(source, reading, lambda _: None))
                else:
                    groups = read_groups(source, settings.group_by, **vars(reading))
                    for k, name in enumerate(groups.names):
                        yield f"{label}: {name}" if len(sources) > 1 else name, groups.member(k)
            except InputError as fault:
                if len(sources) == 1:
                    raise
                yield label, fault
            advance(1)


def source_label(source: Any) -> str:
    return source if isinstance(source, str) else name_of(source)


def _pass_on_notes(labels: Sequence[str], sets: Sequence[Data | InputError], note: Note) -> None:
    """Each note once, with the sets that have it unless all do."""
    having: dict[str, list[str]] = {}
    for label, data in zip(labels, sets, strict=True):
        for text in dict.fromkeys(data.notes if isinstance(data, Data) else ()):
            having.setdefault(text, []).append(label)
    for text, names in having.items():
        note(text if len(names) == len(sets) else f"{first_few(names, _MOST_NAMED)}: {text}")


def _failed(label: str, reason: str) -> Record:
    return {"label": label, "cautions": [], "ok": False, "message": reason}


def _singly(sets: list[Data], settings: FitSettings) -> list[dict[str, Any] | str]:
    """Each fit's content, or why it has none."""
    found: list[dict[str, Any] | str] = []
    with progress(len(sets), "fits") as advance:
        for data in sets:
            try:
                found.append(settings.fitted(data).to_dict())
            except (InputError, FitError) as fault:
                found.append(str(fault))
            advance(1)
    return found


def _together(sets: list[Data], settings: FitSettings) -> list[dict[str, Any] | str]:
    if not sets:
        return []
    batch = fit_many(sets, settings.model, threads=settings.threads, **settings.options)
    return [message or member_dict(batch, i) for i, message in enumerate(batch.messages)]


def _remark(record: Record) -> str:
    return str(
        record["message"] or " ".join(f"{name} is on a bound." for name in record["at_bound"])
    )


def _cells(record: Record) -> dict[str, Any]:
    names, cells = record.get("names", []), {"label": record["label"]}
    for k, name in enumerate(names):
        cells |= {name: record["params"][k], f"{name}_stderr": record["stderr"][k]}
    for k, j in itertools.combinations(range(len(names)), 2):
        cells[f"cov_{names[k]}_{names[j]}"] = record["cov"][k][j]
    return cells | {name: record[name] for name in _STATISTICS if name in record}


def _table(records: list[Record]) -> Tabulation:
    all_cells = [_cells(record) for record in records]
    header = list(dict.fromkeys(name for cells in all_cells for name in cells))
    rows = (
        [*map(cells.get, header), record["ok"], _remark(record)]
        for cells, record in zip(all_cells, records, strict=True)
    )
    return Tabulation([*header, "ok", "message"], rows)


def _report(records: list[Record]) -> Report:
    first: Record = next((record for record in records if record["ok"]), {"names": []})
    dispersed = ["dispersion"] if "dispersion" in first else []
    rows = [["", *first["names"], *dispersed, "MSWD", "p"]]
    for record in records:
        figures = _figures(record) if record["ok"] else []
        rows.append([record["label"], *figures, *filter(None, [_remark(record)])])
    return Report("", rows, ["Errors are 1 sigma."])


def _figures(record: Record) -> list[str]:
    def number(value: float | None) -> float:
        return math.nan if value is None else value

    pairs = list(zip(record["params"], record["stderr"], strict=True))
    if "dispersion" in record:
        pairs.append((record["dispersion"], record["dispersion_stderr"]))
    estimates = [plus_minus(value, number(error), 3) for value, error in pairs]
    return estimates + [f"{number(record[name]):.3g}" for name in ("mswd", "p_value")]
