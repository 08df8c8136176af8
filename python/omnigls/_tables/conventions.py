"""From a column of errors, as its header and the user describe it, to one sigma, absolute."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from .._support import Floats, InputError, choice
from .headers import ErrorName, differ_in_scale, folded, key, read_error_name, without_unit
from .survey import read_errors_of
from .table import Table

CONVENTIONS = ("1s", "2s", "1s%", "2s%")

# What a title or a footnote may say of errors.
_MORE_THAN_ONE_SIGMA = re.compile(
    r"(?<![\w./])(?:[23]|1\.96|two|deux|zwei|dos)[ *×-]{0,3}"
    r"(?:σ|δ(?!\w)|sig(?:ma)?s?\b|s\.?[ed]m?\b|st(?:andard|d))"
    r"|(?<![\w./])(?<!\d )2s\b|95 ?% ?(?:c\.?[il]|conf|konf)|\bk ?= ?[23]\b"
    r"|(?:errors?|uncertaint\w+|erreurs?|fehler|errores) .*(?:\b2 ?[s?]|95 ?%)(?!\w)"
)
_RELATIVE = re.compile(
    r"(?:errors?|uncertaint\w+|erreurs?|incertitudes?|fehler|errores) (?:\w+ ){0,3}\(?"
    r"(?:%|percent|prozent|pourcent|relativ)|(?:relative?|percent|%) (?:errors?|uncertaint|fehler)"
)
_LARGEST_ERROR = 1e154
_PLAINLY_STATED = re.compile(
    r"\(.\) *(?:all )?(?:errors|uncertainties) (?:are )?(?:(?:reported|quoted|given) )?"
    r"(?:a[st] )?(?:the )?([12])[ -]?(?:σ|sigma)"
)
_UNUSUAL_SIGN = re.compile(r"[^\x00-\x7fσδΔ±‰°µμ％（）äöüéèáí\xa0]")
# Errors are doubted if so many exceed their values, and the values' scatter by this factor.
_FEWEST_TO_DOUBT, _BEYOND_SCATTER = 5, 5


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
    said = _with_suffix_placed(table, column, read_errors_of(table, column, of))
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
        doubt = (
            _doubt_in_header(table, title, said)
            or _doubt_around(table, column, of, said)
            or _doubt_in_size(table, column, of, said)
        )
    if said.relative and not (errors or "").endswith("%"):
        raise table.error(
            "relative errors may be fractions or percentages. If they are in percent, put % in the "
            "header, or say so with the errors option: 1s% or 2s%.",
            column=column,
        )
    if errors is None:
        if doubt:
            raise _open_question(table, column, doubt)
        return Convention(said.sigmas or 1, bool(said.percent), assumed=said.sigmas is None)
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


def _with_suffix_placed(table: Table, column: int, said: ErrorName) -> ErrorName:
    """The 2 of err2 is a level if two columns have it. If they count 1 and 2, it is in doubt."""
    if said.suffix is None:
        return said
    # In brackets it may be a footnote.
    ending = re.findall(r"[a-z]{2}[12]$", key(without_unit(table.header[column])))
    alike = [name for name in map(key, table.header) if ending and name.endswith(ending[0])]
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


def _doubt_in_header(table: Table, title: str, said: ErrorName) -> str:
    if table.code_page_is_guessed and (odd := _UNUSUAL_SIGN.search(title)):
        return f"the {odd[0]!r} in its header may be a misread % or σ, as the text is not UTF-8"
    if re.search(r"\w\.\.(?!\.\d+$)", title) and said.percent is None:
        return "R has turned signs in the header into dots, so these may or may not be in %"
    if said.unplaced:
        return f"the {said.unplaced[0]!r} in its header may say how the errors are stated"
    return "confidence limits may or may not be 2 sigma" if said.limits else ""


def _doubt_around(table: Table, column: int, of: int, said: ErrorName) -> str:
    """What the header leaves open may be said above it, beside it, or under the table."""
    # A row that starts with J heads the irradiation parameter, and speaks of its error alone.
    rows = [row for row in table.preamble + table.remarks if not re.match(r"\s*J\b", row[0])]
    unused = [j for j in range(table.width) if j not in table.explained and j not in table.ignored]
    beside = [cell for j in unused if not table.is_numeric(j) for cell in table.sample(j)[:20]]
    around = folded("\n".join([*(" ".join(row) for row in rows), *beside, table.title(of)]))
    for j in unused if said.sigmas is None else ():
        is_named_so = table.header[j] == "k" or key(table.header[j]).startswith("coverage")
        if is_named_so and len(factors := table.some_numbers(j)) and all(abs(factors - 2.5) < 0.6):
            return f"{table.name(j)} may hold coverage factors"
    if said.sigmas is None and _MORE_THAN_ONE_SIGMA.search(around):
        return "a title or a remark speaks of 2 sigma or 95%, but the header does not"
    if said.percent is None and _RELATIVE.search(around):
        return "a title or a remark speaks of relative errors, but the header does not"
    for text in table.spans[column]:
        shared = read_error_name(text)
        if (said.sigmas is None and (shared.sigmas or 1) > 1) or (
            said.percent is None and shared.percent and not shared.other_words
        ):
            return f"the {text!r} beside its header may be meant for this column too"
    return ""


def _doubt_in_size(table: Table, column: int, of: int, said: ErrorName) -> str:
    """Some programs write errors in percent under a bare header."""
    stated, values = table.some_numbers(column), table.some_numbers(of)
    if said.percent is not None or min(len(stated), len(values)) < _FEWEST_TO_DOUBT:
        return ""
    usual = np.median(stated)
    if values.min() > 0 and usual > max(np.median(values), _BEYOND_SCATTER * values.std()):
        return "these errors far exceed their values and the scatter of those, so they may be in %"
    return ""
