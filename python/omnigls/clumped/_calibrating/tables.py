"""Tables of temperatures and Δ47 values with their errors, in D47calib's layouts and their like."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._support import FitWarning, Floats, InputError, choice, first_cell, first_few, first_index
from ..._tables import CONVENTIONS, Table, is_npz, key, read_table, standard_errors, without_unit
from ..._values import Data, Estimate, error_parts
from ...io import from_table, read, with_notes
from .curve import KELVIN

# Columns that the user names: any of "T", "T_SE", "D47", "D47_SE" and "Sample".
Named = Mapping[str, str | None]

# Patterns for headers, in the form that `key` gives them.
_QUANTITY = {"T": r"(?:t|temp|temperature)(?:c|degc|celsius)?", "D47": r"(?:d|δ|cap)?47(?:icdes)?"}
_ERROR = (
    r"(?:±?[12]?(?:s|σ|sigma|r?s[ed]m?|st(?:d|andard)?(?:err(?:or)?|dev(?:iation)?)|std|err(?:or)?"
    r"|unc(?:ert(?:ainty)?)?|var(?:iance)?)|±|(?:c[il])?95%?(?:c[il])?)(?:%|abs|pct|percent)?"
)
_MATRIX = r"(?P<kind>cor(?:r|rel|relation)?|cov(?:ar|ariance)?)"
_MATRIX_LIKE = re.compile(r"correl|covar|(?:corr?|cov|rho)\d*$")
_UNNAMED = re.compile(
    r"|Unnamed: \d+|X(\.\d+)?|\.{3}\d+|_duplicated_\d+|Column\d+"
)  # pandas, R ...
_COUNTERS = ("", "id", "uid", "n", "no", "index")


class _Column(NamedTuple):
    values: Estimate
    has_errors: bool
    used: list[int]


def quantity_given(table: Table) -> str:
    """What a table gives: "D47" if it has that, else "T"."""
    return "T" if _find(table, "D47") is None and _find(table, "T") is not None else "D47"


def read_values(
    source: Any, what: str, errors: str | None = None, named: Named | None = None
) -> Estimate:
    """The "D47" or "T" of a table, with its errors, sample names and degrees of freedom."""
    table, named = read_table(source), named or {}
    choice(errors, "errors", (None, *CONVENTIONS))
    if not table.has_header and not named.get(what):
        _supply_header(table, what)
    labels, used = _labels(table, named)
    found = _read(table, what, errors, named, used, labels)
    _note_rest(table, used + found.used, [] if found.has_errors else [what])
    return found.values


def read_samples(
    source: Any, errors: str | None = None, named: Named | None = None, sheet: str | None = None
) -> Data:
    """Calibration samples; the result's ``notes`` say how the table was read."""
    if is_npz(source):
        return read(source, errors, sheet=sheet)
    table, named = read_table(source, sheet), named or {}
    choice(errors, "errors", (None, *CONVENTIONS))
    if not any(named.values()) and _find(table, "D47") is None:
        numeric = sum(map(table.is_numeric, range(table.width)))
        if table.find("Y", "Y1") is not None or (not table.has_header and numeric in (2, 4)):
            return from_table(table, errors, {})
    labels, used = _labels(table, named)
    both = [_value_column(table, what, named) for what in _QUANTITY]
    x = _read(table, "T", errors, named, used + both, labels)
    y = _read(table, "D47", errors, named, used + both + x.used, labels)
    exact = [what for what, column in (("T", x), ("D47", y)) if not column.has_errors]
    _note_rest(table, used + x.used + y.used, exact)
    if (row := first_index(x.values.values <= -KELVIN)) is not None:
        raise table.error("the temperature is not above absolute zero.", row, both[0])
    given: dict[str, Any] = {}
    for axis, column in (("x", x), ("y", y)):
        if column.has_errors:
            dense = error_parts(column.values).own.ndim == 2
            given[f"cov_{axis}" if dense else f"s{axis}"] = (
                column.values.cov if dense else column.values.stderr
            )
    return with_notes(Data(x.values.values, y.values.values, labels=labels, **given), table)


def matrix_columns(table: Table, first: int) -> list[int]:
    """A matrix whose first column alone has a header."""
    last = first
    while last + 1 < table.width and _UNNAMED.fullmatch(table.header[last + 1]):
        last += 1
    while last - first >= len(table) and not any(table.texts(last)):
        last -= 1
    return list(range(first, last + 1))


