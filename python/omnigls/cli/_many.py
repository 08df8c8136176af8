"""omnigls fit on several files, or on the groups within them: one row for each fit."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._batch import fit_many
from .._data import Data
from .._errors import FitError, InputError
from .._models import Model
from .._progress import progress
from .._result import Fit, plain
from .._text import Report, plus_minus
from ..io import read
from ..io._files import from_table
from ..io._percent import as_relative
from ..io._reader import read_table
from ..io._table import Table
from ..io._write import csv_text
from ._shared import Outputs, note

Reading = tuple[str | None, str | None, Any, bool]  # errors, sheet, columns, relative
_STATISTICS = ("chi2", "dof", "mswd", "p_value")


def fit_each(
    files: list[str],
    group_by: str | None,
    reading: Reading,
    model: Model | None,
    options: Any,
    one_by_one: Callable[[Data], Fit] | None,
    threads: int | None,
    out: Outputs,
) -> None:
    labels, sets = zip(*_datasets(files, group_by, reading), strict=True)
    notes = dict.fromkeys(text for data in sets if isinstance(data, Data) for text in data.notes)
    for text in notes:
        having = [
            label
            for label, data in zip(labels, sets, strict=True)
            if text in getattr(data, "notes", ())
        ]
        note(
            text
            if len(having) == len(sets)
            else f"{', '.join(having[:5])}{', ...' * (len(having) > 5)}: {text}"
        )
    good = [data for data in sets if isinstance(data, Data)]
    fits = _singly(good, one_by_one) if one_by_one else _together(good, model, options, threads)
    rows = [
        {"label": label} | (next(fits) if isinstance(data, Data) else _failed(data))
        for label, data in zip(labels, sets, strict=True)
    ]
    out.result(lambda: _summary(rows), lambda: rows, lambda: _table(rows))
    if failed := sum(not row["ok"] for row in rows):
        kind = InputError if len(good) < len(sets) else FitError
        raise kind(f"{failed} of {len(rows)} fits failed; each has its message in the output.")


def _datasets(
    files: list[str], group_by: str | None, reading: Reading
) -> Iterator[tuple[str, Data | InputError]]:
    errors, sheet, columns, relative = reading
    with progress(len(files), "files") as advance:
        for file in files:
            try:
                if group_by is None:
                    yield file, read(file, errors, columns=columns, sheet=sheet, relative=relative)
                else:
                    for name, data in _groups(file, group_by, reading):
                        yield f"{file}: {name}" if len(files) > 1 else name, data
            except InputError as fault:
                if len(files) == 1:
                    raise
                yield file, fault
            advance(1)


def _groups(file: str, group_by: str, reading: Reading) -> Iterator[tuple[str, Data | InputError]]:
    errors, sheet, columns, relative = reading
    table = read_table(file, sheet)
    column, members = table.choose(group_by), dict[str, list[int]]()
    for row, name in enumerate(table.texts(column)):
        if not name:
            raise table.error(
                "the cell is empty, so this row is in no group. Fill it in.", row, column
            )
        members.setdefault(name, []).append(row)

    def data_of(rows: Table) -> Data:
        data = from_table(rows, errors, columns, [column])
        return as_relative(data, file) if relative else data

    try:
        whole = data_of(table)
    except InputError as fault:
        if fault.point is None:
            raise
        whole = None  # a bad row spoils its own group alone
    for name, rows in members.items():
        try:
            yield name, whole.take(np.array(rows)) if whole else data_of(table.take(rows))
        except InputError as fault:
            yield name, fault


def _failed(reason: object) -> dict[str, Any]:
    return {"cautions": [], "ok": False, "message": str(reason)}


def _singly(sets: list[Data], run: Callable[[Data], Fit]) -> Iterator[dict[str, Any]]:
    rows = []
    with progress(len(sets), "fits") as advance:
        for data in sets:
            try:
                rows.append(run(data).to_dict() | {"ok": True, "message": ""})
            except (InputError, FitError) as fault:
                rows.append(_failed(fault))
            advance(1)
    yield from rows


def _together(
    sets: list[Data], model: Model | None, options: Any, threads: int | None
) -> Iterator[dict[str, Any]]:
    batch = fit_many(sets, model, threads=threads, **options)
    columns = {
        name: plain(getattr(batch, name)) for name in ("params", "stderr", "cov", *_STATISTICS)
    }
    for i, message in enumerate(batch.messages):
        if message:
            yield _failed(message)
            continue
        row = {"names": list(batch.names)} | {name: column[i] for name, column in columns.items()}
        at_bound = [name for name, held in zip(batch.names, batch.at_bound[i], strict=True) if held]
        row |= {"dof": int(batch.dof[i]), "at_bound": at_bound}
        assert batch._source is not None
        cautions = [caution.text for caution in batch._source.cautions(i)]
        yield row | {"cautions": cautions, "ok": True, "message": ""}


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    names, flat = row.get("names", []), {"label": row["label"]}
    for k, name in enumerate(names):
        flat |= {name: row["params"][k], f"{name}_stderr": row["stderr"][k]}
    for k, j in itertools.combinations(range(len(names)), 2):
        flat[f"cov_{names[k]}_{names[j]}"] = row["cov"][k][j]
    return flat | {
        name: row[name] for name in ("dispersion", "dispersion_stderr", *_STATISTICS) if name in row
    }


def _remark(row: dict[str, Any]) -> str:
    return str(row["message"] or " ".join(f"{name} is on a bound." for name in row["at_bound"]))


def _table(rows: list[dict[str, Any]]) -> str:
    flats = [_flat(row) for row in rows]
    header = list(dict.fromkeys(name for flat in flats for name in flat))
    lines = (
        [*map(flat.get, header), row["ok"], _remark(row)]
        for flat, row in zip(flats, rows, strict=True)
    )
    return csv_text([*header, "ok", "message"], lines)


def _summary(rows: list[dict[str, Any]]) -> str:
    def number(value: float | None) -> float:
        return np.nan if value is None else value

    first: dict[str, Any] = next((row for row in rows if row["ok"]), {"names": []})
    spread = ["dispersion"] * ("dispersion" in first)
    lines = [["", *first["names"], *spread, "MSWD", "p"]]
    for row in rows:
        pairs = list(zip(row.get("params", ()), row.get("stderr", ()), strict=True))
        pairs += [(row[name], row["dispersion_stderr"]) for name in spread if row["ok"]]
        cells = [plus_minus(value, number(error), 3) for value, error in pairs]
        cells += [f"{number(row[name]):.3g}" for name in ("mswd", "p_value") if row["ok"]]
        lines.append([row["label"], *cells, *filter(None, [_remark(row)])])
    cautions = [f"{row['label']}: {text}" for row in rows for text in row["cautions"]]
    return Report("", lines, ["Errors are 1 sigma."]).cautioned(cautions).text()
