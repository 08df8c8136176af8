"""`read` and `write`, which pick the layout."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any, Literal

from .._support import FitWarning, InputError, choice
from .._tables import (
    CONVENTIONS,
    NamedColumns,
    PathLike,
    Table,
    Tabulation,
    is_npz,
    name_of,
    named_roles,
    read_table,
    replacing,
    write_text,
)
from .._values import Data, as_relative, at_observed_values, relabelled, require_data, shape_of
from . import _format6
from ._points import point_data

Layout = Literal["table", "isoplotr", "npz"]


def read(
    source: Any,
    errors: str | None = None,
    *,
    columns: NamedColumns | None = None,
    sheet: str | int | None = None,
    relative: bool = False,
) -> Data:
    """Read points with their errors. The result's ``notes`` say how the file was understood.

    Parameters
    ----------
    source
        CSV or other text, xlsx, xls, ods or npz: a path, an open file, or "-" for standard input.
        Also a frame, or a dict of columns. The layout is X, sX, Y, sY[, rho] in any order, or
        IsoplotR's format 6.
    errors
        "1s", "2s", "1s%" or "2s%". By default, what the header says, or else "1s".
    columns
        Headers, or numbers from 1, for any of "x", "sx", "y", "sy", "rho", "cov_xy" and "label".
        Lists give several predictors or responses.
    sheet
        The name of a workbook's sheet, or its number from 1.
    relative
        Take errors in percent as `Relative`: shares of the true values, not of the measured ones.
    """
    choice(errors, "errors", (None, *CONVENTIONS))
    choice(relative, "relative", (False, True))
    if relative:
        return as_relative(read(source, errors, columns=columns, sheet=sheet), name_of(source))
    if not is_npz(source):
        return from_table(read_table(source, sheet), errors, columns or {})
    if errors not in (None, "1s") or columns or sheet:
        raise InputError(
            f"{source} holds 1 sigma errors by name, so errors, columns and sheet do not apply."
        )
    from . import _npz

    return _npz.read_npz(source)


def from_table(
    table: Table, errors: str | None, columns: NamedColumns, skip: Sequence[int] = ()
) -> Data:
    if not columns and not skip and (data := in_fixed_layout(table, errors)) is not None:
        return data
    roles, xs, ys = named_roles(table, columns, skip)
    names = [" and ".join(map(table.name, chosen)) for chosen in (xs, ys)]
    table.notes.append(f"x is {names[0]}, and y is {names[1]}.")
    covariances = "cov_xy" in columns if columns.keys() & {"cov_xy", "rho"} else None
    return with_notes(point_data(table, roles, xs, ys, errors, covariances, skip), table)


def in_fixed_layout(table: Table, errors: str | None) -> Data | None:
    """The points, if the table has a layout in which no column is to be chosen."""
    if _format6.looks_like(table):
        return with_notes(_format6.read_matrix(table, errors), table)
    return None


def with_notes(data: Data, table: Table) -> Data:
    return relabelled(data, notes=tuple(table.notes))


def write(
    data: Data, path: PathLike, layout: Layout | None = None, *, overwrite: bool = False
) -> None:
    """Write data at full precision, for `read`. The file appears whole or not at all.

    Parameters
    ----------
    layout
        "table" is a row for each independent point; "isoplotr" is IsoplotR's format 6; "npz" holds
        any structure. By default "npz" for a name that ends so, and otherwise the first that fits.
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
        return write_text(path, tabulated(data, layout).csv(), overwrite=overwrite)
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