def stamped(table: Table, pattern: str) -> list[float]:
    """The numbers that ``pattern`` finds in the comment that omnigls puts above its own tables."""
    for line in map(" ".join, table.preamble):
        if re.match(r"\W*omnigls ", line) and (match := re.search(pattern, line)):
            return [float(number) for number in match.groups()]
    return []


def _read(
    table: Table,
    what: str,
    errors: str | None,
    named: Named,
    taken: list[int],
    labels: list[str] | None,
) -> _Column:
    column = _value_column(table, what, named)
    raw = table.numbers(column)
    scale = _scale(table, column)
    values = raw * scale
    if what == "T" and re.search(r"\b(k|kelvin)\b", _unit(table, column)):
        table.notes.append(f"Read {table.name(column)} as kelvin.")
        values = raw - KELVIN
    kind, columns = _matrix(table, what, column)
    spread = _error_column(table, what, column, named, taken + columns)
    stderr = None
    if spread is not None:
        stderr = standard_errors(table, spread, column, errors, rescaled=True) * _scale(
            table, spread, scale
        )
    cov = None
    if columns:
        cov = _covariance(table, kind, columns, stderr, errors, scale)
    dof = next(iter(stamped(table, r"dof\W+(\d+(?:\.\d+)?)")), None)
    try:
        estimate = Estimate(
            values,
            cov,
            stderr=None if cov is not None else 0 if stderr is None else stderr,
            names=labels,
            dof=int(dof) if dof is not None and dof.is_integer() else dof,
        )
    except InputError as fault:
        raise table.error(
            f"this is not a valid matrix. If it was rounded, export more digits. ({fault})",
            column=columns[0] if columns else spread,
        ) from None
    used = [column, *columns] + ([] if spread is None else [spread])
    return _Column(estimate, cov is not None or stderr is not None, used)


def _keys(table: Table) -> list[str]:
    # A "?" is what a code page without Greek leaves of a σ.
    names = (re.sub(r"(?<=[12])\?", "σ", without_unit(name)) for name in table.header)
    return [key(name) for name in names]


def _find(table: Table, what: str) -> int | None:
    found = [j for j, name in enumerate(_keys(table)) if re.fullmatch(_QUANTITY[what], name)]
    found = [j for j in found if not re.search(rf"\({_ERROR}\)", table.header[j].casefold())]
    capital = [j for j in found if table.header[j][0] not in "dδ"]
    if what == "D47" and (capital or table.find("d45", "d46", "D47raw") is not None):
        found = capital  # d47 is then the raw delta
    if len(found) > 1:
        places = " and ".join(map(table.name, found))
        raise table.error(f"{places} could both be {what}. Rename one.")
    return found[0] if found else None


def _value_column(table: Table, what: str, named: Named) -> int:
    column = table.choose(chosen) if (chosen := named.get(what)) else _find(table, what)
    if column is None:
        raw = table.find("d45", "D47raw") is not None
        hint = "Raw analyses go through omnigls standardize first." if raw else table.describe()
        raise table.error(f"there is no column {what!r}. {hint}")
    return column


def _error_column(table: Table, what: str, of: int, named: Named, taken: list[int]) -> int | None:
    if chosen := named.get(f"{what}_SE"):
        return table.choose(chosen)
    keys = _keys(table)
    free = [j for j in range(table.width) if j != of and j not in taken]
    name = f"(?:{_QUANTITY[what]}|{re.escape(keys[of]) or what})"
    pattern = re.compile(f"{name}{_ERROR}|{_ERROR}{name}(?:%|abs)?")
    naming = [
        j for j in free if pattern.fullmatch(keys[j]) or pattern.fullmatch(key(table.header[j]))
    ]
    naming = [
        j for j in naming if re.search("se|err", keys[j])
    ] or naming  # rather than SD or limits
    if len(naming) > 1:
        places = " and ".join(map(table.name, naming))
        raise table.error(f"{places} could both be the error of {what}. Keep one, or rename one.")
    if naming:
        return naming[0]
    # An error that names no quantity belongs to the column on its left, or to the only one.
    bare = [j for j in free if re.fullmatch(_ERROR, keys[j])]
    if of + 1 in bare:
        beside = itertools.takewhile(bare.__contains__, itertools.count(of + 1))
        return next((j for j in beside if "se" in keys[j]), of + 1)
    rivals = [j for j in range(table.width) if j not in (of, *bare) and keys[j] not in _COUNTERS]
    rivals = [j for j in rivals if not _MATRIX_LIKE.search(keys[j]) and table.is_numeric(j)]
    if len(bare) == 1 and not rivals:
        return bare[0]
    for j in bare:
        if j - 1 not in rivals:
            raise table.error(
                f"it is unclear whose error this is. Name it like {what}_SE.", column=j
            )
    return None


