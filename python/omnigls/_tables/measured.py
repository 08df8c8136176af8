"""Chosen columns of a table, with their errors: all understood, or refused."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._support import Floats
from .conventions import standard_errors
from .leftovers import refuse_stray_errors
from .pairing import Pair
from .rivals import error_column
from .survey import Survey
from .table import Table


class Variable(NamedTuple):
    column: int
    meaning: str  # as the reading shows it
    option: str  # that names its errors
    error: int | None = None  # if the user has named them


@dataclass
class Measured:
    """For each variable, in their order. An exact one has no errors."""

    values: list[Floats]
    sigmas: list[Floats | None]
    in_percent: list[bool]
    correlations: dict[Pair, Floats] = field(default_factory=dict)
    from_third_ratio: bool = False

    @property
    def has_errors(self) -> bool:
        return any(sigma is not None for sigma in self.sigmas)

    def covs(self) -> Floats:
        """(N, k, k)."""
        size = len(self.values)
        out = np.zeros((len(self.values[0]), size, size))
        for k, sigma in enumerate(self.sigmas):
            if sigma is not None:
                np.multiply(sigma, sigma, out=out[:, k, k])
        for (a, b), rho in self.correlations.items():
            first, second = self.sigmas[a], self.sigmas[b]
            assert first is not None and second is not None
            out[:, a, b] = out[:, b, a] = rho * first * second
        return out


def read_errors(
    survey: Survey, variables: Sequence[Variable], errors: str | None, *, internal: bool = False
) -> Measured:
    """The values and their errors. ``internal`` is that of `error_column`."""
    table = survey.table
    if len({variable.column for variable in variables}) < len(variables):
        raise table.error("one column is named for two variables.")
    error_of = choose_errors(survey, variables, errors, internal=internal)
    _refuse_unfilled_rows(table, error_of)
    return Measured(
        [table.numbers(j) for j in error_of],
        [None if e is None else standard_errors(table, e, j, errors) for j, e in error_of.items()],
        [error in table.in_percent for error in error_of.values()],
    )


def _refuse_unfilled_rows(table: Table, error_of: dict[int, int | None]) -> None:
    """A spreadsheet's template has zeros in the rows that were not used."""
    errors = [j for j in error_of.values() if j is not None]
    filled = np.zeros(len(table), bool)
    for j, signs in [*((j, "") for j in error_of), *((j, "±%") for j in errors)]:
        filled |= table.numbers_where_given(j, signs) != 0
    is_few = len(table) - np.count_nonzero(filled) < 2  # one may be an exact origin
    if is_few or table.is_ours or not errors:
        return
    table.check(
        filled,
        errors[-1],
        "its values and their errors are all zero, so it seems unused. Leave the row out (--omit, "
        "or --skip-missing).",
        missing=True,
    )


def choose_errors(
    survey: Survey,
    variables: Sequence[Variable],
    errors: str | None,
    *,
    internal: bool = False,
    stated: Collection[int] = (),
) -> dict[int, int | None]:
    """Each variable's column of errors. Refuses a table in which another may be meant.

    The values in ``stated`` have a matrix, and so need no such column.
    """
    table = survey.table
    for variable in variables:
        table.explain(variable.column, variable.meaning)
    error_of = {
        one.column: error_column(survey, one.column, errors, one.option, internal=internal)
        if one.error is None
        else one.error
        for one in variables
    }
    settled = {*stated, *(one.column for one in variables if one.error is not None)}
    used = {*table.explained, *(j for j in error_of.values() if j is not None)}
    options = {one.column: one.option for one in variables}
    refuse_stray_errors(survey, error_of, options, settled, used)
    return error_of
