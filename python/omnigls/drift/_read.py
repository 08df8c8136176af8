"""Tables of a run: a row for each analysis, or a row for each sweep."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._isotopes import Found, Quantities, find_nuclide, find_quantities, find_ratio, standard
from .._support import Floats, InputError, choice
from .._tables import (
    CONVENTIONS,
    Start,
    Survey,
    Table,
    account,
    parse_times,
    read_table,
)
from .._values import Relative
from ._reduction import METHODS, Method
from ._run import Run
from ._sweeps import LABEL_HEADERS, analysis_spans, ratios_of_sweeps
from ._uranium_lead import RATIOS

_TIMES = ("time", "timestamp", "datetime", "t", "elapsed time", "acquisition time", "date")
_SAMPLES = ("sample", "material", "sample name")


def read_run(
    source: Any,
    *,
    ratios: Iterable[str] | None = None,
    method: Method | None = None,
    errors: str | None = None,
    time_format: str | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
) -> Run:
    """Read the analyses of a run from a table with columns "sample" and "time".

    Either each row is an analysis, with ratios and their errors; or each is a sweep, with the name
    of its "analysis", the signal of each nuclide, and perhaps its "phase": background or signal.

    Parameters
    ----------
    ratios
        Those to use. By default the U-Pb ratios that the table has, or else all its ratios.
    method
        For sweeps: how they are reduced, as in `reduce_signal`. By default "mean_of_ratios".
    time_format
        For dates that are not year first, such as "%d/%m/%Y %H:%M".
    relative
        Take the errors as shares of the true ratios, and not of the measured ones.
    errors, sheet
        As for `omnigls.read`.
    """
    choice(errors, "errors", (None, *CONVENTIONS))
    choice(method, "method", (None, *METHODS))
    table = read_table(source, sheet)
    label = table.find(*LABEL_HEADERS)
    sample = table.require(*_SAMPLES) if label is None else table.find(*_SAMPLES)
    sample = label if sample is None else sample
    times, start = _read_times(table, time_format)
    for column, meaning in ((label, "analysis"), (sample, "sample")):
        if column is not None:
            table.explain(column, meaning)
    columns = find_quantities(Survey(table, skip=table.explained), _identify)
    wanted = [standard(name) for name in ([ratios] if isinstance(ratios, str) else ratios or ())]
    samples, labels = _names(table, sample), _names(table, label)
    if columns.ratios and method is None:
        names, values, covs = _of_analyses(columns, wanted, errors)
    else:
        if errors is not None:
            raise table.error("sweeps get their errors from their scatter; leave errors out.")
        spans = analysis_spans(table, labels or samples or [], times)
        names, values, covs, times = ratios_of_sweeps(columns, wanted, method, spans, times)
        samples, labels = (texts and [texts[s.start] for s in spans] for texts in (samples, labels))
    try:
        by_name = dict(zip(names, values.T, strict=True))
        sizes = np.where(values == 0, 1, values)  # Run refuses a zero, and says where it is
        stated = Relative(covs / sizes[:, :, None] / sizes[:, None]) if relative else covs
        run = Run(times, by_name, cov=stated, samples=samples or (), labels=_unique(labels))
    except InputError as fault:
        raise table.error(str(fault), fault.point if len(values) == len(table) else None) from None
    run._set(start=start, notes=account(table))
    return run


def _identify(header: str) -> Found | None:
    return find_ratio(header) or find_nuclide(header)


def _unique(labels: list[str] | None) -> list[str] | None:
    return labels if labels and len(set(labels)) == len(labels) else None


def _names(table: Table, column: int | None) -> list[str] | None:
    return None if column is None else table.filled_texts(column)


def _read_times(table: Table, layout: str | None) -> tuple[Floats, Start]:
    column, date = table.require(*_TIMES), table.find("date")
    if date is not None:
        table.explain(date, "date")
    table.explain(column, "time")
    if layout is None and date is None and table.is_numeric(column):
        return table.numbers(column), None
    texts = table.texts(column)
    if date not in (None, column):
        days = (text.removesuffix(" 00:00:00") for text in table.texts(date or 0))
        texts = [f"{day} {time}" for day, time in zip(days, texts, strict=True)]
    try:
        return parse_times(texts, layout=layout)
    except InputError as fault:
        raise table.error(str(fault), fault.point, column) from None


def _of_analyses(
    columns: Quantities, wanted: list[str], errors: str | None
) -> tuple[list[str], Floats, Floats]:
    table = columns.table
    sources = {name: name for name in columns.ratios}
    if "238U/206Pb" in sources and "238U/206Pb" not in wanted:
        turned = {name.replace("238U/206Pb", "206Pb/238U"): name for name in sources}
        sources = sources if "206Pb/238U" in sources else turned
    names = wanted or [name for name in sources if name in RATIOS] or list(sources)
    for name in names:
        if name not in sources:
            raise table.error(f"there is no column of {name}. {table.describe()}")
    read = [sources[name] for name in names]
    measured = columns.read(read, errors, internal=True)
    columns.read_links(read, measured, errors, derive=False)
    for a, b in itertools.combinations(range(len(read)), 2):
        if (a, b) not in measured.correlations:
            table.notes.append(f"Took the correlation of {read[a]} and {read[b]} as zero.")
    values, covs = np.column_stack(measured.values), measured.covs()
    for k in (k for k, name in enumerate(names) if name != read[k]):
        table.check(values[:, k] != 0, columns.column(read[k]), "it is zero, so it has no inverse.")
        values[:, k] = 1 / values[:, k]
        covs[:, k] *= -(values[:, [k]] ** 2)
        covs[:, :, k] *= -(values[:, [k]] ** 2)
    return names, values, covs
