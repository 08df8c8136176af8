"""Tables of a run: a row for each analysis, or a row for each sweep."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._isotopes import Found, Quantities, find_nuclide, find_quantities, find_ratio, standard
from .._support import Floats, InputError, choice, first_index
from .._tables import (
    CONVENTIONS,
    Start,
    Table,
    index_column,
    link_covariances,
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
    columns = find_quantities(table, _identify)
    label = table.find(*LABEL_HEADERS)
    sample = table.require(*_SAMPLES) if label is None else table.find(*_SAMPLES)
    sample = label if sample is None else sample
    times, start, used = _read_times(table, time_format)
    used += [label, sample, index_column(table)]
    wanted = [standard(name) for name in ([ratios] if isinstance(ratios, str) else ratios or ())]
    samples, labels = _names(table, sample), _names(table, label)
    if any("/" in name for name in columns.values) and method is None:
        names, values, covs = _of_analyses(columns, wanted, errors, used)
    else:
        if errors is not None:
            raise table.error("sweeps get their errors from their scatter; leave errors out.")
        spans = analysis_spans(table, labels or samples or [], times)
        names, values, covs, times = ratios_of_sweeps(columns, wanted, method, spans, times, used)
        samples, labels = (texts and [texts[s.start] for s in spans] for texts in (samples, labels))
    try:
        by_name = dict(zip(names, values.T, strict=True))
        sizes = np.where(values == 0, 1, values)  # Run refuses a zero, and says where it is
        stated = Relative(covs / sizes[:, :, None] / sizes[:, None]) if relative else covs
        run = Run(times, by_name, cov=stated, samples=samples or (), labels=_unique(labels))
    except InputError as fault:
        raise table.error(str(fault), fault.point if len(values) == len(table) else None) from None
    run._set(start=start, notes=tuple(table.notes))
    return run


def _identify(header: str) -> Found | None:
    return find_ratio(header) or find_nuclide(header)


def _unique(labels: list[str] | None) -> list[str] | None:
    return labels if labels and len(set(labels)) == len(labels) else None


def _names(table: Table, column: int | None) -> list[str] | None:
    return None if column is None else table.filled_texts(column)


def _read_times(table: Table, layout: str | None) -> tuple[Floats, Start, list[int | None]]:
    column, date = table.require(*_TIMES), table.find("date")
    if layout is None and date is None and table.is_numeric(column):
        return table.numbers(column), None, [column]
    texts = table.texts(column)
    if date not in (None, column):
        days = (text.removesuffix(" 00:00:00") for text in table.texts(date or 0))
        texts = [f"{day} {time}" for day, time in zip(days, texts, strict=True)]
    try:
        return *parse_times(texts, layout=layout), [column, date]
    except InputError as fault:
        raise table.error(str(fault), fault.point, column) from None


def _of_analyses(
    columns: Quantities, wanted: list[str], errors: str | None, used: list[int | None]
) -> tuple[list[str], Floats, Floats]:
    table = columns.table
    sources = {name: name for name in columns.values if "/" in name}
    if "238U/206Pb" in sources and "238U/206Pb" not in wanted:
        turned = {name.replace("238U/206Pb", "206Pb/238U"): name for name in sources}
        sources = sources if "206Pb/238U" in sources else turned
    names = wanted or [name for name in sources if name in RATIOS] or list(sources)
    for name in names:
        if name not in sources:
            raise table.error(f"there is no column of {name}. {table.describe()}")
    read = [sources[name] for name in names]
    values, sigmas = np.transpose([columns.read(name, errors) for name in read], (1, 2, 0))
    covs = sigmas[:, :, None] ** 2 * np.eye(len(names))
    pairs = dict.fromkeys(itertools.combinations(range(len(read)), 2), -1)
    for column in columns.links:
        pair = _linked(columns, column)
        if set(pair) <= set(read):
            a, b = sorted(map(read.index, pair))
            if pairs[a, b] >= 0:
                raise table.error("it repeats an earlier correlation.", column=column)
            covs[:, a, b] = covs[:, b, a] = link_covariances(
                table, column, sigmas[:, a] * sigmas[:, b], None
            )
            pairs[a, b] = column
    for (a, b), column in pairs.items():
        how = "as zero" if column < 0 else f"from {table.name(column)}"
        table.notes.append(f"Took the correlation of {read[a]} and {read[b]} {how}.")
    for k in (k for k, name in enumerate(names) if name != read[k]):
        if (row := first_index(values[:, k] == 0)) is not None:
            raise table.error("it is zero, so it has no inverse.", row, columns.values[read[k]])
        values[:, k] = 1 / values[:, k]
        covs[:, k] *= -(values[:, [k]] ** 2)
        covs[:, :, k] *= -(values[:, [k]] ** 2)
    columns.note_unused(read, [*used, *pairs.values()])
    return names, values, covs


def _linked(columns: Quantities, column: int) -> list[str]:
    """The two ratios that a column of correlations names, or else the two before it."""
    first = find_ratio(columns.table.header[column])
    if first and (second := find_ratio(first.rest)):
        return [first.name, second.name]
    ratios = [name for name in columns.values if "/" in name]
    before = [name for name in ratios if columns.values[name] < column]
    # A lone rho at the end of three ratios could be meant for any pair of them.
    if len(ratios) != 2 and (len(before) < 2 or (len(before) > 2 and len(columns.links) == 1)):
        raise columns.table.error(
            'it is not clear which two ratios this is for. Head it as "rho 207Pb/235U 206Pb/238U".',
            column=column,
        )
    return ratios if len(ratios) == 2 else before[-2:]
