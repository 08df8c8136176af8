"""From a column of errors, as its header and the user describe it, to one sigma, absolute."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from .._support import Floats, choice, counted, first_index
from .headers import names_covariances
from .table import Table

CONVENTIONS = ("1s", "2s", "1s%", "2s%")

# A "?" is what is left of a sigma that was saved in a code page without one.
_SIGMA = r"(?:σ|\?|sigmas?|sig|r?s\.?[ed]\.?m?|std\w*|s)"
_LEVEL = re.compile(
    rf"(?<![\d/])(?<!\d\.)([123])[-*×.]?{_SIGMA}|(?<![\w./])([123])[ _]{_SIGMA}(?![a-z])"
)
_TWO_SIGMA = re.compile(
    r"(?<![\w./])2[ -]?(?:σ|sigma|s\.?[ed]\b)|95 ?% ?(?:c\.?i|conf)|errors? .*\b2s\b"
)


def standard_errors(
    table: Table,
    column: int,
    of: int | Floats,
    errors: str | None = None,
    blank: float | None = None,
    rescaled: bool = False,
) -> Floats:
    """One sigma, absolute. ``of`` is the column of the values, or the values themselves.

    The header and the units row set the convention, and ``errors`` whatever they leave open.
    How the column was read goes into the table's notes. ``rescaled`` says that the caller converts
    errors in ppm itself.
    """
    choice(errors, "errors", (None, *CONVENTIONS))
    of_values = table.header[of] + table.units[of] if isinstance(of, int) else ""
    title = _folded(f"{table.header[column]} {table.units[column]}")
    if isinstance(of, int) and len(table.header[of]) > 2:
        title = title.replace(_folded(table.header[of]), " ")
    stated = table.numbers(column, blank, "±%")
    if (
        column not in table._parsed
        and (signed := ["%" in c for c in table.texts(column) if c])
        and any(signed)
    ):
        if not all(signed):
            raise table.error(
                "some cells are in % and others are not. State them all alike.", column=column
            )
        title += " %"
    unit = re.search(
        r"[×x*] ?10|\b1?e-\d|10\^|pp[mb]" if of_values and not rescaled else r"[×x*] ?10|10\^",
        title,
    )
    if unit and unit[0] not in _folded(of_values):
        raise table.error(
            "it seems to be in other units than its values. Put both in the same, or use %.",
            column=column,
        )
    if (row := first_index(stated < 0)) is not None:
        raise table.error(f"{stated[row]:g} is negative, which an error cannot be.", row, column)
    if re.match(r"var(?:iance)?(?![a-w])|.*[ _]var(?:iance)?\b", title):
        if errors not in (None, "1s"):
            raise table.error(f"it holds variances, which contradicts {errors!r}.", column=column)
        table.notes.append(f"Read {table.name(column)} as variances.")
        return np.sqrt(stated)

    sigmas, percent = _convention(table, column, title, "%" in of_values, errors)
    how = f"{sigmas} sigma, {'in percent' if percent else 'absolute'}"
    table.notes.append(f"Read {table.name(column)} as {how}.")
    if percent:
        table.in_percent.add(column)
    values = table.numbers(of) if isinstance(of, int) else of
    return stated / sigmas * (np.abs(values) / 100 if percent else 1)


def _convention(
    table: Table, column: int, title: str, values_in_percent: bool, errors: str | None
) -> tuple[int, bool]:
    def open_question(doubt: str) -> None:
        if errors is None:
            choices = ", ".join(CONVENTIONS)
            raise table.error(
                f"{doubt}. Say which with the errors option: {choices}.", column=column
            )

    if re.search(r"\w\.\.", title):
        open_question("R has turned signs in the header into dots, so these may or may not be in %")
    if re.search(r"9[05] ?%|c[il][ _.]?95|95[ _.]?c[il]", title):
        open_question("confidence limits may or may not be 2 sigma")
        title = re.sub(r"9[05] ?%", "", title)
    level = _LEVEL.search(title)
    sigmas = int(level[1] or level[2]) if level else None
    percent = None
    if re.search(r"(?<![a-z])abs", title):
        percent = False
    elif values_in_percent and "%" in title:
        open_question("the values are in % too, so these errors may be absolute or relative")
    elif re.search(r"%|percent|pct|(?<![a-z])rs[de](?![a-z])", title):
        percent = True
    elif re.search(r"(?<![a-z])rel", title) and not (errors or "").endswith("%"):
        raise table.error(
            "relative errors must be in percent, with % in the header.", column=column
        )
    # A row that starts with J heads the irradiation parameter, and speaks of its error alone.
    around = _folded(
        "\n".join(" ".join(row) for row in table.preamble + table.remarks if row[0].strip() != "J")
    )
    if sigmas is None and _TWO_SIGMA.search(around):
        open_question("a title or a remark speaks of 2 sigma or 95%, but the header does not")
    if percent is None and re.search(
        r"(errors?|uncertaint\w+) (\w+ ){0,3}\(?(%|percent|relative)", around
    ):
        open_question("a title or a remark speaks of relative errors, but the header does not")
    if errors is None:
        return sigmas or 1, bool(percent)
    if sigmas not in (None, int(errors[0])) or percent not in (None, errors.endswith("%")):
        raise table.error(
            f"the header contradicts the errors option, {errors!r}. Leave it out, or mend one.",
            column=column,
        )
    return int(errors[0]), errors.endswith("%")


def correlations(table: Table, column: int) -> Floats:
    """A column of correlations, in which an empty cell is zero."""
    values = table.numbers(column, np.nan)
    if (row := first_index(np.abs(values) > 1)) is not None:
        raise table.error(
            f"{values[row]:g} is not a correlation (-1 to 1). If this column holds covariances, "
            'name it "cov_xy".',
            row,
            column,
        )
    table.notes.append(f"Read {table.name(column)} as correlations.")
    if blanks := int(np.isnan(values).sum()):
        table.notes.append(f"Read {counted(blanks, 'empty cell')} of {table.name(column)} as 0.")
    return np.nan_to_num(values)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def link_covariances(
    table: Table, column: int, product: Floats, covariances: bool | None
) -> Floats:
    """The covariances within points, from a column of them or of correlations.

    ``product`` is that of the two errors. ``covariances`` says which the column holds, if its
    header is not to decide.
    """
    if covariances is None:
        covariances = names_covariances(table, column)
    if not covariances:
        return correlations(table, column) * product
    values = table.numbers(column, 0.0)
    if (row := first_index(np.abs(values) > 1.003 * product)) is not None:
        raise table.error(
            f"the covariance {values[row]:g} is more than the product of the two errors, "
            f'{product[row]:g}. If this column holds correlations, name it "rho".',
            row,
            column,
        )
    table.notes.append(f"Read {table.name(column)} as covariances, absolute, of 1 sigma errors.")
    return values
