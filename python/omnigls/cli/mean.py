"""omnigls mean."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import mean as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    errors: options.Errors = None,
    relative: options.Relative = False,
    shared: options.Shared = None,
    omit: options.Omit = None,
    group_by: options.GroupBy = None,
    dispersion: Annotated[
        bool, typer.Option("--dispersion", help="Also fit the excess scatter.")
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="reml|profile|correlated",
            help="For --dispersion; profile is IsoplotR's, and correlated is for points.",
        ),
    ] = None,
    robust: options.Robust = False,
    scale: options.Scale = False,
    scale_own: options.ScaleOwn = False,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="COLUMN", help="The values. Repeat for points."),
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
    """The weighted mean of values, of groups of them, or of points.

    FILE has a column of values beside their errors or their covariance matrix; or several such
    pairs, with correlations; or is in IsoplotR's format 6.

    Example: omnigls mean ages.csv --dispersion --plot mean.png
    """
    out = Outputs(
        [file], json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        reading=parse.reading(
            errors,
            sheet,
            relative,
            skip_missing,
            shared,
            ignore=ignore,
            rho=rho,
            y=y,
            sy=sy,
            label=label,
        ),
        omit=omit or (),
        group_by=group_by,
        dispersion=dispersion,
        method=method,
        robust=robust,
        scale=parse.scaling(scale, scale_own),
    )
    return Request(analysis.run, [file], settings, out)
