"""Tables of aliquots in which the header names two to four ratios."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._isotopes import Found, Quantities, find_quantities
from ..._support import InputError, choice
from ..._tables import (
    CONVENTIONS,
    NONE_LEFT_OUT,
    Leaving,
    NamedColumns,
    Table,
    find_roles,
    is_scaled,
    label_column,
    named_columns,
    rename_columns,
    states_link,
)
from ..._values import Data, as_relative, marked_as_percent
from ...io import SharedSpecs, declared_errors, numbered_points
from .ratios import BELOW_ZERO, NEGATIVE

_ROLES = ("y", "sy", "rho", "label", "ignore")
_NUMBERINGS = ("grain", "fraction", "zircon", "leach")  # which serve as labels


class RatioReading(NamedTuple):
    """Arguments of the readers."""

    errors: str | None = None
    columns: NamedColumns | None = None
    shared: SharedSpecs = ()
    relative: bool = False
    leaving: Leaving = NONE_LEFT_OUT


def read_ratio_table(
    table: Table,
    reading: RatioReading,
    identify: Callable[[str], Found | None],
    choose: Callable[[Quantities], list[str]],
) -> Data:
    """A point for each row, as `numbered_points` gives them, of the ratios that are chosen."""
    choice(reading.errors, "errors", (None, *CONVENTIONS))
    declared, given = declared_errors(table, reading.shared), dict(reading.columns or {})
    rename_columns(table, {name: column for name, column in given.items() if name not in _ROLES})
    named = named_columns(table, {name: given[name] for name in _ROLES if name in given}, _ROLES)
    if "label" not in named and label_column(table) is None:
        named = {**named, "label": [j]} if (j := table.find(*_NUMBERINGS)) is not None else named
    # IsoplotR's formats have columns that may be left empty: of thorium, or of correlations.
    empty = [j for j in range(table.width) if table.is_empty(j)]
    table.ignored.update(empty)
    roles = find_roles(table, named, empty)
    columns = find_quantities(roles.survey, identify)
    columns.columns = {
        name: kept
        for name, found in columns.columns.items()
        if (kept := [j for j in found if j in named.get("y", found)])
    }
    columns.links = named.get("rho", ())
    names = sorted(choose(columns), key=columns.column)
    if errors := named.get("sy"):
        if len(errors) != len(named.get("y", names)):
            raise InputError(
                f"Name one column of errors for each ratio in use: {', '.join(names)}."
            )
        of_column = dict(zip(named.get("y") or map(columns.column, names), errors, strict=True))
        columns.errors = {name: of_column[columns.column(name)] for name in names}
    data = numbered_points(
        table, lambda: _ratio_data(columns, names, reading, roles.label), reading.leaving
    )
    return declared.added_to(as_relative(data, table.source) if reading.relative else data)


def has_link(columns: Quantities, pair: Sequence[str]) -> bool:
    return states_link(columns.survey, *map(columns.column, pair))


def _ratio_data(
    columns: Quantities, names: list[str], reading: RatioReading, label: int | None
) -> Data:
    table, errors = columns.table, reading.errors
    for name in names:
        if is_scaled(table.title(columns.column(name))):
            raise table.error(
                "it seems to be scaled. Give the ratio itself.", column=columns.column(name)
            )
    exact = [name for name in names if _is_exact(columns, name)]
    uncertain = [name for name in names if name not in exact]
    measured = columns.read(uncertain, errors)
    columns.read_links(uncertain, measured, errors, derive=True)
    unstated = [
        f"{uncertain[a]} and {uncertain[b]}"
        for a, b in itertools.combinations(range(len(uncertain)), 2)
        if (a, b) not in measured.correlations
    ]
    if unstated:
        table.notes.append(f"Took as zero the correlation of {'; '.join(unstated)}.")
    for name in exact:
        table.explain(columns.column(name), name, "exact, since it has no errors")
    values = np.column_stack(
        [*measured.values, *(table.numbers(columns.column(name)) for name in exact)]
    )
    covs = np.pad(measured.covs(), [(0, 0), (0, len(exact)), (0, len(exact))])
    names = [*uncertain, *exact]
    for k, name in enumerate(names):
        table.check(
            values[:, k] >= -BELOW_ZERO * np.sqrt(covs[:, k, k]),
            columns.column(name),
            f"it is {NEGATIVE} Mend it, or leave the row out (--omit).",
            values[:, k],
        )
    labels: Any = None if label is None else table.texts(label)
    try:
        data = Data(
            *np.hsplit(values, [min(1, len(names) - 1)]), cov=covs, labels=labels, names=names
        )
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    # Absolute errors of ratios follow their values too, so they may be taken as shares of those.
    shares = [one or reading.relative for one in measured.in_percent]
    return marked_as_percent(data, [*shares, *[False] * len(exact)])


def _is_exact(columns: Quantities, name: str) -> bool:
    """Th/U only scales a correction, and is often given alone."""
    has_errors = columns.column(name) in columns.survey.errors or name in columns.errors
    return name == "232Th/238U" and not has_errors
