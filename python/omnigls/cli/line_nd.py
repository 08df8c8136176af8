"""omnigls line-nd."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import line_nd as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    hold: Annotated[int, typer.Option(help="The component that is held, counted from 0.")] = 0,
    at: Annotated[float, typer.Option(help="Its value at the line's point.")] = 0.0,
    step: Annotated[float, typer.Option(help="Its value in the line's direction.")] = 1.0,
    errors: options.Errors = None,
    relative: options.Relative = False,
    omit: options.Omit = None,
    information: options.Information = "observed",
    scale: options.Scale = False,
    scale_own: options.ScaleOwn = False,
    dispersion: Annotated[
        str | None, typer.Option(metavar="intercept|slope", help="Also fit the excess scatter.")
    ] = None,
    y: Annotated[
        list[str] | None, typer.Option("--y", metavar="COLUMN", help="A component. Repeat it.")
    ] = None,
    sy: options.Sy = None,
    label: options.Label = None,
    rho: options.Rho = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    sigma: options.Sigma = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> Request:
    """Fit a straight line in any number of dimensions.

    FILE has each component beside its error, then a correlation for each pair: X, sX, Y, sY, Z,
    sZ, rXY, rXZ, rYZ. A full covariance can come as .npz.

    Example: omnigls line-nd ratios.csv --plot line.png
    """
    out = Outputs(
        [file], json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        reading=parse.reading(
            errors, sheet, relative, skip_missing, ignore=ignore, rho=rho, y=y, sy=sy, label=label
        ),
        hold=hold,
        at=at,
        step=step,
        omit=omit or (),
        information=parse.word(information),
        scale=parse.scaling(scale, scale_own),
        dispersion=parse.word(dispersion),
    )
    return Request(analysis.run, [file], settings, out)
