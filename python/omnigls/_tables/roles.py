"""Which columns of a table of points hold the variables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._support import InputError
from .correlations import is_made_of
from .headers import key, without_unit
from .labels import index_column, label_column
from .linking import read_links
from .measured import Measured, Variable, read_errors
from .survey import Survey
from .table import Table

ROLES = ("x", "y", "sx", "sy", "rho", "cov_xy", "label")
Named = Mapping[str, Sequence[int]]  # the columns that the user gave for some of those


class Roles(NamedTuple):
    survey: Survey
    named: Named
    label: int | None

    def variables(self, axis: str, columns: Sequence[int]) -> list[Variable]:
        """Those of "x" or of "y", with the errors that the user named."""
        errors: Sequence[int | None] = self.named.get(f"s{axis}") or [None] * len(columns)
        if len(errors) != len(columns):
            raise InputError(f"Name as many columns for s{axis} as for {axis}.")
        names = [axis] if len(columns) == 1 else [f"{axis}{k + 1}" for k in range(len(columns))]
        return [
            Variable(column, name, f"--s{axis}", error)
            for column, name, error in zip(columns, names, errors, strict=True)
        ]

    def read(self, variables: Sequence[Variable], errors: str | None) -> Measured:
        """With their errors and their correlations."""
        named = self.named
        if "rho" in named and "cov_xy" in named:
            raise InputError("rho and cov_xy both state the same errors; name only one.")
        measured = read_errors(self.survey, variables, errors)
        links = named.get("rho") or named.get("cov_xy") or ()
        covariances = "cov_xy" in named if links else None
        read_links(self.survey, variables, measured, errors, links, covariances)
        if not measured.has_errors and errors is not None:
            table = self.survey.table
            raise table.error(
                f"no column of errors was found to read as {errors!r}. {table.describe()}"
            )
        return measured


def find_roles(table: Table, named: Named, skip: Sequence[int] = ()) -> Roles:
    """``skip`` are of another use, which the caller explains."""
    values = [*named.get("x", ()), *named.get("y", ())]
    taken = [j for role in ("sx", "sy", "rho", "cov_xy") for j in named.get(role, ())]
    label = named["label"][0] if "label" in named else label_column(table, [*skip, *values, *taken])
    if label is not None:
        table.explain(label, "label")
    survey = Survey(table, values, [label, *skip, *taken], in_order=not taken)
    _refuse_unheaded(survey, {*values, *table.ignored}, named.keys() >= {"y", "sy"})
    return Roles(survey, named, label)


def x_and_y(roles: Roles) -> tuple[list[int], list[int]]:
    """Those that are named, or headed so; or else the only ones, or the only ones with errors."""
    survey, table = roles.survey, roles.survey.table
    values = [j for j in survey.values if j not in table.ignored]
    xs, ys = (
        list(roles.named.get(axis, ())) or [j for j in values if _is_headed(table.header[j], axis)]
        for axis in "xy"
    )
    for axis, found in (("x", xs), ("y", ys)):
        if len(found) > 1 and axis not in roles.named:
            table.find(table.header[found[0]])  # which refuses two columns of one name
    if xs and ys:
        return xs, ys
    free = [j for j in values if j not in xs + ys]
    wanted = 2 - bool(xs) - bool(ys)
    numbered = [j for j in free if re.fullmatch(r"x\d+", key(table.header[j]))]
    if ys and numbered:
        return numbered, ys
    if len(free) > wanted:
        free = [j for j in free if j in survey.errors]
    are_three = wanted == 2 and len(free) == 3 and not survey.links
    if are_three and is_made_of(survey, free[2], free[0], free[1], -1):
        free = free[:2]  # IsoplotR's format 5: x, y, and their quotient for its error
    if len(free) != wanted:
        raise table.error(
            f"it is not clear which columns are x and y. {table.describe()} Head them X, sX, Y, sY "
            "and rho, or name them (--x, --sx, --y, --sy, --rho; or columns=)."
        )
    return xs or free[:1], ys or free[-1:]


def _is_headed(header: str, axis: str) -> bool:
    """y+ and y- are limits of y."""
    return key(without_unit(header)) == axis and not re.search("[-+−]", without_unit(header))


def _refuse_unheaded(survey: Survey, settled: set[int], errors_are_named: bool) -> None:
    """A few numbers beyond the header are the sign of a row whose cells have slipped."""
    table = survey.table
    if not table.has_header:
        return
    last = max(j for j in range(table.width) if table.title(j))
    for j in survey.columns:
        if table.title(j) or j in settled or table.follows_signs(j) or j == index_column(table):
            continue
        filled = [i for i, cell in enumerate(table.texts(j)) if cell]
        slipped = table.delimiter and j == last + 1 and 2 * len(filled) <= len(table)
        if slipped or not errors_are_named:
            raise table.error(
                "this number has no header above it. Look for a stray separator, such as a decimal "
                f"comma; or give the column a header, or leave it out (--ignore {j + 1}).",
                filled[0],
                j,
            )
