"""omnigls convert."""

from __future__ import annotations

import sys
from typing import Annotated, Any

import typer

from .._base import choice
from ..io import write
from ..io._files import to_text
from ..io._write import check_target
from . import _regression as reg
from . import _shared as shared


def command(
    file: shared.File,
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="A .csv or .npz file; - for standard output.")
    ],
    layout: Annotated[
        str | None,
        typer.Option(metavar="table|isoplotr|npz", help="Default: by the name, and what fits."),
    ] = None,
    errors: shared.Errors = None,
    x: reg.X = None,
    sx: reg.Sx = None,
    y: reg.Y = None,
    sy: reg.Sy = None,
    rho: reg.Rho = None,
    label: reg.Label = None,
    sheet: shared.Sheet = None,
    force: shared.Force = False,
) -> None:
    """Write data in another layout, with errors as 1 sigma, absolute.

    A layout that cannot hold the whole covariance is refused.

    Example: omnigls convert points.xlsx format6.csv --layout isoplotr
    """
    if target != "-":
        check_target(target, inputs=[file], overwrite=force)
    data = reg.load(
        file, errors, sheet, reg.named_columns(x=x, sx=sx, y=y, sy=sy, rho=rho, label=label)
    )
    wanted: Any = layout
    if target == "-":
        choice(layout, "On standard output, the layout", (None, "table", "isoplotr"))
        sys.stdout.write(to_text(data, wanted))
        return
    write(data, target, wanted, overwrite=force)
    shared.note(f"Wrote {target}.")
