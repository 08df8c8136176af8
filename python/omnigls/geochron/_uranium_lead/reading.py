"""U-Pb tables: IsoplotR's twelve formats, published tables, and what `omnigls drift` writes."""

from __future__ import annotations

import itertools
import re
import warnings
from typing import Any, Literal

from ..._isotopes import Quantities, find_ratio
from ..._support import FitWarning, InputError, choice
from ..._tables import NamedColumns, Table, is_npz, rename_columns
from ..._values import Data, Points
from ...io import (
    SharedSpecs,
    calibrated_points,
    files_of_spots,
    leaving_out,
    of_one_sample,
    read_numbered,
    remaining_points,
    table_or_drift_json,
)
from .._dating import RatioReading, can_give, has_link, read_ratio_table
from .equations import SPACES

Index = Literal["auto", "204Pb", "208Pb"] | None
# In order of preference.
_OF_THE_CONCORDIA = (
    "207Pb/235U",
    "206Pb/238U",
    "238U/206Pb",
    "207Pb/206Pb",
    "235U/207Pb",
    "206Pb/207Pb",
    "207Pb/238U",
)
_PAIRS = (
    *SPACES.values(),
    ("206Pb/238U", "207Pb/206Pb"),
    *itertools.combinations(_OF_THE_CONCORDIA, 2),
)
_THORIUM = ("232Th/238U", "238U/232Th", "232Th/206Pb", "232Th/207Pb")


def read_upb(
    source: Any,
    errors: str | None = None,
    *,
    sample: str | None = None,
    index: Index = "auto",
    shared: SharedSpecs = None,
    columns: NamedColumns | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
    omit: Points | None = None,
    skip_missing: bool = False,
) -> Data:
    """Read U-Pb aliquots by the ratios that the header names. The ``notes`` say how.

    Parameters
    ----------
    source
        Whatever `omnigls.read` takes; or the CSV or JSON of ``omnigls drift``, with its covariance.
    sample
        Which rows to read, by the column "sample" or else by their labels. A * stands for any text.
    index
        Which isotope of common lead to read beside the two ratios of the concordia. "auto" takes
        204Pb, or else 208Pb with 232Th/238U, if the table has them with errors.
    columns
        Under "y", the columns of the ratios to use; under "sy", their errors; under "rho", their
        correlations; and "label" and "ignore". Any other key is a header to read a column as.

    The other arguments are those of `omnigls.read`.
    """
    leaving = leaving_out(omit, skip_missing)
    reading = RatioReading(errors, columns, shared, relative, leaving)
    return remaining_points(numbered_upb(source, reading, sheet, sample, index)[0], leaving)


def numbered_upb(
    source: Any, reading: RatioReading, sheet: str | int | None, sample: str | None, index: Index
) -> tuple[Data, Table | None]:
    """A point for each row of the sample, as `numbered_points` gives them; and those rows."""
    choice(index, "index", ("auto", "204Pb", "208Pb", None))
    if files_of_spots(source):
        raise InputError(
            f"{source} is a folder of raw signals. Calibrate them first: omnigls drift FOLDER "
            "--reference NAME --age MA --csv | omnigls upb -"
        )
    if is_npz(source):
        if sample:
            raise InputError(f"{source} has no column of samples.")
        data = read_numbered(
            source, reading.errors, reading.columns, sheet, reading.relative, shared=reading.shared
        )
        return data, None
    table = rows_of_sample(source, sheet, sample, reading.columns or {})
    others = {name: column for name, column in (reading.columns or {}).items() if name != "sample"}
    reading = reading._replace(columns=others)
    calibrated = calibrated_points(
        table, reading.errors, reading.columns, reading.relative, reading.shared
    )
    if calibrated is not None:
        return calibrated, table
    return read_ratio_table(
        table, reading, find_ratio, lambda columns: _ratios(columns, index)
    ), table


def rows_of_sample(
    source: Any, sheet: str | int | None, sample: str | None, columns: NamedColumns
) -> Table:
    table, usual = table_or_drift_json(source, sheet)
    if "sample" in columns:
        rename_columns(table, {"sample": columns["sample"]})
    return of_one_sample(table, sample or usual)


def mentions_234(table: Table) -> bool:
    """Whether the rows above its header speak of 234U/238U, which is not read from there."""
    return any(re.search(r"234 ?U? ?/ ?238", cell) for row in table.preamble for cell in row)


def _ratios(columns: Quantities, index: Index) -> list[str]:
    table, present = columns.table, [name for name in _OF_THE_CONCORDIA if name in columns]
    with_errors = [name for name in present if _has_errors(columns, name)]
    pairs = [
        pair
        for among in (with_errors, present)
        for pair in _PAIRS
        if set(pair) <= set(among) and can_give(pair, *SPACES["wetherill"])
    ]
    chosen = list(
        next(
            (pair for pair in pairs if has_link(columns, pair)), pairs[0] if pairs else present[:1]
        )
    )
    if not chosen:
        raise table.error(
            "no header names a ratio of U-Pb, such as 206Pb/238U, 207Pb/235U or 238U/206Pb. "
            f"{table.describe()} Say which is which (--column 238U/206Pb=COLUMN)."
        )
    if tuple(chosen) == SPACES["wetherill"] and not (
        columns.links
        or has_link(columns, chosen)
        or _has_errors(columns, "207Pb/206Pb")
        or _has_errors(columns, "206Pb/207Pb")
    ):
        warnings.warn(
            f"{table.source} gives no correlation of 207Pb/235U and 206Pb/238U, so it is taken as "
            "zero. It is usually 0.5 to 0.99, and changes every age but those of one ratio. Add "
            "it, or 207Pb/206Pb with its error.",
            FitWarning,
            stacklevel=2,
        )
    return chosen + _of_common_lead(
        columns, chosen, "auto" if index is None and len(chosen) == 1 else index
    )


def _of_common_lead(columns: Quantities, chosen: list[str], index: Index) -> list[str]:
    """The ratio of the index, and that of thorium."""
    thorium = [name for name in _THORIUM if name in columns][:1]
    below = chosen[0].split("/")[1].replace("235U", "238U")
    for isotope in ("204Pb", "208Pb") if index == "auto" else filter(None, [index]):
        extra = thorium if isotope == "208Pb" else []
        ratios = [
            name
            for name in sorted(columns.ratios, key=lambda name: not name.endswith(below))
            if isotope in name.split("/") and can_give((*chosen, name, *extra), f"{isotope}/238U")
            if index != "auto" or _has_errors(columns, name)
        ]
        # Thorium that is not known cannot be taken as none, unless the table is made for that.
        is_guess = isotope == "208Pb" and not thorium and len(chosen) == 2 and index == "auto"
        if ratios and not is_guess:
            return [ratios[0], *extra]
        if index != "auto":
            need = " (208Pb/232Th needs 232Th/238U beside it)" if isotope == "208Pb" else ""
            raise columns.table.error(
                f"no ratio gives {isotope}/238U{need}. {columns.table.describe()}"
            )
    return []


def _has_errors(columns: Quantities, name: str) -> bool:
    return any(j in columns.survey.errors for j in columns.columns.get(name, ()))
