"""From a column of errors, as its header and the user describe it, to one sigma, absolute."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from .._support import Floats, InputError, choice
from .doubts import doubt_of
from .headers import ErrorName, differ_in_scale, folded, key, read_error_name, without_unit
from .survey import read_errors_of
from .table import Table

CONVENTIONS = ("1s", "2s", "1s%", "2s%")

_LARGEST_ERROR = 1e154
_PLAINLY_STATED = re.compile(
    r"\(.\) *(?:all )?(?:errors|uncertainties) (?:are )?(?:(?:reported|quoted|given) )?"
    r"(?:a[st] )?(?:the )?([12])[ -]?(?:σ|sigma)"
)


class Convention(NamedTuple):
    sigmas: float = 1
    percent: bool = False
    variance: bool = False
    assumed: bool = False  # whether nothing stated the number of sigmas

    def __str__(self) -> str:
        if self.variance:
            return "variances"
        text = f"{self.sigmas:g} sigma, {'in percent' if self.percent else 'absolute'}"
        return f"{text} (assumed)" if self.assumed else text

    def applied(self, stated: Floats, values: Floats) -> Floats:
        """One sigma, absolute."""
        if self.variance:
            return np.sqrt(stated)
        errors = stated if self.sigmas == 1 else stated / self.sigmas
        return errors * (np.abs(values) / 100) if self.percent else errors


def standard_errors(
    table: Table, column: int, of: int, errors: str | None = None, converted: tuple[str, ...] = ()
) -> Floats:
    """One sigma, absolute, of the values in the column ``of``.

    The header sets the convention, and ``errors`` whatever it leaves open. The caller deals with
    the units in ``converted``.
    """
    stated = table.numbers(column, signs="±%")
    table.check(stated >= 0, column, "{:g} is negative, which an error cannot be.", stated)
    convention = convention_of(table, column, of, errors, converted)
    whose = table.meaning(of)
    table.explain(column, f"error of {whose}", str(convention))
    if convention.percent:
        table.in_percent.add(column)
    with np.errstate(over="ignore"):
        sigmas = convention.applied(stated, table.numbers(of))
    table.check(sigmas < _LARGEST_ERROR, column, "{:g} is too large an error to square.", stated)
    return sigmas


def convention_of(
    table: Table, column: int, of: int, errors: str | None, converted: tuple[str, ...] = ()
) -> Convention:
    choice(errors, "errors", (None, *CONVENTIONS))
    title, of_values = table.title(column), table.title(of)
    if differ_in_scale(title, of_values, converted):
        raise table.error(
            "it seems to be in other units than its values. Put both in the same, or use %.",
            column=column,
        )
    said = _with_suffix_placed(table, column, of, read_errors_of(table, column, of))
    if said.sigmas is None:
        said = said._replace(sigmas=_sigmas_in_footnote(table, title))
    if _is_numbered_in_series(table, column):
        said = said._replace(unplaced=())
    if _cells_are_in_percent(table, column):
        said = said._replace(percent=True, relative=False)
    if said.variance:
        if (
            errors not in (None, "1s")
            or said.percent
            or said.relative
            or said.sigmas
            or said.unplaced
        ):
            raise table.error(
                "it holds variances, which must be absolute, with no errors option and no factor.",
                column=column,
            )
        return Convention(variance=True)
    if said.percent and "%" in of_values:
        said = said._replace(percent=None)
        doubt = "the values are in % too, so these errors may be absolute or relative"
    else:
        doubt = doubt_of(table, column, of, said)
    if said.relative and not (errors or "").endswith("%"):
        raise table.error(
            "relative errors may be fractions or percentages. If they are in percent, put % in the "
            "header, or say so with the errors option: 1s% or 2s%.",
            column=column,
        )
    if errors is None:
        if doubt:
            raise _open_question(table, column, doubt)
        assumed = said.sigmas is None and not table.is_ours
        return Convention(said.sigmas or 1, bool(said.percent), assumed=assumed)
    stated = Convention(int(errors[0]), errors.endswith("%"))
    if said.sigmas not in (None, stated.sigmas) or said.percent not in (None, stated.percent):
        raise table.error(
            f"the header contradicts the errors option, {errors!r}. Leave it out, or mend one.",
            column=column,
        )
    return stated


def _open_question(table: Table, column: int, doubt: str) -> InputError:
    choices = ", ".join(CONVENTIONS)
    return table.error(
        f"{doubt}. Say which with the errors option (--errors): {choices}.", column=column
    )


def _with_suffix_placed(table: Table, column: int, of: int, said: ErrorName) -> ErrorName:
    """The 2 of err2 is a level if two columns have it. If they count 1 and 2, it is in doubt."""
    if said.suffix is None:
        return said
    # In brackets it may be a footnote.
    ending = re.findall(r"[a-z]{2}[12]$", key(without_unit(table.header[column])))
    alike = [name for name in map(key, table.header) if ending and name.endswith(ending[0])]
    # In Lab1, SE1, Lab2, SE2 it is the number of the value.
    numbered = {name[-1] for name in map(key, table.header) if ending and ending[0][:-1] in name}
    if table.header[of].endswith(f"{said.suffix:g}") and numbered >= {"1", "2"}:
        return said
    if len(alike) > 1 and said.sigmas is None:
        return said._replace(sigmas=said.suffix)
    return said if said.suffix == 1 else said._replace(unplaced=(*said.unplaced, "2"))


def _sigmas_in_footnote(table: Table, title: str) -> float | None:
    """As under "% err (f)": "(f) Errors are 2-sigma"."""
    marks = tuple(re.findall(r"\([a-z]\)", title))
    remarks = (folded(" ".join(row)).strip() for row in table.remarks)
    for text in (text for text in remarks if text.startswith(marks)):
        levels = set(re.findall(r"\b(\d)[ -]?(?:σ|sig|s[ed]?\b)", text))
        if (stated := _PLAINLY_STATED.match(text)) and levels == {stated[1]}:
            return float(stated[1])
    return None


def _is_numbered_in_series(table: Table, column: int) -> bool:
    """As in col1, col2, col3, where the digits count columns and say nothing of errors."""
    stem = table.header[column].rstrip("0123456789")
    alike = {name for name in table.header if re.fullmatch(rf"{re.escape(stem)}\d+", name)}
    is_plain = re.fullmatch(r"[A-Za-z]+[ _.]?", stem) and not table.units[column]
    return bool(is_plain) and len(alike) > 2 and not read_error_name(stem).is_error


def _cells_are_in_percent(table: Table, column: int) -> bool:
    signed = table.percent_signs(column)
    if len(signed) > 1:
        raise table.error(
            "some cells are in % and others are not. State them all alike.", column=column
        )
    return any(signed)
