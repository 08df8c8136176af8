"""omnigls temperature."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import temperature as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    calibration: Annotated[
        str,
        typer.Option(
            "--calibration",
            "-c",
            metavar="NAME|FILE",
            help="Published, saved by omnigls calibrate, or D47calib's coefficients.",
        ),
    ] = "OGLS23",
    to: Annotated[
        str | None,
        typer.Option(metavar="T|D47", help="What to find. Default: T, if FILE has D47."),
    ] = None,
    sources: Annotated[
        str, typer.Option(metavar="both|measurement|calibration", help="Which errors to carry.")
    ] = "both",
    errors: options.Errors = None,
    omit: options.Omit = None,
    value: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of values, by header or number."),
    ] = None,
    stderr: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of their errors.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of sample names.")
    ] = None,
    matrix: Annotated[
        bool, typer.Option(help="Whether CSV and JSON have the matrix between samples.")
    ] = True,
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
    """Convert Δ47 to temperature, or back.

    FILE has the column D47 (‰), with D47_SE, D47_SE and D47_correl, or D47_covar, and perhaps
    Sample; or the same for T (°C). A matrix fills its column and the unnamed ones after it.

    Example: omnigls standardize raw.csv | omnigls temperature - --csv
    """
    out = Outputs(
        [file, calibration],
        json=json,
        csv=csv,
        output=output,
        plot=plot,
        force=force,
        sigma=parse.sigma(sigma),
    )
    settings = analysis.Settings(
        calibration=calibration,
        to=to,
        sources=parse.word(sources),
        errors=errors,
        sheet=sheet,
        value=value,
        stderr=stderr,
        label=label,
        ignore=ignore or (),
        skip_missing=skip_missing,
        omit=omit or (),
        matrix=matrix,
    )
    return Request(analysis.run, [file], settings, out)
