"""Which columns of a table of heating steps hold their 39Ar, their ratios or their ages."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._isotopes import find_nuclide, find_ratio
from ..._support import Floats
from ..._tables import Survey, Table, key, read_error_name, without_unit

_FRACTIONS = ("f", "fraction", "frac")
_CUMULATIVE = re.compile(r"[Cc]um|CUM|∑|Σ")
_OF_POTASSIUM = re.compile(r"39 ?Ar ?[(_]?k\b", re.I)
_ROUNDED = 0.01  # of the gas, by which a table's shares may be off
_SUMMARY = re.compile(r"(integrated|total|plateau|isochron)\b", re.I)
_UNIT = re.compile(r"(?<![a-z])(ka|kyr?|ma|myr?|ga|gyr?|a|yrs?|years)(?![a-z])", re.I)
_IN_MA = {"k": 1e-3, "m": 1.0, "g": 1e3, "y": 1e-6}  # by a unit's first letter


def without_summaries(table: Table) -> Table:
    """Laboratories list the integrated age and the plateau under the steps."""
    names = table.texts(0)
    count = len(names)
    while count > 1 and _SUMMARY.match(names[count - 1]):
        count -= 1
    if count == len(names):
        return table
    table.notes.append(f"Skipped these rows, which are no steps: {', '.join(names[count:])}.")
    return table.take(range(count))


def read_amounts(table: Table, named: Any) -> Floats:
    """The 39Ar of each step. No other reader is to use its columns."""
    columns = [table.choose(named)] if named is not None else _amount_columns(table)
    (amounts, is_cumulative), *others = (_of_each_step(table, j) for j in columns)
    if any(np.abs(_shares(other) - _shares(amounts)).max() > _ROUNDED for other, _ in others):
        raise table.error(
            f"{' and '.join(map(table.name, columns))} could each be the 39Ar of each step, but "
            "they differ. Name one (--amount COLUMN)."
        )
    column = columns[0]
    table.check(amounts >= 0, column, "it gives the step {:g} of 39Ar, which cannot be.", amounts)
    table.explain(column, "amount of 39Ar", "the sum so far" if is_cumulative else "")
    table.ignored.update(columns)
    return amounts


def _amount_columns(table: Table) -> list[int]:
    found = [
        j
        for j in range(table.width)
        if j not in table.ignored and _is_amount(table.title(j)) and table.is_numeric(j)
    ]
    if not found:
        raise table.error(
            f"no column is headed as the 39Ar of each step. {table.describe()} Name it (--amount "
            "COLUMN)."
        )
    return found


def _is_amount(title: str) -> bool:
    if "/" in title or find_ratio(title):
        return False
    if (nuclide := find_nuclide(title)) and nuclide.name == "39Ar":
        return not read_error_name(nuclide.rest).is_error
    return bool(_OF_POTASSIUM.match(title)) or key(without_unit(title)) in _FRACTIONS


def _of_each_step(table: Table, column: int) -> tuple[Floats, bool]:
    """Also whether the column holds the sum so far: so headed, or shares that add up to more."""
    values, title = table.numbers(column), table.title(column)
    whole = 100 if "%" in title else 1 if key(without_unit(title)) in _FRACTIONS else np.inf
    rises_to_the_whole = (np.diff(values) >= 0).all() and values[-1] <= whole * (1 + _ROUNDED)
    is_cumulative = bool(
        _CUMULATIVE.search(title) or (rises_to_the_whole and values.sum() > 1.1 * whole)
    )
    return np.diff(values, prepend=0) if is_cumulative else values, is_cumulative


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1)


def has_ratios(table: Table) -> bool:
    """Whether it has those of an isochron; with errors, if it has ages too."""
    with_errors = Survey(table).errors if age_column(table) is not None else range(table.width)
    found = (find_ratio(table.header[j]) for j in with_errors)
    ratios = {one.name for one in found if one and "Ar" in one.name}
    return len(ratios) > 1 and any("36Ar" in name for name in ratios)


def age_column(table: Table) -> int | None:
    """The one that is headed as ages and has errors, if there is just one."""
    survey = Survey(table)
    with_errors = [j for j in survey.errors if j not in table.ignored]
    found = [j for j in with_errors if survey.is_age(j)]
    found = found or [
        j for j in with_errors if key(without_unit(table.header[j])) in ("t", "x", "y")
    ]
    return found[0] if len(found) == 1 else None


def unit_in_ma(table: Table, column: int) -> float:
    """Of a column of ages. With none stated, it is Ma."""
    found = _UNIT.findall(" ".join([table.title(column), *table.spans[column]]))
    # A lone "a" may point to a footnote, so any other unit goes before it.
    stated = [unit for unit in found if unit.lower() != "a"]
    if not stated and found:
        raise table.error(
            'it is not clear whether "a" means years. Write "yr", "ka" or "Ma".', column=column
        )
    return _IN_MA[stated[0][0].lower()] if stated else 1.0