def _matrix(table: Table, what: str, of: int) -> tuple[str, list[int]]:
    """The kind ("cor" or "cov") and the columns: numbered ones, or one and the unnamed after it."""
    name = _QUANTITY[what]
    found: list[tuple[str, int, int]] = []
    alone = sum(_find(table, other) is not None for other in _QUANTITY) < 2
    prefix = f"(?:{name})?" if alone else f"(?:{name})"
    for j, header in enumerate(_keys(table)):
        match = re.fullmatch(rf"{prefix}{_MATRIX}(\d*)", header)
        match = match or re.fullmatch(rf"{_MATRIX}{name}(\d*)", header)
        if match and j != of:
            found.append((match["kind"][:3], int(match[2] or 0), j))
    if not found:
        return "", []
    if len({kind for kind, _, _ in found}) > 1:
        raise table.error(f"{what} has both correlations and covariances. Keep one of the two.")
    columns = [j for _, _, j in sorted(found)]
    return found[0][0], matrix_columns(table, columns[0]) if len(columns) == 1 else columns


def _covariance(
    table: Table,
    kind: str,
    columns: list[int],
    stderr: Floats | None,
    errors: str | None,
    scale: float,
) -> Floats:
    if len(columns) != len(table):
        raise table.error(
            f"the matrix that starts here has {len(columns)} columns for {len(table)} rows. When "
            "you add or delete a row, do the same to its column.",
            column=columns[0],
        )
    matrix = table.matrix(columns)
    diagonal = matrix.diagonal()
    size = np.sqrt(np.abs(np.outer(diagonal, diagonal)))

    def refuse(wrong: Any, fault: str) -> None:
        if cell := first_cell(wrong):
            i, j = cell
            raise table.error(f"{matrix[i, j]:g} {fault}", i, columns[j])

    if kind == "cor":
        refuse(
            np.diag(np.abs(diagonal - 1) > 1e-6),
            "is on the diagonal of a correlation matrix, which must be 1. Were the rows sorted?",
        )
        refuse(np.abs(matrix) > 1 + 1e-9, "is not a correlation (-1 to 1).")
    refuse(np.abs(matrix - matrix.T) > 1e-6 * size, "differs from its mirror image in the matrix.")
    what = "correlations" if kind == "cor" else "covariances"
    table.notes.append(f"Read a matrix of {what}, from {table.name(columns[0])} on.")
    if kind == "cor":
        if stderr is None:
            raise table.error("correlations need a column of standard errors.", column=columns[0])
        return np.asarray(matrix * stderr * stderr[:, None])
    if stderr is None and errors not in (None, "1s"):
        raise table.error(f"covariances contradict the errors option, {errors!r}.")
    if stderr is not None:
        refuse(
            np.diag(np.abs(scale * np.sqrt(np.abs(diagonal)) - stderr) > 0.1 * stderr),
            "is not the square of this row's standard error. Keep whichever is right.",
        )
    return matrix * scale**2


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


def _labels(table: Table, named: Named) -> tuple[list[str] | None, list[int]]:
    chosen = named.get("Sample")
    column = (
        table.choose(chosen)
        if chosen
        else table.find("Sample", "Name", "Label", "Sample ID", "Sample name")
    )
    if column is None and not table.is_numeric(0) and _keys(table)[0] in _COUNTERS:
        column = 0 if any(table.texts(0)) else None
    return (None, []) if column is None else (table.texts(column), [column])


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


def _note_rest(table: Table, used: list[int], exact: list[str]) -> None:
    """Errors under a header that was not understood must not be lost in silence."""
    keys, taken = _keys(table), set(used)
    rest = [j for j in range(table.width) if j not in taken and table.is_numeric(j)]
    rest = [j for j in rest if keys[j] not in _COUNTERS or (j > 0 and not keys[j])]
    listed = first_few([table.name(j) for j in rest], 6)
    doubts = [j for j in rest if not keys[j] or _MATRIX_LIKE.search(keys[j])]
    if rest and (exact or doubts):
        lacking = f"found no errors of {' or '.join(exact)}, and " if exact else ""
        what = exact[0] if exact else "D47"
        warnings.warn(
            f"{table.source}: {lacking}did not use {listed}. If errors are among them, name them "
            f"like {what}_SE, {what}_correl or {what}_covar.",
            FitWarning,
            stacklevel=5,
        )
    elif rest:
        table.notes.append(f"Did not use {listed}.")
    elif exact:
        table.notes.append(f"There are no errors of {' or '.join(exact)}.")
