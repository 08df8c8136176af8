"""Tables with a row for each sweep, reduced to a row for each analysis."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from .._isotopes import Quantities
from .._support import Floats, InputError
from .._tables import Table
from ._reduction import Method, reduce_signal
from ._uranium_lead import RATIOS

LABEL_HEADERS = ("analysis", "spot", "label", "name", "id")
_PHASES = {"background": True, "blank": True, "signal": False, "ablation": False}


def analysis_spans(table: Table, names: list[str], times: Floats) -> list[slice]:
    """The rows of each analysis, which must follow each other on one clock."""
    starts = [i for i, name in enumerate(names) if i == 0 or name != names[i - 1]]
    spans = list(itertools.starmap(slice, itertools.pairwise([*starts, len(names)])))
    in_time = sorted(spans, key=lambda span: times[span].min())
    for one, following in itertools.pairwise(in_time):
        if times[following].min() < times[one].max():
            raise table.error(
                f"the times of {names[following.start]!r} overlap those of {names[one.start]!r}. "
                "Count them from the start of the run, not of each analysis.",
                following.start,
            )
    seen: set[str] = set()
    for span in spans if table.find(*LABEL_HEADERS) is not None else ():
        if names[span.start] in seen:
            raise table.error(
                f"{names[span.start]!r} has earlier rows. Keep the sweeps of an analysis together, "
                "and give each analysis its own name.",
                span.start,
            )
        seen.add(names[span.start])
    return spans


def ratios_of_sweeps(
    columns: Quantities,
    wanted: list[str],
    method: Method | None,
    spans: list[slice],
    times: Floats,
) -> tuple[list[str], Floats, Floats, Floats]:
    table, method = columns.table, method or "mean_of_ratios"
    names = wanted or [name for name in RATIOS if set(name.split("/")) <= columns.columns.keys()]
    nuclides = list(dict.fromkeys(part for name in names for part in name.split("/")))
    if not names or not set(nuclides) <= columns.columns.keys():
        raise table.error(
            f"there are no signals for {', '.join(names) or 'a ratio such as 206Pb/238U'}. Head "
            f"the columns as 206Pb or Pb206. {table.describe()}"
        )
    if table.find(*LABEL_HEADERS) is None:
        raise table.error('sweeps need a column "analysis", to tell which belong together.')
    signals = {name: table.numbers(columns.column(name)) for name in nuclides}
    for name in nuclides:
        table.explain(columns.column(name), f"signal of {name}")
    phase = table.find("phase")
    is_blank = _is_background(table, phase)
    results, middles = [], []
    for span in spans:
        rows = np.arange(span.start, span.stop)
        on, off = rows[~is_blank[rows]], rows[is_blank[rows]]
        ablation, gas = ({name: v[sweeps] for name, v in signals.items()} for sweeps in (on, off))
        try:
            blank = None if phase is None else gas
            results.append(
                reduce_signal(ablation, names, method=method, times=times[on], background=blank)
            )
        except InputError as fault:
            raise table.error(f"in the analysis that starts here: {fault}", span.start) from None
        middles.append(times[on].mean())
    gas_note = "with no background" if phase is None else "less their backgrounds"
    table.notes.append(f"Reduced {len(spans)} analyses by {method}, {gas_note}.")
    if phase is not None:
        table.explain(phase, "background or signal")
    values, covs = [one.values for one in results], [one.cov for one in results]
    return names, np.array(values), np.array(covs), np.array(middles)


def _is_background(table: Table, column: int | None) -> NDArray[np.bool_]:
    phases = ["signal"] * len(table) if column is None else table.texts(column)
    for row, phase in enumerate(phases):
        if phase.casefold() not in _PHASES:
            raise table.error(f"{phase!r} is neither background nor signal.", row, column)
    return np.array([_PHASES[phase.casefold()] for phase in phases])
