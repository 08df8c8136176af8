"""`read` and `write`, which pick the layout."""

from __future__ import annotations

import warnings
from typing import Any, Literal

from .._support import FitWarning, InputError, choice
from .._tables import (
    CONVENTIONS,
    NONE_LEFT_OUT,
    ROLES,
    Leaving,
    NamedColumns,
    PathLike,
    Table,
    Tabulation,
    is_npz,
    name_of,
    named_columns,
    read_table,
    replacing,
)
from .._values import Data, Points, as_relative, at_observed_values, require_data, shape_of
from . import _format6
from ._leaving import leaving_out, numbered_points, remaining_points, with_notes
from ._points import line_data
from ._shared import SharedSpecs, declared_errors

Layout = Literal["table", "isoplotr", "npz"]


def read(
    source: Any,
    errors: str | None = None,
    *,
    columns: NamedColumns | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
    shared: SharedSpecs = None,
    omit: Points | None = None,
    skip_missing: bool = False,
) -> Data:
    """Read points with their errors. The result's ``notes`` say how the file was understood.

    Parameters
    ----------
    source
        CSV or other text, xlsx, xls, ods, Parquet or npz: a path, an open file, or "-" for
        standard input. Also a frame, or a dict of columns. The layout is X, sX, Y, sY[, rho] in any
        order, or IsoplotR's format 6.
    errors
        "1s", "2s", "1s%" or "2s%". By default, what the header says, or else "1s".
    columns
        Headers, or numbers from 1, for any of "x", "sx", "y", "sy", "rho", "cov_xy" and "label".
        Lists give several predictors or responses. "ignore" has those that are none of these,
        whatever they look like.
    sheet
        The name of a workbook's sheet, or its number from 1.
    relative
        Take errors in percent as `Relative`: shares of the true values, not of the measured ones.
    shared
        Errors that rows share, each as "WHAT=SIZE" or "WHAT=SIZE,COLUMN": "y=0.02" for all rows, or
        "U/Pb=1%,session" for the rows of each session. The size is 1 sigma.
    omit
        Points to drop, by label or by index from 0. Their rows may have missing or bad values.
    skip_missing
        Drop each row that lacks a value in the columns that are read. The notes list them.
    """
    choice(skip_missing, "skip_missing", (False, True))
    leaving = leaving_out(omit, skip_missing)
    return remaining_points(
        read_numbered(source, errors, columns, sheet, relative, leaving, shared), leaving
    )


def read_numbered(
    source: Any,
    errors: str | None,
    columns: NamedColumns | None,
    sheet: str | int | None,
    relative: bool = False,
    leaving: Leaving = NONE_LEFT_OUT,
    shared: SharedSpecs = None,
) -> Data:
    """As `read`, but with a point for each row; see `numbered_points`."""
    choice(errors, "errors", (None, *CONVENTIONS))
    choice(relative, "relative", (False, True))
    table = None if is_npz(source) else read_table(source, sheet)
    declared = declared_errors(table, shared)
    if table is not None:
        data = from_table(table, errors, columns, leaving)
    elif errors not in (None, "1s") or columns or sheet:
        raise InputError(
            f"{source} holds 1 sigma errors by name, so errors, columns and sheet do not apply."
        )
    else:
        from . import _npz

        data = _npz.read_npz(source)
    return declared.added_to(as_relative(data, name_of(source)) if relative else data)


def from_table(
    table: Table, errors: str | None, columns: NamedColumns | None, leaving: Leaving
) -> Data:
    named = named_columns(table, columns, ROLES)
    if not named and (data := in_fixed_layout(table, errors)) is not None:
        return data
    return numbered_points(table, lambda: line_data(table, errors, named), leaving)


def in_fixed_layout(table: Table, errors: str | None) -> Data | None:
    """The points, if the table has a layout in which no column is to be chosen."""
    if _format6.looks_like(table):
        return with_notes(_format6.read_points(table, errors), table)
    return None


def write(
    data: Data, path: PathLike, layout: Layout | None = None, *, overwrite: bool = False
) -> None:
    """Write data at full precision, for `read`. The file appears whole or not at all.

    Parameters
    ----------
    layout
        "table" is a row for each independent point; "isoplotr" is IsoplotR's format 6; "npz" holds
        any structure. By default "npz" for a name that ends so, and otherwise the first that fits.
        The first two are CSV, or Parquet for a name that ends in .parquet.
    overwrite
        Whether an existing file may be replaced.
    """
    choice(layout, "layout", (None, "table", "isoplotr", "npz"))
    if require_data(data).has_relative_errors:
        warnings.warn(
            "No layout holds relative errors, so they are written as they are at the observed "
            "values, which can bias a fit. Write the data of a fit instead, or pickle these.",
            FitWarning,
            stacklevel=2,
        )
        data = at_observed_values(data)
    if is_npz(path) != (layout == "npz") and layout is not None:
        raise InputError(f"{path}: the name of an npz file, and of no other, must end in .npz.")
    if str(path).lower().endswith((".xlsx", ".xls", ".ods")):
        raise InputError(f"{path}: omnigls does not write workbooks. Spreadsheets open .csv.")
    if not is_npz(path):
        return tabulated(data, layout).write(path, overwrite=overwrite)
    from . import _npz

    with replacing(path, overwrite=overwrite) as stream:
        _npz.write_npz(data, stream)


def tabulated(data: Data, layout: Layout | None) -> Tabulation:
    if layout == "isoplotr" or (layout is None and data.structure != "per-point"):
        if data.labels:
            warnings.warn(
                "Format 6 has no place for the labels; .npz has.", FitWarning, stacklevel=3
            )
        return _format6.as_matrix(data)
    if data.structure != "per-point" or shape_of(data) != (1, 1):
        raise InputError(
            "A table holds one x and one y for each independent point, so part of these data "
            "would be lost. Write the isoplotr or npz layout."
        )
    arrays = {"X": data.x, "Y": data.y}
    if data.has_errors:
        arrays = {"X": data.x, "sX": data.sx, "Y": data.y, "sY": data.sy, "rho": data.rho}
    columns: dict[str, Any] = {"label": data.labels} if data.labels else {}
    columns |= {name: array.tolist() for name, array in arrays.items()}
    return Tabulation(list(columns), zip(*columns.values(), strict=True), "points")
