"""The correlation of two values: from a column, or from the errors of three ratios."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support import Floats, counted
from .headers import read_link_name
from .survey import Survey
from .table import Table

# A covariance may exceed the product of two errors by this factor, through rounding.
_ROUNDED = 1.003
# How far a third ratio may stray from the quotient or the product of two, beside its own error.
_RELATED, _RELATED_ERRORS = 2e-3, 0.5
# How far a stated correlation is, typically, from that which errors of two digits imply.
_IMPLIED = 0.05


class Third(NamedTuple):
    """A column that holds x * y**power, or its reciprocal, times a constant."""

    column: int
    power: int


def read_correlations(
    table: Table, column: int, sigmas: tuple[Floats, Floats], covariances: bool | None, pair: str
) -> Floats:
    """From a column of covariances or of correlations.

    ``covariances`` says which the column holds, if its header is not to decide.
    """
    name = read_link_name(table.title(column))
    if name and name.scaled:
        raise table.error(
            "a correlation must be from -1 to 1, and a covariance that of 1 sigma, absolute "
            f"errors. Convert it and mend its header, or leave it out (--ignore {column + 1}).",
            column=column,
        )
    if covariances is None:
        covariances = bool(name and name.covariance)
    values = _zero_where_empty(table, column)
    if not covariances:
        table.check(
            np.abs(values) <= 1,
            column,
            "{:g} is not a correlation (-1 to 1). If this column holds covariances, name it "
            f'"cov_xy"; if neither, leave it out (--ignore {column + 1}).',
            values,
        )
        table.explain(column, f"correlations of {pair}")
        return values
    product = sigmas[0] * sigmas[1]
    table.check(
        np.abs(values) <= _ROUNDED * product,
        column,
        "the covariance {:g} is more than the product of the two errors, {:g}. If this column "
        'holds correlations, name it "rho".',
        values,
        product,
    )
    table.explain(column, f"covariances of {pair}", "of 1 sigma errors, absolute")
    return values / np.where(product > 0, product, np.inf)


def _zero_where_empty(table: Table, column: int) -> Floats:
    values = table.numbers(column, np.nan)
    empty = np.isnan(values)
    if not empty.any():
        return values
    if len(values) > 2 and not empty[0] and empty[1:].all():
        raise table.error(
            "only its first row has a value, which may be meant for all. Fill in the others.",
            column=column,
        )
    table.notes.append(
        f"Read {counted(int(empty.sum()), 'empty cell')} of {table.name(column)} as 0."
    )
    return np.nan_to_num(values)


def find_third(
    survey: Survey, pair: tuple[int, int], values: Sequence[Floats], shares: Floats
) -> Third | None:
    """A third ratio with errors that is made of these two. ``shares`` is their relative error."""
    table = survey.table
    ratios = [j for j in survey.values if survey.name(j).ratio or "/" in survey.name(j).spelling]
    x, y = values
    if not set(pair) <= set(ratios):
        return None
    slack = _RELATED + _RELATED_ERRORS * shares
    for column in ratios:
        errors = set(survey.errors.get(column, ())) - table.ignored
        if column in pair or column in table.ignored or not errors:
            continue
        z = table.numbers_where_given(column)
        for power in (-1, 1):
            if is_made_of(survey, column, *pair, power) and any(
                _is_constant(z**turn / (x * y**power), slack) for turn in (1, -1)
            ):
                return Third(column, power)
    return None


def is_made_of(survey: Survey, third: int, x: int, y: int, power: int) -> bool:
    """Whether it is x * y**power, either way up. In their names, 235U counts as 238U."""

    def sides(j: int) -> list[str]:
        name = survey.name(j)
        text = (name.ratio or name.spelling).replace("235U", "238U")
        return [side.strip().casefold() for side in text.split("/")[:2]]

    if any(survey.is_age(j) or len(sides(j)) != 2 for j in (third, x, y)):
        return False
    (a, b), (c, d) = sides(x), sides(y)[::power]
    made = [a, d] if b == c else [c, b] if a == d else []
    return sides(third) in (made, made[::-1])


def _is_constant(quotient: Floats, slack: Floats) -> bool:
    given = np.isfinite(quotient) & np.isfinite(slack) & (quotient != 0)
    if not given.any():
        return False
    middle = np.median(quotient[given])
    return bool(np.mean(np.abs(quotient - middle)[given] <= abs(middle) * slack[given]) > 0.5)


def implied_correlation(values: Sequence[Floats], sigmas: Sequence[Floats], power: int) -> Floats:
    """Of x and y, from the errors of x, y and x * y**power. It may lie beyond -1 and 1."""
    x, y, both = (sigma / value for sigma, value in zip(sigmas, values, strict=True))
    rho: Floats = power * (both**2 - x**2 - y**2) / np.where(x * y != 0, 2 * np.abs(x * y), np.inf)
    return rho * np.sign(values[0] * values[1])


def is_implied(
    stated: Floats, values: Sequence[Floats], sigmas: Sequence[Floats], power: int
) -> bool:
    """Whether the errors of three ratios give the first two this correlation, and no others."""
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = [
            implied_correlation([values[k] for k in order], [sigmas[k] for k in order], power)
            for order in ((0, 1, 2), (0, 2, 1), (1, 2, 0))
        ]
    given = np.isfinite([stated, *implied]).all(axis=0)
    if not given.any():
        return False
    miss = np.median(np.abs(stated - implied[0])[given])
    others = (np.median(np.abs(np.abs(stated) - np.abs(one))[given]) for one in implied[1:])
    return bool(miss <= min(_IMPLIED, *others))
