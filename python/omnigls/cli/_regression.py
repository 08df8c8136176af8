"""What the regression commands share: naming columns, stating constraints, tabulating fits."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from .._data import Data
from .._errors import InputError
from .._models import InverseTemperature, Model, Polynomial
from .._result import Fit
from ..io import read
from ..io._percent import as_relative
from ..io._variables import read_variables
from ..io._write import csv_text
from ._shared import degree_list, show_notes


def _column(flag: str, what: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=what)


X = Annotated[
    list[str] | None, _column("--x", "x, by header or number from 1. Repeat for a plane.")
]
Y = Annotated[list[str] | None, _column("--y", "y. Repeat for several responses.")]
Sx = Annotated[list[str] | None, _column("--sx", "The errors of x.")]
Sy = Annotated[list[str] | None, _column("--sy", "The errors of y.")]
Rho = Annotated[list[str] | None, _column("--rho", "The correlation of x and y.")]
Label = Annotated[str | None, _column("--label", "The points' names.")]
GroupBy = Annotated[str | None, _column("--group-by", "One result for each value of this column.")]
Inverse = Annotated[
    bool, typer.Option("--inverse-temperature", help="Powers of 1 / (x + 273.15), not of x.")
]


Method = Annotated[
    str | None,
    typer.Option(metavar="reml|profile", help="For --dispersion; profile is IsoplotR's."),
]


def dispersion_method(dispersion: object, method: str | None) -> str | bool:
    if method and not dispersion:
        raise InputError("--method says how to fit a dispersion, so it needs --dispersion.")
    return bool(dispersion) and (method or "reml")


def named_columns(**roles: list[str] | str | None) -> dict[str, list[str] | str]:
    return {role: given for role, given in roles.items() if given}


def load(
    file: str,
    errors: str | None,
    sheet: str | None,
    columns: dict[str, list[str] | str],
    relative: bool = False,
) -> Data:
    data = read(file, errors, columns=columns, sheet=sheet, relative=relative)
    show_notes(file, data.notes)
    return data


def load_variables(
    file: str,
    errors: str | None,
    sheet: str | None,
    columns: dict[str, list[str] | str],
    relative: bool,
    group_by: str | None = None,
) -> tuple[Data, list[str] | None]:
    data, groups = read_variables(file, errors, sheet, columns, group_by)
    if relative:
        data = as_relative(data, file)
    show_notes(file, data.notes)
    return data, groups


def series(degrees: str | None, inverse: bool) -> Model | None:
    if degrees is None and inverse:
        raise InputError("--inverse-temperature needs --degrees, such as 0,2.")
    return (
        None
        if degrees is None
        else (InverseTemperature if inverse else Polynomial)(degree_list(degrees))
    )


def assignments(values: list[str] | None, option: str, form: str) -> dict[str, Any]:
    """NAME=NUMBER or NAME=NUMBER,NUMBER, as ``form`` shows; a number left out is None."""
    out = {}
    for value in values or ():
        name, _, rest = value.partition("=")
        try:
            parts = [float(part) if part.strip() else None for part in rest.split(",")]
        except ValueError:
            parts = []
        if len(parts) != form.count(",") + 1 or (None in parts and option != "--bound"):
            raise InputError(f"{option} is {value!r}; write it as {form}.")
        out[name.strip()] = parts[0] if len(parts) == 1 else tuple(parts)
    return out


def fit_table(fit: Fit) -> str:
    """One row for each parameter, with the covariance beside it and the statistics repeated."""
    content = fit.to_dict()
    extra = [
        name
        for name in ("chi2", "dof", "mswd", "p_value", "dispersion", "dispersion_stderr")
        if name in content
    ]
    header = ["name", "value", "stderr", *(f"cov_{name}" for name in fit.names), *extra]
    rows = zip(fit.names, content["params"], content["stderr"], content["cov"], strict=True)
    return csv_text(
        header, ([name, p, s, *cov, *(content[e] for e in extra)] for name, p, s, cov in rows)
    )
