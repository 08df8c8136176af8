"""omnigls crosscheck."""

from __future__ import annotations

import contextlib
from typing import Annotated, Any, get_args

import numpy as np
import typer

from .._base import choice
from .._data import Data
from .._errors import InputError
from .._estimate import Estimate
from ..geochron import read_isochron
from ..geochron._frames import TERMS
from ..io._write import csv_text
from ..r_bridge import CrossCheck, CrossChecks, SetupError
from ..r_bridge._crosscheck import TOLERANCE, Method, check_many, check_one
from ..r_bridge._result import Row
from . import _regression as reg
from . import _shared as shared
from .isochron import uncertain

_STATUS = {"agree": 0, "disagree": 1, "unchecked": 3}


def command(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Tables, workbooks or .npz; - for standard input."),
    ],
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"IsoplotR's {', '.join(get_args(Method))}. Default: ogls."
        ),
    ] = None,
    random_effects: Annotated[
        bool, typer.Option("--random-effects", help="With ogls or weightedmean: fit a dispersion.")
    ] = False,
    system: Annotated[
        str | None, typer.Option(metavar="NAME", help="For isochron. Default: by the header.")
    ] = None,
    inverse: Annotated[
        bool | None,
        typer.Option("--inverse/--conventional", help="The isochron's form.", show_default=False),
    ] = None,
    j: Annotated[
        str | None,
        typer.Option("--J", "--j", metavar="VALUE[,SIGMA]", help="For Ar-Ar. Default: the file's."),
    ] = None,
    dispersion: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT", help="Of a line: intercept or slope. Of an isochron: age or inherited."
        ),
    ] = None,
    anchor_age: Annotated[
        str | None, typer.Option(metavar="MA[,SIGMA]", help="Anchor an isochron to a known age.")
    ] = None,
    anchor_inherited: Annotated[
        str | None, typer.Option(metavar="RATIO[,SIGMA]", help="Anchor it to an inherited ratio.")
    ] = None,
    inherited_206_204: Annotated[
        float | None, typer.Option(metavar="RATIO", help="For Pb-Pb: the rest of that anchor.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="The largest difference that agrees, in standard errors.")
    ] = TOLERANCE,
    full: Annotated[
        bool, typer.Option("--full", help="With several files, print each report too.")
    ] = False,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    x: reg.X = None,
    sx: reg.Sx = None,
    y: reg.Y = None,
    sy: reg.Sy = None,
    rho: reg.Rho = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    force: shared.Force = False,
) -> None:
    """Fit with omnigls and with IsoplotR, and compare.

    Needs R, rpy2 and IsoplotR. The exit status is 0 if all agree, 1 if any disagree, 2 for bad
    input or a missing program, and 3 if IsoplotR could not fit some of the data.

    Example: omnigls crosscheck run1.csv run2.csv --method york
    """
    out = shared.Outputs(files, json=json, csv=csv, output=output, force=force)
    chosen: Any = method or "ogls"
    if not method and (system or anchor_age or anchor_inherited or dispersion in TERMS):
        chosen = "isochron"
    elif not method and dispersion:
        chosen = "model3"
    choice(chosen, "--method", get_args(Method))
    columns = reg.named_columns(x=x, sx=sx, y=y, sy=sy, rho=rho)
    if chosen != "isochron" and (system or inverse is not None or j):
        raise InputError("--system, --inverse, --conventional and --J belong to --method isochron.")
    if chosen == "isochron" and columns:
        raise InputError("An isochron's columns are found by their headers, and cannot be named.")
    if chosen == "weightedmean" and relative:
        raise InputError("--relative is not for weightedmean: IsoplotR's takes absolute errors.")
    common = {
        "random_effects": random_effects,
        "dispersion": dispersion,
        "anchor_age": uncertain(anchor_age, "--anchor-age"),
        "anchor_inherited": uncertain(anchor_inherited, "--anchor-inherited"),
        "inherited_206_204": inherited_206_204,
        "tolerance": tolerance,
    }

    jobs: list[tuple[str, Data | Estimate, Any, Any]] = []
    for file in files:
        options: dict[str, Any] = dict(common)
        data: Data | Estimate
        if chosen == "isochron":
            table = read_isochron(
                file, system, inverse=inverse, errors=errors, sheet=sheet, relative=relative
            )
            shared.show_notes(file, table.notes)
            if table.irradiations:
                raise InputError(f"{file} has several irradiations, and IsoplotR takes one J.")
            flux = uncertain(j, "--J") or table.J
            if table.system == "Ar-Ar" and flux is None:
                raise InputError(f"{file} has no J. Give it as --J VALUE,SIGMA.")
            data = table.data
            options |= {"system": table.system, "inverse": table.inverse, "J": flux}
        elif chosen == "weightedmean" or (chosen == "titterington" and not x):
            data = _variables(file, errors, sheet, columns, relative, chosen)
        else:
            data = _line(file, errors, sheet, columns, relative)
        jobs.append(("standard input" if file == "-" else file, data, chosen, options))

    try:
        result = check_many(jobs) if len(jobs) > 1 else check_one(*jobs[0])
    except SetupError as fault:
        raise InputError(str(fault)) from None
    checks = list(result) if isinstance(result, CrossChecks) else [result]
    shown = [*checks, result] if full and len(checks) > 1 else [result]
    out.result(lambda: "\n\n".join(map(str, shown)), result.to_dict, lambda: _table(checks))
    raise typer.Exit(_STATUS[result.verdict])


def _line(
    file: str, errors: str | None, sheet: str | None, columns: dict[str, Any], relative: bool
) -> Data:
    """Isochron tables of three ratios hold a line too."""
    try:
        return reg.load(file, errors, sheet, columns, relative)
    except InputError:
        if file != "-" and not columns:
            with contextlib.suppress(InputError):
                table = read_isochron(file, errors=errors, sheet=sheet, relative=relative)
                shared.show_notes(file, table.notes)
                return table.data
        raise


def _variables(
    file: str,
    errors: str | None,
    sheet: str | None,
    columns: dict[str, Any],
    relative: bool,
    method: str,
) -> Data | Estimate:
    if columns.keys() - {"y", "sy"}:
        raise InputError(f"Name the columns for {method} with --y and --sy alone.")
    data, _ = reg.load_variables(file, errors, sheet, columns, relative)
    points, wanted = np.column_stack([data.x, data.y]), 1 if method == "weightedmean" else 3
    if points.shape[1] != wanted or not data.has_errors:
        raise InputError(
            f"{file}: {method} needs {wanted} column{'s' * (wanted > 1)} of values with errors, "
            f"but there are {points.shape[1] * data.has_errors}. Name them with --y and --sy."
        )
    if method == "titterington":
        return data.transform(points[:, 0], points[:, 1:], np.eye(3))
    if data.structure == "per-point":
        return Estimate(data.y, stderr=data.sy)
    return Estimate(data.y, data.cov)


def _table(checks: list[CrossCheck]) -> str:
    """One row for each number of each file."""
    rows = [
        [check.name, check.method, check.verdict, name, *(row.get(key) for key in Row._fields)]
        for check in checks
        for name, row in (check.to_dict()["rows"] or {"": {}}).items()
    ]
    return csv_text(["file", "method", "verdict", "quantity", *Row._fields], rows)
