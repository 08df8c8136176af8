"""omnigls line-nd."""

from __future__ import annotations

import functools
from typing import Annotated, Any

import typer

from .._errors import InputError
from .._line_nd import fit_line_nd
from . import _regression as reg
from . import _shared as shared


def command(
    file: shared.File,
    hold: Annotated[int, typer.Option(help="The component that is held, counted from 0.")] = 0,
    at: Annotated[float, typer.Option(help="Its value at the line's point.")] = 0.0,
    step: Annotated[float, typer.Option(help="Its value in the line's direction.")] = 1.0,
    errors: shared.Errors = None,
    relative: shared.Relative = False,
    omit: shared.Omit = None,
    information: shared.Information = "observed",
    scale: shared.Scale = False,
    scale_own: shared.ScaleOwn = False,
    dispersion: Annotated[
        str | None, typer.Option(metavar="intercept|slope", help="Also fit the excess scatter.")
    ] = None,
    y: Annotated[
        list[str] | None, typer.Option("--y", metavar="COLUMN", help="A component. Repeat it.")
    ] = None,
    sy: reg.Sy = None,
    label: reg.Label = None,
    sheet: shared.Sheet = None,
    json: shared.Json = False,
    csv: shared.Csv = False,
    output: shared.Output = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Fit a straight line in any number of dimensions.

    FILE has each component beside its error, then a correlation for each pair: X, sX, Y, sY, Z,
    sZ, rXY, rXZ, rYZ. A full covariance can come as .npz.

    Example: omnigls line-nd ratios.csv --plot line.png
    """
    out = shared.Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    columns = reg.named_columns(y=y, sy=sy, label=label)
    data, _ = reg.load_variables(file, errors, sheet, columns, relative)
    if sum(data._own.shape) < 2:
        raise InputError(f"{file} has one component with errors, and a line needs two or more.")
    options: Any = {
        "information": information,
        "scale": shared.scaling(scale, scale_own),
        "dispersion": dispersion or False,
    }
    left_out = shared.omitted(omit, data.labels, len(data))
    result = fit_line_nd(data, hold=hold, at=at, step=step, omit=left_out, **options)
    out.result(result.summary, result.to_dict, lambda: reg.fit_table(result))
    if plot:
        from .. import plot as draw

        others = [k for k in range(len(result.point)) if k != hold]
        out.figure(
            *(functools.partial(draw.fit, result, axes=(hold, k)) for k in others),
            heights=[3.2] * len(others),
        )
