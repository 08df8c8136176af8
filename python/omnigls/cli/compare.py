"""omnigls compare."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import compare as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    degrees: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="The powers of one model, such as 0,1,2. Repeat it."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="FORMULA", help='One model, such as "a*exp(-k*x)". Repeat it.'),
    ] = None,
    start: options.Start = None,
    inverse_temperature: options.Inverse = False,
    errors: options.Errors = None,
    relative: options.Relative = False,
    omit: options.Omit = None,
    x: options.X = None,
    sx: options.Sx = None,
    y: options.Y = None,
    sy: options.Sy = None,
    rho: options.Rho = None,
    label: options.Label = None,
    ignore: options.Ignore = None,
    skip_missing: options.SkipMissing = False,
    sheet: options.Sheet = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> Request:
    """Compare polynomials and formulas by RMSWD, AIC and BIC.

    Example: omnigls compare points.csv --degrees 0,1 --degrees 0,1,2
    """
    out = Outputs([file], json=json, csv=csv, output=output, plot=plot, force=force)
    settings = analysis.Settings(
        degrees=[parse.degree_list(text) for text in degrees or ()],
        formulas=model or (),
        start=parse.start_values(start),
        reading=parse.reading(
            errors,
            sheet,
            relative,
            skip_missing,
            ignore=ignore,
            x=x,
            sx=sx,
            y=y,
            sy=sy,
            rho=rho,
            label=label,
        ),
        inverse_temperature=inverse_temperature,
        omit=omit or (),
    )
    return Request(analysis.run, [file], settings, out)
