"""Tables of temperatures and Δ47 values with their errors, in D47calib's layouts and their like."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._support import Floats, InputError, choice
from ..._tables import (
    CONVENTIONS,
    NONE_LEFT_OUT,
    Leaving,
    NamedColumns,
    Survey,
    Table,
    Variable,
    choose_errors,
    is_npz,
    key,
    label_column,
    named_columns,
    names_nothing,
    read_error_name,
    read_table,
    read_with_gaps,
    standard_errors,
    tokens,
    without_unit,
)
from ..._values import Data, Estimate, error_parts
from ...io import from_table, numbered_points, read_numbered
from .curve import KELVIN
from .matrices import Matrix, find_matrix, other_matrices, read_covariance

# The columns that a user may name.
_ROLES = ("T", "T_SE", "D47", "D47_SE", "Sample")
# Patterns for headers, in the form that `key` gives them.
_QUANTITY = {
    "T": r"(?:t|temp|temp[eé]rature|temperatura?)(?:in)?(?:c|degc|celsius|k|kelvin)?",
    "D47": r"(?:d|δ|cap)?47(?:icdes)?",
}
_ALIASES = {"T": ("T", "Temp", "Temperature"), "D47": ("D47", "Δ47")}
_SHARE_OF_AN_ERROR = re.compile(r"(T|D47)_SE_from_\w+")  # omnigls and D47calib write these too


class _Columns(NamedTuple):
    """Of one quantity."""

    what: str
    values: int
    errors: int | None
    matrix: Matrix | None


def quantity_given(table: Table) -> str:
    """What a table gives: "D47" if it has that, else "T"."""
    return "T" if _find(table, "D47") is None and _find(table, "T") is not None else "D47"


def read_values(
    source: Any,
    what: str,
    errors: str | None = None,
    columns: NamedColumns | None = None,
    leaving: Leaving = NONE_LEFT_OUT,
) -> tuple[Estimate, list[int]]:
    """The "D47" or "T" of a table, with errors, names and degrees of freedom; and the bad rows."""
    choice(errors, "errors", (None, *CONVENTIONS))
    table = read_table(source)
    named = named_columns(table, columns, _ROLES)
    if not table.has_header and what not in named:
        _supply_header(table, what)

    def read() -> Estimate:
        labels = _labels(table, named)
        (found,) = _choose(table, {what: "--stderr"}, errors, named)
        if "p_Levene" in table.header and not found.matrix:
            table.notes.append(
                "A table of samples lacks the correlations between them, which matter to their "
                "means and differences. D47crunch's D47_correl.csv has them."
            )
        return _read(table, found, errors, labels)

    return read_with_gaps(table, read, lambda found: found.names, leaving)


def read_samples(
    source: Any,
    errors: str | None = None,
    columns: NamedColumns | None = None,
    sheet: str | None = None,
    leaving: Leaving = NONE_LEFT_OUT,
) -> Data:
    """Calibration samples, as `numbered_points` gives them."""
    if is_npz(source):
        return read_numbered(source, errors, None, sheet)
    choice(errors, "errors", (None, *CONVENTIONS))
    table = read_table(source, sheet)
    named = named_columns(table, columns, _ROLES)
    if not named and _find(table, "D47") is None:
        numeric = sum(map(table.is_numeric, range(table.width)))
        if table.find("Y", "Y1") is not None or (not table.has_header and numeric in (2, 4)):
            return from_table(table, errors, None, leaving)

    def read() -> Data:
        labels = _labels(table, named)
        both = _choose(table, {"T": "--sx", "D47": "--sy"}, errors, named)
        x, y = (_read(table, found, errors, labels) for found in both)
        table.check(
            x.values > -KELVIN, both[0].values, "the temperature is not above absolute zero."
        )
        given: dict[str, Any] = {}
        for axis, found, values in zip("xy", both, (x, y), strict=True):
            if found.matrix or found.errors is not None:
                dense = error_parts(values).own.ndim == 2
                given[f"cov_{axis}" if dense else f"s{axis}"] = (
                    values.cov if dense else values.stderr
                )
        return Data(x.values, y.values, labels=labels, **given)

    return numbered_points(table, read, leaving)


def stamped(table: Table, pattern: str) -> list[float]:
    """The numbers that ``pattern`` finds in the comment that omnigls puts above its own tables."""
    for line in map(" ".join, table.preamble):
        if re.match(r"\W*omnigls ", line) and (match := re.search(pattern, line)):
            return [float(number) for number in match.groups()]
    return []


def _choose(
    table: Table, options: Mapping[str, str], errors: str | None, named: Mapping[str, list[int]]
) -> list[_Columns]:
    """``options`` has the quantities, each with the option that names its errors."""
    values = {what: _value_column(table, what, named) for what in options}
    alone = sum(_find(table, what) is not None for what in _QUANTITY) < 2
    matrices = {what: find_matrix(table, what, _QUANTITY[what], alone) for what in options}
    of_errors = {what: named.get(f"{what}_SE", [None])[0] for what in options}
    skip = [*table.explained, *of_errors.values(), *other_matrices(table)]
    skip += [j for matrix in matrices.values() if matrix for j in matrix.columns]
    skip += [j for j, name in enumerate(table.header) if _SHARE_OF_AN_ERROR.fullmatch(name)]
    aliases = {values[what]: _ALIASES[what] for what in options}
    survey = Survey(table, values.values(), skip, aliases=aliases)
    variables = [Variable(values[what], what, options[what], of_errors[what]) for what in options]
    with_matrix = [values[what] for what in options if matrices[what]]
    found = choose_errors(survey, variables, errors, stated=with_matrix)
    _refuse_unused_matrix(survey, list(found.values()))
    return [_Columns(what, j, found[j], matrices[what]) for what, j in values.items()]


def _refuse_unused_matrix(survey: Survey, used: list[int | None]) -> None:
    table = survey.table
    for j in survey.columns:
        if j in (*used, *table.explained, *table.ignored):
            continue
        if j in survey.links or (table.has_header and not table.title(j)):
            raise table.error(
                "it may hold errors or correlations, but is not understood. Head a matrix like "
                f"D47_correl or T_covar, or leave the column out (--ignore {j + 1}).",
                column=j,
            )


def _read(table: Table, found: _Columns, errors: str | None, labels: list[str] | None) -> Estimate:
    raw = table.numbers(found.values)
    scale = _scale(table, found.values)
    values = raw * scale
    if found.what == "T" and _is_in_kelvin(table, found.values):
        table.explain(found.values, "T", "kelvin")
        values = raw - KELVIN
    stderr: Floats | None = None
    if found.errors is not None:
        stderr = standard_errors(table, found.errors, found.values, errors, ("ppm", "‰", "k", "c"))
        stderr = stderr * _scale(table, found.errors, scale)
    elif not found.matrix:
        table.notes.append(f"There are no errors of {found.what}.")
    cov = found.matrix and read_covariance(table, found.matrix, stderr, errors, scale)
    dof = next(iter(stamped(table, r"dof\W+(\d+(?:\.\d+)?)")), None)
    try:
        return Estimate(
            values,
            cov,
            stderr=None if cov is not None else 0 if stderr is None else stderr,
            names=labels,
            dof=int(dof) if dof is not None and dof.is_integer() else dof,
        )
    except InputError as fault:
        raise table.error(
            f"this is not a valid matrix. If it was rounded, export more digits. ({fault})",
            column=found.matrix.columns[0] if found.matrix else found.errors,
        ) from None


def _find(table: Table, what: str) -> int | None:
    def is_error(header: str) -> bool:
        error = read_error_name(header.removeprefix(without_unit(header)))
        return error.is_error and names_nothing(error)

    found = [
        j
        for j, name in enumerate(table.header)
        if re.fullmatch(_QUANTITY[what], key(without_unit(name)))
        and not (is_error(name) or j in table.ignored)
    ]
    capital = [j for j in found if table.header[j][0] not in "dδ"]
    if what == "D47" and (capital or table.find("d45", "d46", "D47raw") is not None):
        found = capital  # d47 is then the raw delta
    if len(found) > 1:
        places = " and ".join(map(table.name, found))
        raise table.error(
            f"{places} could both be {what}. Leave one out (--ignore {found[1] + 1})."
        )
    return found[0] if found else None


def _value_column(table: Table, what: str, named: Mapping[str, list[int]]) -> int:
    column = named[what][0] if what in named else _find(table, what)
    if column is None:
        raw = table.find("d45", "D47raw") is not None
        hint = "Raw analyses go through omnigls standardize first." if raw else table.describe()
        raise table.error(f"there is no column {what!r}. {hint}")
    return column


def _is_in_kelvin(table: Table, column: int) -> bool:
    title = table.title(column)
    if re.search(r"\d ?/ ?\(?T|T ?(\^|²)", title):
        raise table.error(
            "it holds a function of T. Give the temperature, in °C or K.", column=column
        )
    if {"f", "fahrenheit", "degf"}.intersection(tokens(title)):
        raise table.error("convert these degrees Fahrenheit to Celsius.", column=column)
    return bool({"k", "kelvin", "tk", "tempk", "degk"}.intersection(tokens(title)))


def _unit(table: Table, column: int) -> str:
    header = table.header[column]
    return f"{header.removeprefix(without_unit(header))} {table.units[column]}".strip().casefold()


def _scale(table: Table, column: int, default: float = 1.0) -> float:
    """What turns a column's unit into ‰ or degrees."""
    unit = _unit(table, column)
    if re.search(r"\b(f|fahrenheit)\b", unit):
        raise table.error("convert these degrees Fahrenheit to Celsius.", column=column)
    if "ppm" in unit:
        table.notes.append(f"Read {table.name(column)} as ppm, a thousandth of ‰.")
        return 1e-3
    return 1.0 if "‰" in unit else default


def _labels(table: Table, named: Mapping[str, list[int]]) -> list[str] | None:
    column = named["Sample"][0] if "Sample" in named else None
    if column is None:
        column = table.find("Sample", "Name", "Label", "Sample ID", "Sample name")
    if column is None and (other := label_column(table)) is not None:
        column = None if table.is_numeric(other) else other
    if column is None:
        return None
    table.explain(column, "label")
    return table.texts(column)


def _supply_header(table: Table, what: str) -> None:
    first = int(not table.is_numeric(0))
    layouts = {
        1 + len(table): [what, f"{what}_covar"],
        2 + len(table): [what, f"{what}_SE", f"{what}_correl"],
        1: [what],
        2: [what, f"{what}_SE"],
    }
    if table.width - first not in layouts:
        raise table.error(f"it has no header. Add one, such as Sample,{what},{what}_SE.")
    names = layouts[table.width - first]
    if first:
        names = ["Sample", *names]
    table.header = (*names, *[""] * (table.width - len(names)))
    table.notes.append(f"There is no header; took the columns for {', '.join(names)}.")
