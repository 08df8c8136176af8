"""omnigls calibrate."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from .._analyses import calibrate as analysis
from .._support import listed_items
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def _column(flag: str, what: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=f"The column of {what}, by header or number.")


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Tables of samples or saved calibrations; - for standard input.",
            callback=parse.file_names,
        ),
    ],
    degrees: Annotated[
        str | None, typer.Option(metavar="LIST", help="Every power of 1/T. Default: 0,2.")
    ] = None,
    same_temperature: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SAMPLES", help="Samples with one temperature error: A,B. Repeatable."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="TEXT", help="What to call the calibration.")
    ] = None,
    errors: options.Errors = None,
    omit: options.Omit = None,
    information: options.Information = "observed",
    scale: options.Scale = False,
    scale_own: options.ScaleOwn = False,
    x: Annotated[str | None, _column("--x", "T")] = None,
    sx: Annotated[str | None, _column("--sx", "its error")] = None,
    y: Annotated[str | None, _column("--y", "Δ47")] = None,
    sy: Annotated[str | None, _column("--sy", "its error")] = None,
    label: Annotated[str | None, _column("--label", "sample names")] = None,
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
    """Calibrate Δ47 against temperature.

    FILE has the columns Sample, T (°C), SE_T, D47 and SE_D47, and perhaps their correlations, as
    D47calib exports them. Several files are combined, and samples of one name share their
    temperature error. The JSON and the CSV both serve as --calibration for omnigls temperature.
    The name of a published calibration, such as OGLS23, shows that one.

    Example: omnigls calibrate one.csv two.csv --degrees 0,1,2 -o mine.json --plot mine.png
    """
    out = Outputs(
        files, json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    settings = analysis.Settings(
        degrees=parse.degree_list(degrees) if degrees else None,
        same_temperature=tuple(listed_items([group]) for group in same_temperature or ()),
        name=name,
        default_name=output.stem if output else "calibration",
        errors=errors,
        sheet=sheet,
        columns=parse.columns(T=x, T_SE=sx, D47=y, D47_SE=sy, Sample=label, ignore=ignore),
        skip_missing=skip_missing,
        omit=omit or (),
        information=parse.word(information),
        scale=parse.scaling(scale, scale_own),
    )
    return Request(analysis.run, files, settings, out)
