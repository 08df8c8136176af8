"""omnigls plateau."""

from __future__ import annotations

from typing import Annotated

import typer

from .._analyses import Reading
from .._analyses import plateau as analysis
from . import _options as options
from . import _parsing as parse
from ._output import Outputs, Request


def command(
    file: options.File,
    j: options.Flux = None,
    steps: options.Steps = None,
    min_steps: Annotated[int, typer.Option(help="The fewest steps of a plateau.")] = 3,
    min_fraction: Annotated[float, typer.Option(help="Its least share of the 39Ar.")] = 0.5,
    min_p: Annotated[float, typer.Option(help="The least p of its MSWD.")] = 0.05,
    air: Annotated[
        str | None,
        typer.Option(metavar="VALUE[,SIGMA]", help="The trapped 40Ar/36Ar. Default: 298.56,0.31."),
    ] = None,
    blank: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NUCLIDE=SIGMA",
            help="The error of a blank of all steps, in the unit of their 39Ar. Repeatable.",
        ),
    ] = None,
    shared: options.Shared = None,
    external: Annotated[
        bool, typer.Option("--external", help="Include the errors of J and of the decay constant.")
    ] = False,
    constant: options.Constants = None,
    dispersion: options.SpreadOfAges = False,
    robust: options.Robust = False,
    scale: options.ScaleOfAges = False,
    errors: options.Errors = None,
    omit: options.Omit = None,
    amount: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The 39Ar of each step.")
    ] = None,
    x: options.X = None,
    sx: options.Sx = None,
    y: Annotated[
        list[str] | None,
        typer.Option("--y", metavar="COLUMN", help="The ages; or with --x, the second ratio."),
    ] = None,
    sy: options.Sy = None,
    rho: options.Rho = None,
    label: options.Label = None,
    column: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    sigma: options.Sigma = None,
    json: options.Json = False,
    csv: options.Csv = False,
    output: options.Output = None,
    plot: options.Plot = None,
    force: options.Force = False,
) -> Request:
    """Find an Ar-Ar age spectrum, and its plateau if it has one.

    FILE has a row for each heating step, in their order: its 39Ar, and either two ratios as for
    omnigls isochron, or its age with its error. Errors given as options are 1 sigma.

    Example: omnigls plateau steps.csv --external --sigma 2 --plot spectrum.png
    """
    out = Outputs(
        [file], json=json, csv=csv, output=output, plot=plot, force=force, sigma=parse.sigma(sigma)
    )
    roles = parse.columns(amount=amount, x=x, sx=sx, y=y, sy=sy, rho=rho, label=label)
    settings = analysis.Settings(
        reading=Reading(
            errors=errors,
            sheet=sheet,
            columns=parse.renamed(column, ignore) | roles,
            shared=shared or (),
        ),
        J=parse.maybe_uncertain(j, "--J"),
        steps=parse.step_range(steps),
        min_steps=min_steps,
        min_fraction=min_fraction,
        min_p=min_p,
        air=parse.maybe_uncertain(air, "--air"),
        blank_stderr=parse.assignments(blank, "--blank", "36Ar=2e-5", float),
        external=external,
        constants=parse.uncertain_by_name(constant, "--constant", "40K=5.543e-4,1e-6"),
        dispersion=dispersion,
        robust=robust,
        scale=scale,
        omit=omit or (),
    )
    return Request(analysis.run, [file], settings, out)
